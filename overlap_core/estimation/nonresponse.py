"""Which selected units have answered, and how their weights make up for the others."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ..engine.arrays import Flags, Floats, Ints
from ..frame.columns import Columns, find_column
from ..frame.ids import read_ids, to_match
from ..frame.joining import old_id
from ..frame.labels import Column, Text, as_column, as_text, composed, label
from ..frame.origin import Origin
from ..messages.errors import InputError, Problems, counted, listing, notify, quoted
from ..results.data import DrawData

_LARGE_ADJUSTMENT = 3
_DOMINANT_SHARE = 0.1


class Response(NamedTuple):
    """For each selected unit, in the frame's order."""

    answered: Flags
    group: Ints  # its class for the adjustment, from 0
    size: Floats  # what the adjustment keeps each class's estimated total of

    def rates(self) -> Floats:
        """The share of each unit's class that has answered."""
        rates: Floats = (np.bincount(self.group, self.answered) / np.bincount(self.group))[
            self.group
        ]
        return rates

    def leverage(self, prob: Floats) -> Floats:
        """Each unit's share of the estimated size of those in its class that have answered."""
        sized = self.size / prob * self.answered
        shares: Floats = sized / np.bincount(self.group, sized)[self.group]
        return shares

    def dominant(self, prob: Floats) -> Flags:
        """The units that pull their class's adjustment so far their own way that a formula without
        a correction for it gives too small an error."""
        usual = 1 / np.bincount(self.group, self.answered)[self.group]
        return (self.leverage(prob) > np.maximum(2 * usual, _DOMINANT_SHARE)) & (self.rates() < 1)


def answer_rows(draw: DrawData, index: int, data: pd.DataFrame) -> Ints:
    """For each selected unit, its row in ``data``, or -1. A row with only an id is no answer."""
    plan = draw.plan
    if not isinstance(data, pd.DataFrame) or not len(data):
        raise InputError("`data` must be a data frame with a row for each unit that has answered.")
    own_id = [] if plan.ids.columns else find_column(plan.frame.columns, "id")
    if own_id and not as_text(plan.frame[own_id[0]]).equals(as_text(plan.ids.values)):
        raise InputError(
            f"The plan was made without an id, so its units are numbered by row, and not by the "
            f"frame's column {quoted(own_id[0])}. Answers with that column would go to the wrong "
            "units. Join them to the sample's rows yourself, or name the id before you draw."
        )
    origin = Origin(lambda row, _: f"row {row + 1} of the answers")
    columns, wanted = Columns(data, problems := Problems(), origin), plan.ids.columns or ["id"]
    is_named = all(find_column(data.columns, name) for name in wanted)
    if plan.series and not is_named and find_column(data.columns, "id"):  # as the series lists them
        wanted = ["id"]
    names = [columns.find(name, "The id in the answers") for name in old_id(data.columns, wanted)]
    problems.raise_any()
    given = to_match(read_ids(columns, names).values)
    problems.raise_any()
    rows = pc.index_in(given, to_match(plan.ids.values)).fill_null(-1).to_numpy()
    if len(unknown := np.flatnonzero(rows < 0)):
        raise InputError(
            f"The answers have {counted(len(unknown), 'id')} that the frame lacks: "
            f"{listing(given.take(unknown))}. Write them as the frame does, or remove those rows."
        )
    others = data.drop(columns=names)
    filled = others.notna().any(axis=1).to_numpy() | (others.shape[1] == 0)
    found = np.full(len(plan.frame), -1)
    found[rows[filled]] = np.flatnonzero(filled)
    own: Ints = found[draw.selected[index]]
    if (own < 0).any() and len(unused := np.flatnonzero(filled & ~draw.selected[index, rows])):
        notify(
            f"{plan.name_of(index)}: {counted(len(unused), 'row')} of the answers went unused, "
            f"for units that it did not select: {listing(given.take(unused))}. Check that "
            "these are this design's answers. To let a reserve stand in, give its answers the id "
            "of the unit that it replaces."
        )
    _notice_blank_answers(
        plan.name_of(index), others.iloc[own[own >= 0]], given.take(own[own >= 0])
    )
    return own


def _notice_blank_answers(design: str, answers: pd.DataFrame, ids: Text) -> None:
    """A field file may list those who have not answered, with only their year or status filled."""
    blank = answers.select_dtypes("number").isna()
    blank = blank.loc[:, (blank.any() & ~blank.all()).to_numpy()]
    if blank.shape[1] and len(rows := np.flatnonzero(blank.all(axis=1))):
        notify(
            f"{design}: {counted(len(rows), 'row of the answers is', 'rows of the answers are')} "
            f"blank in {listing(blank.columns)}: {listing(ids.take(rows))}. Such a row counts as "
            "an answer, so no weight makes up for it, and a total that skips it is too low. If the "
            "unit has not answered, leave its row out. Otherwise fill in the blanks."
        )


