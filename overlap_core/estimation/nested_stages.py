"""A sample within clusters as the table that a formula for several stages takes, such as survey's.

That formula needs two units in each stratum of each cluster, or none that was left to chance. So a
cluster's only free unit counts as certain, and its probability is multiplied into the cluster's.
The differences between such clusters then stand for both stages.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..engine.arrays import Flags, Floats, Ints
from .nonresponse import Response
from .sample import Sample
from .variance_strata import grouped
from .variance_units import in_order_of_rows


class _Stage(NamedTuple):
    """Answering counts as a part of each stage's sampling."""

    sample: Sample
    took_part: Flags
    prob: Floats


def nested_stages(sample: Sample, response: Response | None) -> pd.DataFrame:
    """``place``, and for each stage ``unit1, stratum1, prob1`` and so on.

    It has a row for each respondent, in their order and with their places in the sample. A cluster
    that counts as 0 follows, with the place -1. Units and strata are numbered in the order of the
    rows, since survey would otherwise pair the probabilities with the wrong clusters.
    """
    stages = _stages(sample, response)
    table = None
    chance_below: Floats = np.ones(len(sample))
    for number, stage in reversed(list(enumerate(stages, 1))):
        units, chance_below = _units_of_stage(stage, chance_below)
        units = units.add_suffix(str(number))
        if table is not None:
            table = units.merge(table, "left", left_on=f"unit{number}", right_on="cluster")
            units = table.drop(columns="cluster")
        table = units.rename(columns={f"cluster{number}": "cluster"})
    assert table is not None
    table = table.sort_values(f"unit{len(stages)}", kind="stable", ignore_index=True)
    columns = {"place": table[f"unit{len(stages)}"].fillna(-1).to_numpy(np.int64)}
    of_its_own = -1 - np.arange(len(table))  # for the stages below an empty cluster
    for number in range(1, len(stages) + 1):
        is_one_certain = table[f"unit{number}"].nunique() == 1 and table[f"prob{number}"][0] == 1
        if is_one_certain and len(columns) == 1 and number < len(stages):
            continue  # it adds no variance, and survey refuses a first stage of one unit
        for name in (f"unit{number}", f"stratum{number}"):
            codes = table[name].where(table[name].notna(), of_its_own)
            columns[name] = in_order_of_rows(codes.to_numpy(np.int64))
        columns[f"prob{number}"] = table[f"prob{number}"].fillna(1).to_numpy()
    return pd.DataFrame(columns)


def _stages(sample: Sample, response: Response | None) -> list[_Stage]:
    """From the first stage to this one. An earlier stage's ``response`` is that of its listing."""
    stage = _Stage(sample, np.ones(len(sample), np.bool_), sample.prob)
    if response:
        stage = _Stage(sample, response.answered, sample.prob * response.rates)
    if not sample.clusters:
        return [stage]
    if not (response and response.clusters):
        return [*_stages(sample.clusters.sample, None), stage]
    listed, answering = response.clusters
    *before, clusters = _stages(sample.clusters.sample, listed)
    is_silent = answering.asked & ~answering.answered
    took_part = clusters.took_part & ~is_silent
    clusters = _Stage(clusters.sample, took_part, clusters.prob * answering.rates)
    in_a_cluster = took_part[sample.clusters.place]
    return [*before, clusters, stage._replace(took_part=stage.took_part & in_a_cluster)]


def _units_of_stage(stage: _Stage, chance_below: Floats) -> tuple[pd.DataFrame, Floats]:
    """Those that took part, and for each cluster the probability of its only free unit, or 1."""
    sample = stage.sample
    units = np.flatnonzero(stage.took_part)
    prob = (stage.prob * chance_below)[units]
    cluster: Ints | None = None
    passed_up = np.ones(0)
    if sample.clusters:
        cluster = sample.clusters.place[units]
        is_only = (prob < 1) & (np.bincount(cluster, prob < 1)[cluster] == 1)
        passed_up = np.ones(len(sample.clusters.sample))
        passed_up[cluster[is_only]] = prob[is_only]
        prob = np.where(is_only, 1, prob)

    # Certain clusters that count as free by their units are far larger than the others.
    is_free_by_units = (stage.prob[units] == 1) & (prob < 1)
    stratum = sample.stratum[units] + np.where(is_free_by_units, len(sample.stratum_values), 0)
    part = sample.variance_strata.group[units]
    has_lost_units = np.isin(stratum, sample.stratum[stage.prob < sample.prob])
    part = np.where(has_lost_units | is_free_by_units, 0, part)
    group = grouped(stratum.astype(np.int32), prob < 1, part, cluster).group
    table = pd.DataFrame({"unit": units, "stratum": group, "prob": prob})
    return table.assign(cluster=-1 if cluster is None else cluster), passed_up
