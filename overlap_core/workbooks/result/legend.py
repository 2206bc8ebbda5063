"""What the columns of a result's sheets mean."""

import re
from collections import defaultdict
from collections.abc import Iterable

from ..writing.sheets import HEADER, Cell, ColumnStyle, Sheet

# A name that ends in # stands for one column for each design.
_MEANINGS = {
    "unit": "The unit's id. It is the number of its row if the frame has no id, or else the id's "
    "columns joined.",
    "in#": "1 if the unit is in that design's sample, and 0 if not.",
    "sample_status": "Kept if the unit was in the last sample too, and new if it was not.",
    "sample_status#": "Kept if the unit was in that design's last sample too, and otherwise new.",
    "from_design": "The design whose last sample had the unit, and whose new one does not.",
    "reason": "Why it was dropped. Death: it has left the design's frame, which outside a "
    "series can also be by a merger. Rotated out: its stay is over. "
    "Redesign: the new strata, probabilities or sample sizes had no room for it. Gap: it is to "
    "come back for its second spell. Not taken back: its gap is over, but there was no room. "
    "Cluster left: its cluster is no longer selected.",
    "in_design": "The design whose sample has the unit, although it should have been left out.",
    "promise": "Stayed on: its time in the sample was over. Returned early: it was taken during "
    "its rest or its gap. The probabilities left no room to do otherwise.",
    "sample_wave": "The number of this survey's draws that the unit has been in, since it entered.",
    "prn#": "The unit's permanent random number in that design.",
    "start#": "The starting point of its stratum.",
    "weight#": "The unit's weight in that design's sample: 1 divided by its probability, or 0 if "
    "it is not in the sample.",
    "prob": "The probability with which the unit was selected for this sample.",
    "weight": "1 divided by prob.",
    "certainty": "1 if the unit is in every possible sample. On Strata, the number of such units.",
    "variance_stratum": "The group to declare as the stratum for standard errors. A certainty unit "
    "has one of its own.",
    "variance_unit": "What to declare as the cluster for standard errors. It is the cluster of the "
    "first stage or, in a certain cluster, the unit of the next stage.",
    "cluster": "The unit of the stage before that this one lies in.",
    "cluster_prob": "The probability with which that cluster was selected.",
    "within_prob": "The unit's probability within it. prob is the product of the two.",
    "cluster_prob#": "The probability of the unit's cluster, or 0 if that design does not have it.",
    "within_prob#": "The unit's probability within it. Its prob is the product of the two.",
    "stage": "The stage that selected these clusters. The first is 1.",
    "stage_prob#": "The cluster's probability in that design, given the stages before.",
    "group#": "A selected cluster's group for standard errors, within its own stage.",
    "unlisted_before": "The same as unlisted, for the listing of the earlier sample.",
    "unlisted": "For a selected cluster without rows: empty, or refused.",
    "item": "The last rows hold all else that later stages need, and a seal against changes.",
    "value": "What the item is.",
    "id": "The unit's id.",
    "stratum#": "The unit's stratum in that design. A blank is outside the design.",
    "stratum#_label": "What the stratum's code stands for.",
    "prob#": "The unit's probability of being in that design's sample.",
    "prob_both": "The unit's probability of being in both samples. It is blank where it is not "
    "known exactly.",
    "position#": "The unit's place on its stratum's sorted list. Units that tie share one.",
    "drawn_by#": "How that design's sample was drawn, for a later draw that follows it.",
    "pair#_stratum#": "Its stratum in each design of the pair that an earlier sample was in.",
    "pair#_prob#": "Its probability in each design of that pair.",
    "pair#_position#": "Its place on the sorted list of each design of that pair.",
    "pair#_catalogue": "That pair's catalogue, in a code that lets this draw be verified.",
    "certain#": "1 if that design makes the unit certain, whatever its size gives.",
    "for_design": "The design that the unit is a reserve for.",
    "replaces": "The selected unit that it can stand in for. Reserves are no probability sample.",
    "rank": "1 for the reserve to try first, 2 for the next.",
    "measure#": "The unit's size in that design, or its probability as it was given.",
    "design": "The design's number. On Strata, the rows marked Total add up each design.",
    "stratum": "The stratum.",
    "label": "What the stratum's code stands for.",
    "units": "The units in the stratum.",
    "eligible": "Those of them that can be selected.",
    "excluded": "Those that were left out for a missing size or probability.",
    "n": "The sample size.",
    "selected": "The units in this draw's sample. Where sizes vary, n is their average.",
    "overlap": "The stratum's units that are in more than one sample in this draw.",
    "expected_overlap": "The average of that number over all possible draws. It is blank where it "
    "is not known exactly.",
    "best_overlap": "The bound on that average, which fixed sizes may not let it reach.",
    "independent_overlap": "The average if the samples were drawn independently.",
    "domain": "The part of the frame for which a total is to be estimated.",
    "variable": "The frame's column that stands in for what the survey will measure.",
    "target": "The coefficient of variation that was asked for: the standard error ÷ the total.",
    "cv": "The one that can be expected, as far as the frame's variable is like the survey's.",
    "decides": "1 if one unit fewer in some stratum would miss this target.",
    "Sample": "The number of a pair of samples in the catalogue.",
    "Probability": "The probability of drawing that pair.",
    "Cumulative": "The sum of the probabilities up to that pair.",
    "Drawn": "Marks the first pair whose cumulative probability exceeds the random number.",
    "Both": "The ids of the pair's units that are in both samples.",
    "First only": "Those in the first sample only.",
    "Second only": "Those in the second sample only.",
    "Overlap": "The pair's number of units in both samples.",
}
_FULL_RESPONSE = (
    "All weights are for full response. If some units do not answer, weight × answer is too low.",
    "The button Estimate, and the command overlap estimate, make up for the missing answers.",
)
_OTHERS = (
    "Other columns are the frame's own. One that has the name of an added column is called "
    "frame_weight and so on."
)


def legend_sheet(name: str, added: Iterable[tuple[str, Iterable[str]]]) -> Sheet:
    """``added`` has each sheet's name, with the columns on it that are not the frame's."""
    titles: dict[str, list[str]] = defaultdict(list)  # by their keys among the meanings
    places: dict[str, list[str]] = defaultdict(list)
    for sheet_name, columns in added:
        for column in columns:
            if not column.endswith(")"):  # as Both (2) does, which only continues Both
                key = re.sub(r"\d+", "#", column)
                titles[key].append(column)
                places[key].append(sheet_name)
    rows: list[list[Cell]] = [["Column", "Meaning", "On the sheets"]]
    for key in titles:
        rows.append([_each_once(titles[key]), _MEANINGS[key], _each_once(places[key])])
    rows += [[None, remark] for remark in (_OTHERS, *_FULL_RESPONSE)]
    sheet = Sheet(name, rows, [ColumnStyle(width, wrap=True) for width in (20, 54, 21)])
    sheet.mark_row(1, HEADER)
    return sheet


def _each_once(names: list[str]) -> str:
    return ", ".join(dict.fromkeys(names))
