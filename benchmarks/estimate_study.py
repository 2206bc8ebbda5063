"""Standard errors from R's survey package against the true ones, from repeated draws.

Every kind of draw is crossed with what users do next, for both kinds of design object.
"""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
import pandas as pd

import r_bridge
from overlap_core import Design, Draw, InputError, Plan, coordinate
from overlap_core.api.public import data_of
from overlap_core.engine.arrays import Floats
from overlap_core.engine.batch import fixed_sizes as batch
from overlap_core.messages.errors import collected_notices
from r_bridge._embedded import _rpy2

from .earlier import draws_after, old_samples
from .frames import REAL, real_frame

STEPS = ("nothing", "nonresponse", "collapsing", "calibration", "trimming", "domain", "change")
KINDS = ("one", "maximize", "minimize", "sorted", "redesign", "Keyfitz", "three")
OBJECTS: dict[str, Callable[..., Any]] = {
    "formula": r_bridge.to_svydesign,
    "replicates": r_bridge.to_svrepdesign,
}
REPLICATES = 40
_WARNS = "too small|half of the true"  # what a notice has to say, to excuse a cell
_COLUMNS = {  # the variables, the one to calibrate to, and the domain
    "swiss": (("over65", "single_households", "farmed_ha"), "population", "canton <= 10"),
    "schools": (("score", "meals"), "tested", "meals > 50"),
}


class Cell(NamedTuple):
    """For each variable, the root mean square of the standard errors ÷ the true one, and the cover
    of 95% intervals. Both are about the estimates' mean, since trimming is meant to be biased."""

    ratio: Floats
    cover: Floats
    warned: float  # the share of draws with a notice that the errors are too small, or a refusal

    def __str__(self) -> str:
        if not len(self.ratio):
            return "refused"
        notice = f", notice in {self.warned:.0%}" if self.warned > 0.05 else ""
        return f"{self.ratio.min():.2f} to {self.ratio.max():.2f}{notice}"


@cache
def study_frame(name: str) -> pd.DataFrame:
    variables, x, domain = _COLUMNS[name]
    frame = real_frame(name).dropna(ignore_index=True)
    frame = frame[frame[REAL[name].second.size] > 0].reset_index(drop=True)
    added = {f"y{k}": frame[column] for k, column in enumerate(variables, 1)}
    part = np.argsort(np.argsort(frame["id"].to_numpy())) * 40 // len(frame)
    return frame.assign(**added, x=frame[x], domain=np.asarray(frame.eval(domain)), part=part)


def _designs(name: str, kind: str, lonely: bool) -> tuple[list[Design], int]:
    """The designs, and the number of the one that is studied. A lonely one has 8 units in one of
    40 strata, and one in each of the others."""
    first, second, _ = REAL[name]
    first, second = (
        (first, second)
        if name == "swiss"
        else (second, replace(second, stratum=None, n=300, size="enrolment"))
    )
    old = replace(first, selected="drawn", drawn_by="systematic")
    designs = {
        "one": [first],
        "sorted": [replace(first, sort=first.size)],
        "redesign": [old, second],
        "Keyfitz": [old, replace(second, fixed_sizes=False)],
        "three": [second, Design(n=150), first],
    }.get(kind, [first, second])
    if lonely:
        designs[-1] = replace(designs[-1], stratum="part", n=dict(enumerate([8] + [1] * 39)))
    return designs, len(designs)


def draws_of(
    frame: pd.DataFrame, designs: Sequence[Design], goal: Any, count: int
) -> Iterator[Draw]:
    """Batches are smaller than the product's, to allow more draws."""
    with (
        patch.object(batch, "PLACES_IN_A_STRATUM", 600),
        patch.object(batch.Filler, "common_rows", lambda _: 30),
    ):
        if designs[0].selected is None:
            yield from map(coordinate(frame, *designs, goal=goal, id="id").draw, range(count))
            return
        olds = old_samples(frame, replace(designs[0], selected=None, drawn_by="unknown"), count)
        plan = coordinate(frame.assign(drawn=olds[0]), *designs, goal=goal, id="id")
        for data in draws_after(plan, olds):
            yield Draw(Plan(data.plan), data.selected, data.seed)


@cache
def _in_r() -> Any:
    """Gives the totals, and R's warnings."""
    steps = Path(__file__).with_suffix(".R").read_text()
    return _rpy2().robjects.r(f"""function(...) {{
      said <- character()
      note <- function(warned) {{
        said <<- c(said, conditionMessage(warned))
        invokeRestart("muffleWarning")
      }}
      list(withCallingHandlers(({steps})(...), warning = note), said)
    }}""")


