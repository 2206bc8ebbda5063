"""The strata of a design within clusters: the selected clusters, crossed with any of its own."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from ..engine.arrays import Floats, Ints
from ..frame.labels import JOINER
from .strata import Strata, cross


class Clusters(NamedTuple):
    """Those that the earlier stage has selected for a design, and that have rows in its frame."""

    strata: Strata  # one for each cluster. The units of all other clusters are outside
    prob: Floats  # each one's overall probability


def strata_within(clusters: Strata, of_design: Strata) -> Strata:
    """The crossed strata. Those ``of_design`` must have no units outside the clusters."""
    if not of_design.columns:
        codes = np.where(of_design.inside, clusters.codes, np.int32(-1))
        return replace(clusters, codes=codes)
    if _name_their_clusters(of_design, clusters):
        return of_design
    texts = [pa.array(strata.labels, pa.large_string()) for strata in (clusters, of_design)]
    codes, text = cross(clusters.codes, texts[0], of_design.codes, texts[1])
    labels = text.to_pylist()
    columns = [*clusters.columns, *of_design.columns]
    crossed = Strata(clusters.design, columns, labels, pd.Index(labels), codes)
    titles = None
    if of_design.titles:
        parts = zip(codes_in(clusters, crossed), codes_in(of_design, crossed), strict=True)
        titles = [clusters.labels[i] + JOINER + of_design.titles[j] for i, j in parts]
    return replace(crossed, titles=titles, parts=(of_design, clusters))


def _name_their_clusters(strata: Strata, clusters: Strata) -> bool:
    """Whether each stratum lies in one cluster and begins with its id, as those of a result do."""
    cluster = codes_in(clusters, strata)
    if not np.array_equal(cluster[strata.codes[strata.inside]], clusters.codes[strata.inside]):
        return False
    return all(
        (text + JOINER).startswith(clusters.labels[code] + JOINER)
        for text, code in zip(strata.labels, cluster.tolist(), strict=True)
    )


def codes_in(wider: Strata, strata: Strata) -> Ints:
    """For each of the ``strata``, the code of the wider one that it lies in."""
    codes = np.zeros(len(strata) + 1, np.int64)  # the last is for the units outside
    codes[strata.codes] = wider.codes
    return codes[:-1]
