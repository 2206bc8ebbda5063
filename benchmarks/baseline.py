"""The usual fast method: stratified Pareto samples from shared uniform numbers."""

import numpy as np

from overlap_core import Plan
from overlap_core.api.public import data_of
from overlap_core.engine.arrays import Flags


class Pareto:
    """All that does not depend on the random numbers is prepared, and so is not timed."""

    def __init__(self, plan: Plan) -> None:
        self.minimize = plan.goal == "minimize"
        self.designs = []
        for k in range(1, len(data_of(plan).designs) + 1):
            prob = plan.units[f"prob{k}"].to_numpy()
            stratum = plan.units[f"stratum{k}"].cat.codes.to_numpy(np.int64) + 1
            counts, n = np.bincount(stratum), np.rint(np.bincount(stratum, prob))
            ordered = np.sort(stratum)
            rank = np.arange(len(prob)) - (np.cumsum(counts) - counts)[ordered]
            with np.errstate(divide="ignore"):
                self.designs.append((stratum, (1 - prob) / prob, rank < n[ordered]))

    def draw(self, rng: np.random.Generator) -> Flags:
        uniform = rng.random(len(self.designs[0][0]))
        odds = uniform / (1 - uniform)
        selected = np.zeros((len(self.designs), len(odds)), np.bool_)
        for k, (stratum, against, wanted) in enumerate(self.designs):
            if k and self.minimize and len(self.designs) == 2:
                odds = 1 / odds
            elif k and self.minimize:  # each design starts further round the circle
                uniform = (uniform + 1 / len(self.designs)) % 1
                odds = uniform / (1 - uniform)
            key = against * odds
            selected[k, np.lexsort((key, stratum))[wanted]] = True
        return selected