class _Steps:
    """What is done with one draw."""

    def __init__(
        self, draw: Draw, number: int, partner: tuple[Draw, int], kind_of_object: str
    ) -> None:
        self.draw, self.number, self.partner = draw, number, partner
        self.make = OBJECTS[kind_of_object]
        self.options = {"replicates": REPLICATES} if kind_of_object == "replicates" else {}
        plan = data_of(draw).plan
        self.known = _rpy2().robjects.FloatVector([len(plan.frame), plan.frame["x"].sum()])
        prob = plan.probabilities()[number - 1]
        self.upper = float(np.quantile(1 / prob, 0.95, weights=prob, method="inverted_cdf"))
        self.plain: tuple[Any, list[str]] | None = None

    def __call__(self, step: str) -> tuple[Floats, list[str]]:
        """The estimates and then their errors, and the notices."""
        if step == "change" and not self.options:
            self.make(self.draw, [1, 2])  # which is refused
        if step in ("nonresponse", "collapsing"):
            design, notices = self._made(self.draw, self.number, **self._answers(step))
        else:
            design, notices = self.plain = self.plain or self._made(self.draw, self.number)
        found, said = _in_r()(design, step, self.known, self.upper)
        if step != "change":
            return np.array(found), [*notices, *said]
        other = _in_r()(self._made(*self.partner)[0], step, 0, 0)[0]
        change = (np.array(found) - np.array(other)).reshape(REPLICATES + 1, -1)
        errors = 2 * np.sqrt(((change[1:] - change[0]) ** 2).mean(axis=0))
        return np.append(change[0], errors), notices

    def _made(self, draw: Draw, number: int, **answers: Any) -> tuple[Any, list[str]]:
        with collected_notices() as notices:
            return self.make(draw, number, **self.options, **answers), notices

    def _answers(self, step: str) -> dict[str, Any]:
        """A quarter stays away at random, but never all of a stratum."""
        stratum = self.draw.units[f"stratum{self.number}"][self.draw.sample(self.number).index]
        luck = pd.Series(np.random.default_rng(self.draw.seed).random(len(stratum)), stratum.index)
        answered = (luck > 0.25) | (luck == luck.groupby(stratum, observed=True).transform("max"))
        data = self.draw.sample(self.number).loc[answered, ["id"]]
        collapse = {"collapse": True} if step == "collapsing" and not self.options else {}
        return {"data": data, "nonresponse": "stratum", **collapse}


def cells(
    name: str, kind: str, count: int, steps: Iterable[str] = STEPS
) -> dict[tuple[str, str], Cell]:
    """By step and kind of design object. The change is from design 1 of the same draw or, for one
    design, from a separate draw of another with the same seed."""
    found, warned = defaultdict(list), defaultdict(list)
    frame, goal = study_frame(name), "minimize" if kind == "minimize" else "maximize"
    for lonely in (False, True):
        chosen = [step for step in steps if (step == "collapsing") == lonely]
        if not chosen:
            continue
        designs, number = _designs(name, kind, lonely)
        with collected_notices():
            other = coordinate(frame, _designs(name, "maximize", False)[0][1], id="id")
            for draw in draws_of(frame, designs, goal, count):
                partner = draw if number > 1 else other.draw(draw.seed), 1
                for made_by in OBJECTS:
                    run = _Steps(draw, number, partner, made_by)
                    for step in chosen:
                        try:
                            figures, notices = run(step)
                        except InputError:
                            warned[step, made_by].append(True)
                            continue
                        found[step, made_by].append(figures)
                        warned[step, made_by].append(_warns(notices, step))
    return {key: _judged(found[key], float(np.mean(flags))) for key, flags in warned.items()}


def _warns(notices: list[str], step: str) -> bool:
    about_it = [text for text in notices if step == "change" or "avoid each other" not in text]
    return bool(pd.Series(about_it, dtype=object).str.contains(_WARNS).any())


def _judged(found: list[Floats], warned: float) -> Cell:
    if not found:
        return Cell(np.zeros(0), np.zeros(0), warned)
    estimates, errors = np.hsplit(np.array(found), 2)
    cover = (np.abs(estimates - estimates.mean(axis=0)) <= 1.96 * errors).mean(axis=0)
    return Cell(np.sqrt((errors**2).mean(axis=0)) / estimates.std(axis=0, ddof=1), cover, warned)


def run() -> Iterator[str]:
    """``OVERLAP_DRAWS`` sets the number of draws."""
    count = int(os.environ.get("OVERLAP_DRAWS", "500"))
    for name in _COLUMNS:
        yield f"\n### {name}\n\n| draw | object | {' | '.join(STEPS)} | cover |"
        yield "|" + " --- |" * (len(STEPS) + 3)
        for kind in KINDS:
            table = cells(name, kind, count)
            for made_by in OBJECTS:
                row = " | ".join(str(table[step, made_by]) for step in STEPS)
                cover = table["nothing", made_by].cover.min()
                yield f"| {kind} | {made_by} | {row} | {cover:.0%} |"
