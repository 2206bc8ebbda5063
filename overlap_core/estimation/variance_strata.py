"""The groups of selected units within which every standard error measures the spread.

They are the design's strata, changed in three ways:

- A certainty unit is a group of its own, and adds no variance.
- A stratum is divided into parts whose sample sizes the draw has fixed, such as the neighbours on
  a sorted list.
- Strata with one unit left to chance show no spread, and are joined to others.

Within clusters, these are the groups of one stage. variance_units.py has those of all together.
"""

import numpy as np
import pandas as pd

from ..engine.arrays import Codes, Flags, Ints
from ..messages.errors import counted, listing, notify
from .nonresponse import Response
from .sample import Sample, VarianceStrata

_WORTH_A_NOTICE = 0.1  # a share of the variance


def grouped(stratum: Codes, free: Flags, part: Ints, cluster: Ints | None = None) -> VarianceStrata:
    """The variance strata of selected units, of which the ``free`` ones were left to chance.

    A stratum is divided by the units' ``part`` only if each part has two free units. Within
    clusters, ``cluster`` numbers each unit's, in the order in which they may be joined.
    """
    counts = np.bincount(stratum[free], minlength=stratum.max(initial=0) + 1)
    is_lonely = lonely(stratum, free)
    pools = _pools(counts) if cluster is None else _pools_in_clusters(counts, stratum, cluster)
    pool = pools[stratum[free]]
    key = pool * (part.max(initial=0) + 1) + part[free]
    _, cell, cell_sizes = np.unique(key, return_inverse=True, return_counts=True)

    is_too_small = (cell_sizes[cell] == 1) | is_lonely[free]
    stays_whole = np.isin(pool, pool[is_too_small])
    first_cell_of_pool = pd.Series(cell).groupby(pool).transform("min")
    group = len(cell_sizes) + np.cumsum(~free)  # each certainty unit, after all cells
    group[free] = np.where(stays_whole, first_cell_of_pool, cell)
    without_gaps = np.unique(group, return_inverse=True)[1] + 1
    return VarianceStrata(without_gaps, is_lonely)


def lonely(stratum: Codes, free: Flags) -> Flags:
    """The units that are the only ``free`` one of their stratum."""
    is_lonely: Flags = free & (np.bincount(stratum, free)[stratum] == 1)
    return is_lonely


def _pools(counts: Ints) -> Ints:
    """For each stratum with so many free units, the stratum that it is joined to, or itself.

    Strata with one unit are paired in their order. An odd one joins the last pair, and a single
    one joins its neighbour.
    """
    pool = np.arange(len(counts))
    sampled = np.flatnonzero(counts)
    single = np.flatnonzero(counts == 1)
    if len(single) > 1:
        last_pair = len(single) // 2 - 1
        pair = np.minimum(np.arange(len(single)) // 2, last_pair)
        pool[single] = single[2 * pair]
    elif len(single) and len(sampled) > 1:
        before = sampled[sampled < single[0]]
        pool[single] = before[-1] if len(before) else sampled[1]
    return pool


def _pools_in_clusters(counts: Ints, stratum: Codes, cluster: Ints) -> Ints:
    """As ``_pools``, within each cluster. Only a cluster's one free unit is joined to another's."""
    pool = np.arange(len(counts))
    cluster_of = np.zeros(len(counts), np.int64)
    cluster_of[stratum] = cluster
    sampled = np.flatnonzero(counts)
    sampled = sampled[np.argsort(cluster_of[sampled], kind="stable")]
    with_single = sampled[np.isin(cluster_of[sampled], cluster_of[counts == 1])]
    for strata in np.split(with_single, np.flatnonzero(np.diff(cluster_of[with_single])) + 1):
        pool[strata] = strata[_pools(counts[strata])]

    by_cluster = np.bincount(cluster_of, counts).astype(np.int64)
    clusters, first = np.unique(cluster_of[sampled], return_index=True)
    first_pool = np.zeros(len(by_cluster), np.int64)
    first_pool[clusters] = pool[sampled[first]]
    alone = sampled[by_cluster[cluster_of[sampled]] == 1]
    pool[alone] = first_pool[_pools(by_cluster)[cluster_of[alone]]]
    return pool


def neighbours(stratum: Codes, position: Codes) -> Ints:
    """Number the pairs along each list, of which some are three.

    Units that tie were in an order of chance, so they stay together. But their number is rounded
    at random, so the first and the last of them pair up with the units before and after them.
    """
    order = np.lexsort((position, stratum))
    strata = [*stratum[order].tolist(), -1]  # the last unit is followed by no stratum
    places = [*position[order].tolist(), -1]
    groups = np.empty(len(stratum), np.int64)
    group = 0
    first = 0  # the first unit of the group, along the list
    for k, unit in enumerate(order.tolist()):
        members = k - first
        all_tie = members > 0 and places[first] == places[k - 1]
        is_last_of_tie = places[k] == places[first] and places[k + 1] != places[k]
        # A group of ties goes on until the last of them, and past it if that cannot be spared.
        tie_goes_on = all_tie and not is_last_of_tie
        can_start_pair = members > 1 and strata[k + 1] == strata[k]
        if strata[k] != strata[first] or (can_start_pair and not tie_goes_on):
            group += 1
            first = k
        groups[unit] = group
    return groups


def strata_of_respondents(sample: Sample, response: Response) -> VarianceStrata:
    """The respondents' variance strata, for a formula that counts answering as a second phase.

    That phase is no more even along a list than across it, so strata are not divided, and no unit
    is certain in a class that has lost some.
    """
    free = (sample.prob < 1) | (response.rates < 1)
    stratum = sample.stratum[response.answered]
    return grouped(stratum, free[response.answered], part=np.zeros(len(stratum), np.int64))


def notice_lonely_strata(sample: Sample) -> None:
    codes = np.sort(sample.stratum[sample.variance_strata.lonely])
    if not len(codes):
        return
    names = listing(sample.stratum_labels[code] for code in codes)
    if sample.clusters:
        # Only the part of the variance that the clusters' differences do not show is affected.
        overall = sample.overall_prob
        not_shown = (overall / sample.prob - overall) / overall**2
        share = not_shown[sample.variance_strata.lonely].sum() / ((1 - overall) / overall**2).sum()
        if share > _WORTH_A_NOTICE:
            notify(
                f"{sample.name}: one unit is selected besides certainty units in {len(codes):,} of "
                f"the clusters or their strata ({names}), which shows no spread there. They are "
                "joined to others, which overstates the errors as far as they differ. Next time, "
                "take two units where the clusters' probabilities are high."
            )
    else:
        notify(
            f"{sample.name}: one unit is selected besides certainty units in "
            f"{counted(len(codes), 'stratum', 'strata')} ({names}), which gives no "
            "variance estimate. Such strata are joined to any others, which tends to overstate the "
            "errors of wider figures. Do not publish an error for such a stratum alone."
        )
