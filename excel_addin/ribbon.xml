<?xml version="1.0" encoding="UTF-8"?>
<customUI xmlns="http://schemas.microsoft.com/office/2006/01/customui">
  <ribbon>
    <tabs>
      <tab id="overlapTab" label="Sample overlap">
        <group id="overlapPrepare" label="Prepare">
          <button id="overlapNewTemplate" label="New template" size="large" imageMso="FileNew"
            onAction="OverlapNewTemplate" screentip="Start from a template"
            supertip="Opens a new workbook with sheets for the units, the sample sizes and the settings."/>
          <button id="overlapNextYear" label="Next year" size="large" imageMso="CalendarInsert"
            onAction="OverlapNextYear" screentip="Start the next draw from this result"
            supertip="Opens a new workbook with this result's settings, and an empty sheet for the new list."/>
          <button id="overlapNextStage" label="Next stage" size="large" imageMso="OutlineDemote"
            onAction="OverlapNextStage" screentip="Draw units within this result's clusters"
            supertip="Opens a new workbook with this result's clusters, and an empty sheet for the listing of their units."/>
          <button id="overlapSettings" label="Settings" size="large" imageMso="FileProperties"
            onAction="OverlapSettings" screentip="Choose columns, sizes and a seed"
            supertip="Shows this workbook's settings, or writes them for the selected units."/>
          <button id="overlapCheck" label="Check" size="large" imageMso="Spelling"
            onAction="OverlapCheck" screentip="Check the selected units"
            supertip="Lists each problem with its cell. Nothing is drawn."/>
        </group>
        <group id="overlapDraw" label="Draw">
          <button id="overlapMaximize" label="Maximize" size="large" imageMso="ObjectsGroup"
            onAction="OverlapMaximize" screentip="Share as many units as possible"
            supertip="Writes the catalogue of sample pairs and one draw from it to new sheets."/>
          <button id="overlapMinimize" label="Minimize" size="large" imageMso="ObjectsUngroup"
            onAction="OverlapMinimize" screentip="Share as few units as possible"
            supertip="Writes the catalogue of sample pairs and one draw from it to new sheets."/>
          <button id="overlapDrawOnly" label="Draw only" size="large" imageMso="MacroPlay"
            onAction="OverlapDrawOnly" screentip="Draw without the catalogue"
            supertip="The same guarantees for a frame of any size, with the goal that the settings give."/>
          <button id="overlapCancel" label="Cancel" size="large" imageMso="CancelRequest"
            onAction="OverlapCancel" screentip="Stop a long run"
            supertip="Stops the button that is at work, and leaves the workbook as it was."/>
        </group>
        <group id="overlapAnswers" label="Answers">
          <button id="overlapEstimate" label="Estimate" size="large" imageMso="AutoSum"
            onAction="OverlapEstimate" screentip="From the answers to estimates"
            supertip="Adds a sheet for a sample's answers. Pressed again, it writes totals, means and shares with their intervals."/>
        </group>
        <group id="overlapReview" label="Review">
          <button id="overlapVerify" label="Verify" size="large" imageMso="ReviewAcceptChange"
            onAction="OverlapVerify" screentip="Check the results again"
            supertip="Recomputes every result in this workbook from its own cells, and repeats its draw."/>
          <button id="overlapRemoveResult" label="Remove result" size="large" imageMso="SheetDelete"
            onAction="OverlapRemoveResult" screentip="Delete the sheets of one result"
            supertip="Removes the result whose sheet you are on, after asking."/>
          <button id="overlapHelp" label="Help" size="large" imageMso="Help"
            onAction="OverlapHelp" screentip="How to use this tab"
            supertip="Shows the steps from a list of units to two samples."/>
        </group>
      </tab>
    </tabs>
  </ribbon>
</customUI>
