"""The groups of selected units within which every standard error measures the spread.

They are the design's strata, changed in four ways:

- A certainty unit is a group of its own, and adds no variance.
- On a sorted list, neighbours form pairs, since the draw takes a fixed number from each stretch.
  Where the order is only a preference, it does not, and the strata stay whole.
- Of two designs that minimize their overlap, each stratum is split by whether the unit is in the
  other sample, since that number hardly varies either.
- Strata with one unit left to chance show no spread, and are joined to others.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..engine.arrays import Codes, Flags, Ints
from ..messages.errors import counted, listing, notify
from ..results.data import DrawData, Method
from .nonresponse import Response


class VarianceStrata(NamedTuple):
    """For each unit."""

    group: Ints  # from 1
    lonely: Flags  # it is the only one that its stratum leaves to chance


def of_sample(draw: DrawData, index: int) -> VarianceStrata:
    """For the selected units, in the frame's order."""
    plan, design = draw.plan, draw.plan.designs[index]
    rows = plan.ids.order[draw.selected[index, plan.ids.order]]
    stratum, free = design.strata.codes[rows], plan.chances[index, rows] < plan.scale
    part = np.zeros(len(rows), np.int64)
    if design.position is not None and (plan.holds_lists or design.is_drawn):
        part[free] = neighbours(stratum[free], design.position[rows[free]])
    elif plan.method is Method.PAIR and plan.goal == "minimize":
        part[:] = draw.selected[1 - index, rows]
    (group, lonely), back = grouped(stratum, free, part), np.argsort(rows)
    return VarianceStrata(group[back], lonely[back])


def of_respondents(draw: DrawData, index: int, response: Response) -> VarianceStrata:
    """For a formula that counts answering as a second phase of sampling. That phase is no more
    even along a list than across it, so strata are not divided, and no unit is certain in a class
    that has lost some."""
    rows = np.flatnonzero(draw.selected[index])
    free = (draw.plan.chances[index, rows] < draw.plan.scale) | (response.rates() < 1)
    stratum = draw.plan.designs[index].strata.codes[rows][response.answered]
    return grouped(stratum, free[response.answered], np.zeros(len(stratum), np.int64))


def grouped(stratum: Codes, free: Flags, part: Ints) -> VarianceStrata:
    """A stratum is divided into its ``part``s only if each has two units that are ``free``."""
    counts = np.bincount(stratum[free], minlength=stratum.max(initial=0) + 1)
    pool = _pools(counts)[stratum]
    cell = pool * (part.max(initial=0) + 1) + part
    _, cell, sizes = np.unique(cell[free], return_inverse=True, return_counts=True)
    undivided = np.isin(pool[free], pool[free][(sizes[cell] == 1) | (counts[stratum[free]] == 1)])
    cell = np.where(undivided, pd.Series(cell).groupby(pool[free]).transform("min"), cell)
    group = len(sizes) + np.cumsum(~free)
    group[free] = cell
    group = np.unique(group, return_inverse=True)[1] + 1
    return VarianceStrata(group, free & (counts[stratum] == 1))


def _pools(counts: Ints) -> Ints:
    """Strata with one unit are paired in their order. An odd one joins the last pair, and a single
    one joins its neighbour."""
    pool, sampled = np.arange(len(counts)), np.flatnonzero(counts)
    lonely = np.flatnonzero(counts == 1)
    if len(lonely) > 1:
        pool[lonely] = lonely[2 * np.minimum(np.arange(len(lonely)) // 2, len(lonely) // 2 - 1)]
    elif len(lonely) and len(sampled) > 1:
        before = sampled[sampled < lonely[0]]
        pool[lonely] = before[-1] if len(before) else sampled[1]
    return pool


def neighbours(stratum: Codes, position: Codes) -> Ints:
    """Number the pairs along each list, of which some are three.

    Units that tie were in an order of chance, so they stay together. But their number is rounded
    at random, so the first and the last of them pair up with the units before and after them.
    """
    order, pairs = np.lexsort((position, stratum)), np.empty(len(stratum), np.int64)
    strata, places = [*stratum[order].tolist(), -1], [*position[order].tolist(), -1]
    number = held = first = 0  # the group, its units so far, and the first of them
    for k, unit in enumerate(order.tolist()):
        all_tie = held > 0 and places[first] == places[k - 1]
        # A group of ties goes on until the last of them, and past it if it cannot be spared.
        goes_on = all_tie and (
            places[k + 1] == places[k] == places[first] or places[k] != places[first]
        )
        if strata[k] != strata[first] or (held > 1 and strata[k + 1] == strata[k] and not goes_on):
            number, held, first = number + 1, 0, k
        pairs[unit], held = number, held + 1
    return pairs


def notice_lonely(sample: str, labels: Sequence[str]) -> None:
    if labels:
        notify(
            f"{sample}: one unit is selected besides certainty units in "
            f"{counted(len(labels), 'stratum', 'strata')} ({listing(labels)}), which gives no "
            "variance estimate. Such strata are joined to any others, which tends to overstate the "
            "errors."
        )


def with_notice(draw: DrawData, index: int) -> VarianceStrata:
    found, strata = of_sample(draw, index), draw.plan.designs[index].strata
    codes = np.sort(strata.codes[draw.selected[index]][found.lonely])
    notice_lonely(f"Design {index + 1}", [strata.labels[code] for code in codes])
    return found


def variance_table(draw: DrawData, index: int) -> pd.DataFrame:
    plan, rows = draw.plan, np.flatnonzero(draw.selected[index])
    columns = {
        "id": plan.ids.values.array.take(rows),
        "variance_stratum": of_sample(draw, index).group,
    }
    return pd.DataFrame(columns, plan.frame.index[rows])
