"""Earlier samples from code that is not the product's, and new samples after each of them."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from overlap_core import Design, Plan, coordinate
from overlap_core.api.public import data_of
from overlap_core.engine.arrays import Flags, Floats, Ints
from overlap_core.results.data import DrawData

from .quality import Samples, equally_likely


def systematic(prob: Floats, stratum: Ints, order: Ints, rng: np.random.Generator) -> Flags:
    """One random start in each stratum, on the list that ``order`` gives."""
    order = order[np.argsort(stratum[order], kind="stable")]
    passed = pd.Series(prob[order]).groupby(stratum[order]).cumsum().to_numpy()
    reached = passed + rng.random(stratum.max() + 2)[stratum[order]]
    selected = np.zeros(len(prob), np.bool_)
    selected[order] = np.floor(reached) > np.floor(reached - prob[order])
    return selected


def old_samples(
    frame: pd.DataFrame, design: Design, count: int, order: Ints | None = None
) -> list[Flags]:
    """Systematic ones, each in a new random order unless ``order`` is given."""
    units, rng = coordinate(frame, design).units, np.random.default_rng(1)
    prob, stratum = units["prob1"].to_numpy(), np.asarray(units["stratum1"].cat.codes, np.int64)
    orders = (rng.permutation(len(prob)) if order is None else order for _ in range(count))
    return [systematic(prob, stratum, units, rng) for units in orders]


def draws_after(plan: Plan, *samples: Iterable[Flags]) -> Iterator[DrawData]:
    """A draw for each earlier sample of the first designs. This spares reading the frame again."""
    data = data_of(plan)
    for seed, earlier in enumerate(zip(*samples, strict=True)):
        marked = [
            replace(d, selected=sample) for d, sample in zip(data.designs, earlier, strict=False)
        ]
        after = Plan(replace(data, designs=(*marked, *data.designs[len(marked) :])))
        yield data_of(after.draw(seed))


def after_each(plan: Plan, *samples: Iterable[Flags]) -> Samples:
    return equally_likely([draw.selected for draw in draws_after(plan, *samples)])
