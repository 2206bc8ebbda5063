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

    A design that ``is_ours`` has been checked against its result.
    """
    marks = columns.find(design.options.selected, "")
    remedy = "Correct the mark, or give the strata and sizes that the sample was drawn with."
    for wrong, fault in (
        (selected & (prob == 0), "marks the unit as selected, but its probability is 0"),
        (~selected & (prob == 1), "marks the unit as not selected, but its probability is 1"),
    ):
        columns.report(wrong, marks, f"{fault}. {remedy}", f"Design {design.number}, ")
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
    """Add a problem for each stratum in which the marked units miss the sample size."""
    counts = design.strata.count(selected).astype(int)
    excess = counts - design.n
    remedy = (
        "Mark the units that were selected, without substitutes, and give the strata and sample "
        "sizes of that time."
    )
    if (excess <= 0).all():
        remedy = f"Closed units may be missing from the frame. {ALL_UNITS}."
    # Sizes that were left to chance miss in most strata, and on both sides.
    most_miss = np.count_nonzero(excess) > max(len(excess) / 2, 2)
    if design.options.drawn_by == "unknown" and most_miss and excess.min() < 0 < excess.max():
        poisson = how_to_set("drawn_by", design.number, "poisson")
        remedy += f" If the sizes were left to chance, {poisson}."

    def describe(code: int) -> str:
        return (
            f"{design.strata.name(code)}: {quoted(design.options.selected)} marks "
            f"{counted(counts[code], 'unit')}, but the sample size is {design.n[code]}. {remedy}"
        )

    columns.problems.add_each(np.flatnonzero(excess), describe)


def _notice_unlikely_size(design: AppliedDesign, selected: Flags, prob: Floats) -> None:
    size = int(selected.sum())
    if is_rare(size, prob):
        notify(
            f"Design {design.number}: {quoted(design.options.selected)} marks {size:,} units, but "
            f"the probabilities sum to {prob.sum():,.1f}, and chance hardly explains that. Check "
            f"them, and whether closed units are missing from the frame. {ALL_UNITS}."
        )


def is_rare(count: int, prob: Floats, chance: float = _RARE) -> bool:
    """Whether so many of these independent events are very unlikely, by Chernoff's bound."""
    prob = prob[prob > 0]
    direction = 1 if count > prob.sum() else -1
    for tilt in direction * np.geomspace(0.002, 20, 24):
        log_bound = np.log1p(prob * np.expm1(tilt)).sum() - tilt * count
        if log_bound < np.log(chance):
            return True
    return False


def _check_equal(design: AppliedDesign, rows: Ints, prob: Floats, columns: Columns) -> None:
    """The probabilities of a simple random sample, for the ``rows`` that are left to chance."""
    by_stratum = pd.Series(prob[rows]).groupby(design.strata.codes[rows])
    lowest, highest = by_stratum.min(), by_stratum.max()
    columns.problems.add_each(
        lowest.index[highest - lowest > _TOLERANCE],
        lambda code: (
            f"{design.strata.name(code)}: the probabilities run from {lowest[code]:.6g} to "
            f"{highest[code]:.6g}, but those of a simple random sample are equal. Correct them, or "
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
    """Whether the sample can have come from its sorted list. The arrays are for the units that are
    left to chance, in the list's order.
    """
    stratum, sort = design.strata.codes[rows], option_name("sort", design.number)
    tied = np.append((np.diff(stratum) == 0) & (np.diff(position) == 0), False)
    systematic = design.options.drawn_by == "systematic"
    if systematic and tied.any():
        first = int(tied.argmax())
        pair = [
            columns.origin.place(int(row), design.sorted_by[-1]) for row in rows[first : first + 2]
        ]
        columns.problems.add(
            f"{design.strata.name(stratum[first])}: {' and '.join(pair)} tie in {sort}, so the "
            "list that the sample was drawn from is not known. Give a column with each unit's "
            "position on that list."
        )
        return
    # The running count less the running sum, at the end of each run of ties.
    ahead = pd.Series(selected - prob).groupby(stratum).cumsum()
    by_stratum = ahead[~tied].groupby(stratum[~tied])
    highest, lowest = by_stratum.max().clip(lower=0), by_stratum.min().clip(upper=0)
    # One random start keeps it within a range of 1, and the pivotal method within 1 of 0.
    reach = highest - lowest if systematic else highest.clip(lower=-lowest)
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
    earlier = [index for index, design in enumerate(designs) if design.is_drawn]
    for i, j in combinations(earlier, 2):
        first, second = designs[i].selected, designs[j].selected
        assert first is not None and second is not None
        shared = int(np.count_nonzero(first & second))
        are_simulated_together = designs[i].source and designs[i].source == designs[j].source
        if not are_simulated_together and is_rare(shared, prob[i] * prob[j]):
            yield (
                f"The earlier samples of designs {i + 1} and {j + 1} share "
                f"{counted(shared, 'unit')}, where independent ones would share about "
                f"{prob[i] @ prob[j]:,.1f}. They are taken to be independent, so if they were "
                "coordinated, the new probabilities are only approximate. For exact ones, use only "
                f"one of them, or give both with {option_name('prn', i + 1)} or with "
                f"{option_name('reruns', i + 1)}."
            )


def notice_no_deaths(design: AppliedDesign, births: int, deaths: int) -> None:
    """Given probabilities that sum to whole numbers show that no unit is missing. Sizes do not."""
    units = int(design.strata.inside.sum())
    if design.options.prob is None and not deaths and births >= max(10, units / 50):
        notify(
            f"Design {design.number}: {births:,} units have entered since this sample was drawn, "
            f"and none has left. Closed units may be missing from the frame. {ALL_UNITS}."
        )
