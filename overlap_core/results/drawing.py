"""Ask the engine for the samples or for a catalogue, and choose from a catalogue."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ..engine.arrays import Bits, Flags, Ints
from ..engine.batch.fixed_sizes import draw_beside
from ..engine.batch.keyfitz import draw_by_keyfitz
from ..engine.grid import LARGEST_SCALE
from ..engine.pivotal import draw_one
from ..messages.errors import InputError, counted
from ..messages.progress import announce
from ..messages.terminal import showing_progress
from ..messages.wording import words_for
from .data import CatalogueData, Method, PlanData
from .seeds import Purpose, generator, key_of

MOST_CATALOGUE_UNITS = 25_000
Progress = Callable[[int, int], object]  # told the pairs so far, and the most there can be


def draw_directly(plan: PlanData, seed: int) -> Flags:
    """The samples as designs × units, by the plan's method. A series has its own way."""
    if any(design.past.had_reruns for design in plan.designs):
        raise InputError(
            "This plan was read from a result, which does not keep its reruns. To draw again, call "
            "coordinate with the frame and the reruns."
        )
    rng = generator(seed, Purpose.DIRECT_DRAW, plan.key)
    if plan.method is Method.ONE:
        return _in_frame_order(plan, [draw_one(plan.samplings[0], rng)])
    if plan.method is Method.KEYFITZ:
        return _in_frame_order(plan, draw_by_keyfitz(plan.task, rng))
    if plan.method is Method.PAIR:
        return _in_frame_order(plan, plan.pair.draw(rng))
    with showing_progress():
        return _in_frame_order(plan, draw_beside(plan.task, rng, announce))


def _in_frame_order(plan: PlanData, samples: Sequence[Flags] | Flags) -> Flags:
    """The engine's samples, as designs × units."""
    selected = np.zeros(plan.chances.shape, np.bool_)
    for row, sample in zip(selected, samples, strict=True):
        row[plan.ids.order[sample]] = True
    return selected


def has_catalogue(plan: PlanData) -> bool:
    return plan.method is Method.PAIR and not plan.series and not plan.within


def check_catalogue_possible(plan: PlanData) -> None:
    if plan.series:
        raise InputError(f"A draw in a series has no catalogue. Use {words_for('direct')}.")
    if plan.within:
        raise InputError(f"A draw within clusters has no catalogue. Use {words_for('direct')}.")
    if not has_catalogue(plan):
        found = "an earlier sample" if plan.earlier else counted(len(plan.designs), "design")
        raise InputError(
            f"A catalogue lists the pairs of samples of two new designs, and this plan has "
            f"{found}. Use {words_for('direct')}."
        )
    units = len(plan.frame)
    if units > MOST_CATALOGUE_UNITS:
        raise InputError(
            "A catalogue grows with the square of the frame, and is limited to "
            f"{MOST_CATALOGUE_UNITS:,} units; this frame has {units:,}. Use {words_for('direct')}, "
            "which has the same guarantees."
        )


def most_pairs(plan: PlanData) -> int:
    """A bound on the catalogue's length.

    A unit has up to three states: in both samples, in one, or in neither. Each pair rules out one
    state of some unit for good, or one count at the end of some zone.
    """
    first, second = plan.chances
    if plan.goal == "minimize":
        second = plan.scale - second
    states = np.count_nonzero(np.minimum(first, second) > 0)
    states += np.count_nonzero(first != second)
    states += np.count_nonzero(np.maximum(first, second) < plan.scale)
    zones = sum(2 * int(design.n.sum()) for design in plan.designs if design.position is not None)
    return int(states) - len(first) + 2 + zones


def list_pairs(plan: PlanData, seed: int, progress: Progress | None) -> tuple[Ints, Bits]:
    """A catalogue's ``chances`` and ``bits``."""
    from ..engine.pair.recursion import sample_pairs, zoned_pairs  # loads OR-Tools

    check_catalogue_possible(plan)
    most = most_pairs(plan)
    chances: list[int] = []
    bits = np.zeros((most, 2, math.ceil(len(plan.frame) / 8)), np.uint8)
    rng = generator(seed, Purpose.CATALOGUE, plan.key)
    problem = plan.pair.problem(rng)
    pairs = zoned_pairs(problem, rng) if problem.zoned else sample_pairs(problem, rng)
    for chance, in1, in2 in pairs:
        selected = _in_frame_order(plan, plan.pair.samples(in1, in2))
        bits[len(chances)] = np.packbits(selected, axis=1)
        chances.append(chance)
        announce("Catalogue", len(chances), most)
        if progress:
            progress(len(chances), most)
    return np.array(chances), bits[: len(chances)]


def choose_pair(catalogue: CatalogueData, seed: int) -> tuple[Flags, int, float]:
    """The pair, its number from 1, and the uniform random number that chose it."""
    scale = catalogue.plan.scale
    fineness = LARGEST_SCALE // scale
    rng = generator(seed, Purpose.CATALOGUE_DRAW, catalogue.plan.key + key_of([catalogue.seed]))
    point = int(rng.integers(scale * fineness))
    index = int(np.searchsorted(np.cumsum(catalogue.chances), point // fineness, side="right"))
    return catalogue.unpack(catalogue.bits[index]), index + 1, (point + 0.5) / (scale * fineness)
