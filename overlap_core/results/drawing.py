"""Ask the engine for one pair of samples or for a catalogue, and choose from a catalogue."""

from collections.abc import Callable

import numpy as np

from ..engine.direct import draw_pair
from ..engine.grid import LARGEST_SCALE
from ..engine.problem import Bits, Flags, Ints
from ..messages.errors import InputError
from ..messages.progress import announce
from ..messages.wording import words_for
from .data import CatalogueData, PlanData
from .seeds import Purpose, generator

MOST_CATALOGUE_UNITS = 25_000
Progress = Callable[[int, int], object]  # told the pairs so far, and the most there can be


def draw_directly(plan: PlanData, seed: int) -> Flags:
    return _in_frame_order(plan, *draw_pair(plan.problem, generator(seed, Purpose.DIRECT_DRAW)))


def _in_frame_order(plan: PlanData, in1: Flags, in2: Flags) -> Flags:
    """The engine's pair of samples, as 2 × units."""
    selected = np.zeros((2, len(in1)), np.bool_)
    selected[0, plan.ids.order[in1]] = True
    selected[1, plan.ids.order[in2 if plan.goal == "maximize" else ~in2]] = True
    return selected


def check_catalogue_size(units: int) -> None:
    if units > MOST_CATALOGUE_UNITS:
        raise InputError(
            "A catalogue grows with the square of the frame, and is limited to "
            f"{MOST_CATALOGUE_UNITS:,} units; this frame has {units:,}. Use {words_for('direct')}, "
            "which has the same guarantees."
        )


def most_pairs(plan: PlanData) -> int:
    """A bound on the catalogue's length: each pair rules out one state of some unit for good."""
    a, b, scale = plan.problem.a, plan.problem.b, plan.scale
    states = (np.minimum(a, b) > 0).sum() + (a != b).sum() + (np.maximum(a, b) < scale).sum()
    return int(states) - len(a) + 2


def list_pairs(plan: PlanData, seed: int, progress: Progress | None) -> tuple[Ints, Bits]:
    """A catalogue's ``chances`` and ``bits``."""
    from ..engine.recursion import sample_pairs  # loads OR-Tools, which a direct draw can spare

    check_catalogue_size(len(plan.frame))
    most = most_pairs(plan)
    chances: list[int] = []
    bits = np.zeros((most, 2, -(-len(plan.frame) // 8)), np.uint8)
    for chance, in1, in2 in sample_pairs(plan.problem, generator(seed, Purpose.CATALOGUE)):
        bits[len(chances)] = np.packbits(_in_frame_order(plan, in1, in2), axis=1)
        chances.append(chance)
        announce("Catalogue", len(chances), most)
        if progress:
            progress(len(chances), most)
    return np.array(chances), bits[: len(chances)]


def choose_pair(catalogue: CatalogueData, seed: int) -> tuple[Flags, int, float]:
    """The pair, its number from 1, and the uniform random number that chose it."""
    scale = catalogue.plan.scale
    fineness = LARGEST_SCALE // scale
    point = int(generator(seed, Purpose.CATALOGUE_DRAW).integers(scale * fineness))
    index = int(np.searchsorted(np.cumsum(catalogue.chances), point // fineness, side="right"))
    return catalogue.unpack(catalogue.bits[index]), index + 1, (point + 0.5) / (scale * fineness)
