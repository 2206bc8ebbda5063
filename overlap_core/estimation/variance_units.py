"""The units and strata of all stages together, for a formula that knows only one stage.

A variance unit is a cluster of the first stage or, in a certain cluster, a unit of the next stage.
The degrees of freedom come from them, and so do the errors of SAS and Stata.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..engine.arrays import Flags, Ints
from .sample import Sample
from .variance_strata import grouped


class VarianceUnits(NamedTuple):
    """For each selected unit. Within clusters, both are numbered from 1 in the frame's order."""

    group: Ints
    unit: Ints


def variance_units(sample: Sample) -> VarianceUnits:
    group, unit = _of_all_stages(sample)
    if not sample.clusters:
        return VarianceUnits(group, unit + 1)
    # An empty cluster, or a join between clusters, can have left a variance unit on its own.
    _, first_row, unit = np.unique(unit, return_index=True, return_inverse=True)
    is_free: Flags = sample.overall_prob[first_row] < 1
    no_parts = np.zeros(len(first_row), np.int64)
    group = grouped(group[first_row].astype(np.int32), is_free, no_parts).group[unit]
    return VarianceUnits(in_order_of_rows(group), in_order_of_rows(unit))


def _of_all_stages(sample: Sample) -> tuple[Ints, Ints]:
    group, unit = sample.variance_strata.group, np.arange(len(sample))
    if not sample.clusters:
        return group, unit
    clusters, place, _ = sample.clusters
    cluster_group, cluster_unit = _of_all_stages(clusters)
    in_certain = clusters.overall_prob[place] == 1
    group = np.where(in_certain, cluster_group.max() + 1 + group, cluster_group[place])
    unit = np.where(in_certain, cluster_unit.max() + 1 + unit, cluster_unit[place])
    return group, unit


def in_order_of_rows(codes: Ints) -> Ints:
    """Numbered anew from 1, in the order in which they first occur."""
    numbers: Ints = pd.factorize(codes)[0] + 1
    return numbers
