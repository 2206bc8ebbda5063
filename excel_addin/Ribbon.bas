Option Explicit

' Each button starts one Python function. The commands pass through a shell, so they are constants.

Public Sub OverlapNewTemplate(control As IRibbonControl)
    Workbooks.Add
    Start "from excel_addin import _buttons; _buttons.new_template()"
End Sub

Public Sub OverlapNextStage(control As IRibbonControl)
    Start "from excel_addin import _buttons; _buttons.next_stage()"
End Sub

Public Sub OverlapNextYear(control As IRibbonControl)
    Start "from excel_addin import _buttons; _buttons.next_year()"
End Sub

Public Sub OverlapSettings(control As IRibbonControl)
    Start "from excel_addin import _buttons; _buttons.show_settings()"
End Sub

Public Sub OverlapCheck(control As IRibbonControl)
    Start "from excel_addin import _buttons; _buttons.check()"
End Sub

Public Sub OverlapMaximize(control As IRibbonControl)
    Start "from excel_addin import _buttons; _buttons.maximize()"
End Sub

Public Sub OverlapMinimize(control As IRibbonControl)
    Start "from excel_addin import _buttons; _buttons.minimize()"
End Sub

Public Sub OverlapDrawOnly(control As IRibbonControl)
    Start "from excel_addin import _buttons; _buttons.draw_only()"
End Sub

Public Sub OverlapEstimate(control As IRibbonControl)
    Start "from excel_addin import _buttons; _buttons.estimate()"
End Sub

Public Sub OverlapVerify(control As IRibbonControl)
    Start "from excel_addin import _buttons; _buttons.verify()"
End Sub

Public Sub OverlapRemoveResult(control As IRibbonControl)
    Start "from excel_addin import _buttons; _buttons.remove_result()"
End Sub

' On macOS only. The Python that is running looks for this file.
Public Sub OverlapCancel(control As IRibbonControl)
    Dim file As Integer
    file = FreeFile
    Open Environ$("HOME") & "/sampleoverlap.cancel" For Output As #file
    Close #file
End Sub

Public Sub OverlapHelp(control As IRibbonControl)
    If ActiveWorkbook Is Nothing Then Workbooks.Add
    Start "from excel_addin import _buttons; _buttons.show_help()"
End Sub

Private Sub Start(ByVal code As String)
    Dim reason As String
    If ActiveWorkbook Is Nothing Then
        reason = "Open the workbook with your units first. If it is open in Protected View, " & _
            "press Enable Editing in the yellow bar."
    Else
        reason = NameFault(ActiveWorkbook.Name) & SheetFault(ActiveWorkbook)
    End If
    If reason = "" Then reason = RunFault(code)
    If reason <> "" Then MsgBox reason, vbExclamation, "Sample overlap"
End Sub

' Runs Python, and says why if it could not be started.
Private Function RunFault(ByVal code As String) As String
    Const PERMISSION_DENIED As Long = 70
    On Error GoTo Failed
    ' Python watches for Esc itself. The setting ends with this macro.
    Application.EnableCancelKey = xlDisabled
    RunPython code
    Exit Function
Failed:
    If Err.Number = PERMISSION_DENIED Then
        RunFault = "Excel is not allowed to start Python on this computer. The usual cause is " & _
            "Microsoft Defender's rule against Office starting other programs, which only your " & _
            "administrator can change."
    Else
        RunFault = "Python could not be started (error " & Err.Number & ": " & _
            Err.Description & "). In a terminal, run: overlap-excel doctor"
    End If
    RunFault = RunFault & vbLf & vbLf & "To draw without the add-in, fill in a template from " & _
        """overlap template FILE.xlsx"", and run ""overlap fill FILE.xlsx"" in a terminal."
End Function

' xlwings puts the workbook's name on a command line.
Private Function NameFault(ByVal bookName As String) As String
    Const MARKS As String = """%$`\|="
    Dim k As Long
    For k = 1 To Len(MARKS)
        If InStr(bookName, Mid$(MARKS, k, 1)) > 0 Then
            NameFault = "Save the workbook under a name without " & Mid$(MARKS, k, 1) & ". "
        End If
    Next k
End Function

' To xlwings, such sheets name the program to start or hold code to run.
Private Function SheetFault(ByVal book As Workbook) As String
    Dim page As Object
    For Each page In book.Sheets
        If LCase$(page.Name) = PROJECT_NAME & ".conf" Or LCase$(Right$(page.Name, 3)) = ".py" Then
            SheetFault = "The sheet " & page.Name & " could choose which program runs. " & _
                "Rename or delete it. It may be hidden."
        End If
    Next page
End Function
