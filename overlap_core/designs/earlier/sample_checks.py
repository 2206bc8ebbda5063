"""Check a sample that is already drawn against the design that is said to have drawn it."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from ...engine.arrays import Codes, Flags, Floats, Ints
from ...frame.columns import Columns
from ...frame.labels import label
from ...messages.errors import counted, notify, quoted
from ..applied import AppliedDesign
from ..options import how_to_set, option_name

ALL_UNITS = (
    "The old design needs all its units, also those that have since closed or did not answer"
)
_TOLERANCE = 1e-9
_RARE = 1e-3  # a notice that rests on chance is false less often than this


def check_drawn(
    design: AppliedDesign, selected: Flags, prob: Floats, columns: Columns, is_ours: bool
) -> None:
    """Adds what is wrong to the problems, and stops at the first kind, which causes the others.
    A design that ``is_ours`` has been checked against its result."""
    name, prefix = design.options.selected, f"Design {design.number}, "
    own = columns.find(name, "")
    for rows, fault in (
        (selected & (prob == 0), "marks the unit as selected, but its probability is 0"),
        (~selected & (prob == 1), "marks the unit as not selected, but its probability is 1"),
    ):
        remedy = "Correct the mark, or give the strata and sizes that the sample was drawn with."
        columns.report(rows, own, f"{fault}. {remedy}", prefix)
    if selected[design.strata.inside].all() and not is_ours:
        notify(
            f"Design {design.number}: every unit is marked as selected. If the sample was no "
            f"census, give its whole frame. {ALL_UNITS}."
        )
    if design.options.serpentine and len(design.sorted_by) > 1 and not is_ours:
        notify(
            f"Design {design.number}: its list was taken to be in serpentine order. If every "
            f"column ran upwards, {how_to_set('serpentine', design.number, 'no')}. One column with "
            "the positions on the list leaves no doubt."
        )
    if design.sizes_vary:
        _notice_unlikely_size(design, selected, prob)
        return
    before = len(columns.problems)
    _check_sizes(design, selected, columns)
    if len(columns.problems) > before:
        return
    rows = np.flatnonzero((prob > 0) & (prob < 1))
    if design.options.drawn_by == "srs":
        _check_equal(design, rows, prob, columns)
    elif design.position is not None and len(rows):
        rows = rows[np.lexsort((design.position[rows], design.strata.codes[rows]))]
        _check_list(design, rows, design.position[rows], selected[rows], prob[rows], columns)


def _check_sizes(design: AppliedDesign, selected: Flags, columns: Columns) -> None:
    counts = design.strata.count(selected).astype(int)

    # Sizes that were left to chance miss in most strata, and on both sides.
    off, unknown = counts - design.n, design.options.drawn_by == "unknown"
    by_chance = (
        unknown and off.min() < 0 < off.max() and np.count_nonzero(off) > max(len(off) / 2, 2)
    )
    poisson = (
        f" If the sizes were left to chance, {how_to_set('drawn_by', design.number, 'poisson')}."
    )

    def describe(code: int) -> str:
        remedy = (
            f"Closed units may be missing from the frame. {ALL_UNITS}"
            if (counts <= design.n).all()
            else "Mark the units that were selected, without substitutes, and give the strata and "
            "sample sizes of that time"
        )
        return (
            f"{design.strata.name(code)}: {quoted(design.options.selected)} marks "
            f"{counted(counts[code], 'unit')}, but the sample size is {design.n[code]}. {remedy}."
            + poisson
            * bool(by_chance)
        )

    columns.problems.add_each(np.flatnonzero(counts != design.n), describe)


def _notice_unlikely_size(design: AppliedDesign, selected: Flags, prob: Floats) -> None:
    if is_rare(size := int(selected.sum()), prob):
        notify(
            f"Design {design.number}: {quoted(design.options.selected)} marks {size:,} units, but "
            f"the probabilities sum to {prob.sum():,.1f}, and chance hardly explains that. Check "
            f"them, and whether closed units are missing from the frame. {ALL_UNITS}."
        )


def is_rare(count: int, prob: Floats) -> bool:
    """By Chernoff's bound for a number of independent events."""
    prob = prob[prob > 0]
    tilts = np.geomspace(0.002, 20, 24) * (1 if count > prob.sum() else -1)
    return any(np.log1p(prob * np.expm1(t)).sum() - t * count < np.log(_RARE) for t in tilts)