def classes_of(
    sample: pd.DataFrame, strata: Column, nonresponse: object, data: object
) -> "pd.Series[str] | None":
    """Each selected unit's class: its stratum, or its values in the named columns."""
    if nonresponse is None:
        return None
    if data is None:
        raise InputError("`nonresponse` needs `data`, with a row for each unit that has answered.")
    names = list(nonresponse) if isinstance(nonresponse, list | tuple) else [nonresponse]
    if nonresponse != "stratum" and (absent := [n for n in names if n not in sample.columns]):
        raise InputError(
            f'nonresponse: the frame has no column {quoted(absent[0])}. Give "stratum", or '
            "columns that are known for all selected units."
        )
    columns = strata.to_frame() if nonresponse == "stratum" else sample[names]
    texts = [[*map(label, row)] for row in columns.to_numpy(object)]
    return pd.Series([" / ".join(own) if all(own) else None for own in texts], dtype=object)


def response_in(
    draw: DrawData, index: int, sample: pd.DataFrame, data: pd.DataFrame | None, nonresponse: object
) -> Response | None:
    """From the answers. ``sample`` has the columns that can form classes."""
    strata = pd.Series(draw.plan.designs[index].strata.column()[draw.selected[index]])
    classes = classes_of(sample, strata, nonresponse, data)
    if data is None:
        return None
    return response_of(draw, index, answer_rows(draw, index, data) >= 0, classes)


def response_of(
    draw: DrawData, index: int, answered: Flags, classes: "pd.Series[str] | None"
) -> Response | None:
    """None if all have answered. ``classes`` names each selected unit's, if they are given."""
    plan, rows = draw.plan, np.flatnonzero(draw.selected[index])
    if answered.all():
        return None
    if classes is None:
        lacking = map(label, plan.ids.values.take(rows[~answered]))
        raise InputError(
            f"{plan.name_of(index)}: there is no answer for {int((~answered).sum()):,} of the "
            f"{len(rows):,} selected units: {listing(lacking)}. Add theirs, or say how to make "
            'up for them: nonresponse="stratum", or classes of your own.'
        )
    group, names = pd.factorize(as_column(composed(as_text(classes))))
    if len(blank := rows[group < 0]):
        raise InputError(
            f"The class for nonresponse is missing for {listing(plan.ids.values.take(blank))}. "
            "Use columns that the frame has for all selected units."
        )
    if len(silent := np.flatnonzero(np.bincount(group, answered) == 0)):
        raise InputError(
            f"{plan.name_of(index)}: nobody has answered in {listing(names[silent])}, so no "
            "weight can make up for them. Give wider classes for nonresponse."
        )
    size = plan.designs[index].size[rows]
    response = Response(answered, group, np.where(size > 0, size, size.mean() or 1))
    weight = plan.scale / plan.chances[index, rows]
    factor = adjustment(response, weight[:, None])[:, 0]
    lone = (np.bincount(group, answered)[group] == 1) & ~answered
    if len(weak := np.unique(group[(factor > _LARGE_ADJUSTMENT) | lone])):
        notify(
            f"{plan.name_of(index)}: in {listing(map(label, names[weak]))}, one unit alone "
            f"has answered, or the weights grow more than {_LARGE_ADJUSTMENT} times. Estimates and "
            "their errors are unsteady there, and one unit shows no variance. Give wider classes."
        )
    sized = response.size * weight
    large = sized > _LARGE_ADJUSTMENT * (np.bincount(group, sized) / np.bincount(group))[group]
    if len(missed := rows[large & ~answered]):
        notify(
            f"{plan.name_of(index)}: the largest units include some that have not answered: "
            f"{listing(map(label, plan.ids.values.take(missed)))}. If they differ from smaller "
            "ones, the standard errors are too small. Follow them up, or impute their answers."
        )
    return response


def adjustment(response: Response, weights: Floats, answering: Floats | float = 1.0) -> Floats:
    """Units × sets of weights: the factor by which a unit's class makes up for its nonresponse.

    ``answering`` multiplies the weights of those that have answered, and not the class's total.
    """
    sized = weights * response.size[:, None]
    wanted, found = (
        pd.DataFrame(own).groupby(response.group).sum().to_numpy()
        for own in (sized, sized * response.answered[:, None] * answering)
    )
    factors: Floats = (wanted / found)[response.group] * answering
    return factors
