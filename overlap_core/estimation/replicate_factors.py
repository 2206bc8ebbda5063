"""The factors by which a replicate's weights differ from the sample's.

There is one for each source of variance: sampling, sample sizes that vary, and nonresponse. Each
comes from random signs, which are an array of selected units × replicates.
"""

import numpy as np

from ..engine.arrays import Floats
from ..engine.weighted_sums import Signs
from .nonresponse import Response
from .replicate_weights import ReplicateWeights
from .sample import Sample

_MOST_SHARE = 1.9  # half of it, taken from 1, leaves a weight positive
_LEAST_FACTOR = 1e-6  # only a unit that is joined to another cluster's can fall below 0, and seldom


def sampling_factors(sample: Sample, signs: Signs) -> Floats:
    """1 + ½·√(n / (n − 1))·(a − mean of a) with a = ±√(1 − π), which gives Brewer's variance.

    n and the mean are those of the unit's variance stratum. A certainty unit has the factor 1.
    """
    deviation = _centred(sample, np.sqrt(1 - sample.prob[:, None]) * signs)
    deviation += 1
    return deviation


def factors_within_clusters(
    sample: Sample, signs: Signs, of_cluster: Floats, cluster_chance: Floats
) -> Floats:
    """The factors of all stages together. ``of_cluster`` has those of each unit's cluster.

    If a cluster takes part with the chance P, its own factor F already shows the share 1 − P of
    the variance within it. So the deviations of ``sampling_factors`` are multiplied by
    F·√(P / mean of F²), which adds the share P. That is done before their mean is taken out, since
    a variance stratum may join units of several clusters.
    """
    mean_square = 1 + (1 - cluster_chance) / 4
    scale = np.sqrt((1 - sample.prob) * cluster_chance / mean_square)
    factors = of_cluster + _centred(sample, of_cluster * scale[:, None] * signs)
    return np.maximum(factors, _LEAST_FACTOR, out=factors)


def _centred(sample: Sample, deviation: Floats) -> Floats:
    """½·√(n / (n − 1))·(deviation − its mean in the variance stratum), in the same array."""
    group = sample.variance_strata.group
    n = np.bincount(group)
    # A group of one is a certainty unit, or else the only free unit of the whole sample.
    has_spread = n > 1
    if has_spread.any():
        mean = ReplicateWeights.plain(deviation).sums(group, len(n)) / np.maximum(n, 1)[:, None]
        mean[~has_spread] = 0
        deviation -= mean[group]
        deviation *= np.sqrt(np.where(has_spread, n / np.maximum(n - 1, 1), 1))[group, None]
    deviation /= 2
    return deviation


def size_factors(sample: Sample, expected_sizes: Floats, signs: Signs) -> Floats:
    """The factors for sample sizes that vary, from one row of ``signs``.

    A stratum that has m units in place of n errs by about (m − n) / m of its estimate. Its weights
    move by that share, with one sign for all strata and designs, since their errors partly cancel.
    That adds the square of the whole error to the variance.
    """
    free = sample.prob < 1
    drawn = np.bincount(sample.stratum, free)[sample.stratum]
    excess = 1 - expected_sizes[sample.stratum] / np.maximum(drawn, 1)
    share = np.where(free, np.maximum(excess, -_MOST_SHARE), 0)
    factors: Floats = 1 + share[:, None] * signs / 2
    return factors


def response_steps(response: Response) -> Floats:
    """How far each unit's factor for answering lies from 1. Answering is a second phase.

    The first phase's factors hold the share 1 − π of its variance, and these add the rest, which
    for a certainty unit is all. With r the class's response rate, the factor is

        1 ± ½·√(π·(1 − r)) / (1 − h)

    Here h is the unit's leverage: its share of the estimated size of its class's respondents. The
    class's ratio is fitted to the unit too, so its residual shows only 1 − h of its deviation.
    """
    hidden = response.leverage()
    share = np.sqrt(response.chance * (1 - response.rates)) / np.maximum(1 - hidden, 1e-9)
    return np.minimum(share, _MOST_SHARE) / 2


def lone_class_factors(sample: Sample, response: Response, signs: Signs) -> Floats:
    """Classes × replicates: factors that give some variance to classes with one respondent.

    Such a unit gets its class's whole size in every replicate, and so would show none. These
    classes are paired in their order, as strata of one unit are, and an odd one joins the last. In
    a pair, one passes a part of its size to the other. That adds the square of the difference
    between their ratios to the variance, which tends to overstate it.
    """
    respondents = np.bincount(response.group, response.answered)
    size = np.bincount(response.group, response.size * response.weight)
    rates = response.rates
    is_lone = response.answered & (respondents[response.group] == 1) & (rates < 1)
    units = np.flatnonzero(is_lone)
    units = units[np.argsort(response.group[units])].tolist()
    pairs = list(zip(units[::2], units[1::2], strict=False))
    if len(units) % 2 and pairs:
        pairs.append((units[-1], units[-2]))

    # A class within one cluster hides only what the differences between the clusters do not show.
    hidden = np.ones(len(sample)) if response.wider is None else response.chance / sample.prob
    hidden = hidden - response.chance * rates
    factors = np.ones((len(size), signs.shape[1]))
    for pair in map(list, pairs):
        first, second = response.group[pair]
        spread = np.sqrt(np.mean(hidden[pair]))
        passed = spread * signs[pair[0]] / (size[first] + size[second])
        factors[first] *= 1 + passed * size[second]
        factors[second] *= 1 - passed * size[first]
    return factors