def _check_equal(design: AppliedDesign, rows: Ints, prob: Floats, columns: Columns) -> None:
    ranges = pd.Series(prob[rows]).groupby(design.strata.codes[rows]).agg(["min", "max"])
    columns.problems.add_each(
        ranges[ranges["max"] - ranges["min"] > _TOLERANCE].to_records(),
        lambda found: (
            f"{design.strata.name(found[0])}: the probabilities run from {found[1]:.6g} to "
            f"{found[2]:.6g}, but those of a simple random sample are equal. Correct them, or "
            f"{option_name('drawn_by', design.number)}."
        ),
    )


def _check_list(
    design: AppliedDesign,
    rows: Ints,
    position: Codes,
    selected: Flags,
    prob: Floats,
    columns: Columns,
) -> None:
    """For the units that are left to chance, in the list's order."""
    stratum, sort = design.strata.codes[rows], option_name("sort", design.number)
    tied = np.append((np.diff(stratum) == 0) & (np.diff(position) == 0), False)
    systematic = design.options.drawn_by == "systematic"
    if systematic and tied.any():
        first = int(tied.argmax())
        pair = (columns.origin.place(int(row), design.sorted_by[-1]) for row in rows[first:][:2])
        columns.problems.add(
            f"{design.strata.name(stratum[first])}: {' and '.join(pair)} tie in {sort}, so the "
            "list that the sample was drawn from is not known. Give a column with each unit's "
            "position on that list."
        )
        return
    # The running count less the running sum. One random start keeps it within a range of 1.
    ahead = pd.Series(selected - prob).groupby(stratum).cumsum()[~tied].groupby(stratum[~tied])
    high, low = ahead.max(), ahead.min()
    reach = high.clip(0) - low.clip(None, 0) if systematic else high.clip(-low)
    columns.problems.add_each(
        reach.index[reach > 1 - _TOLERANCE],
        lambda code: (
            f"{design.strata.name(code)}: no {label(design.options.drawn_by)} sample from the list "
            f"in the order of {sort} has the units that {quoted(design.options.selected)} marks. "
            "Give each unit's position on the list, and its size or probability without rounding. "
            f"If the list is lost, leave out {sort} and {option_name('drawn_by', design.number)}."
        ),
    )


def dependence(designs: Sequence[AppliedDesign], prob: Floats) -> Iterator[str]:
    """A notice for each pair of earlier samples whose overlap says that they were coordinated."""
    drawn = [
        (d, d.selected, p) for d, p in zip(designs, prob, strict=True) if d.selected is not None
    ]
    for (one, in1, p1), (other, in2, p2) in combinations(drawn, 2):
        if is_rare(shared := int(np.count_nonzero(in1 & in2)), p1 * p2):
            yield (
                f"The earlier samples of designs {one.number} and {other.number} share "
                f"{counted(shared, 'unit')}, where independent ones would share about "
                f"{p1 @ p2:,.1f}. They are taken to be independent, so if they were coordinated, "
                "the new probabilities are only approximate. For exact ones, use only one of them."
            )


def notice_no_deaths(design: AppliedDesign, births: int, deaths: int) -> None:
    """Given probabilities that sum to whole numbers show that no unit is missing. Sizes do not."""
    units = int(design.strata.inside.sum())
    if design.options.prob is None and not deaths and births >= max(10, units / 50):
        notify(
            f"Design {design.number}: {births:,} units have entered since this sample was drawn, "
            f"and none has left. Closed units may be missing from the frame. {ALL_UNITS}."
        )
