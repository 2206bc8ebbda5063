"""Times as ratios within one run, and peak memory."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from importlib.resources import files
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

from overlap_core import Plan, read_frame
from overlap_core.results.goals import Word
from r_bridge._setup import run_r

from .baseline import Pareto
from .frames import SHAPES, real_plan, register, register_plan

MILLION = 1_000_000
GOALS: tuple[Word, ...] = ("maximize", "minimize")
HEADING = "| job | time | against | ratio | target |\n| --- | ---: | --- | ---: | ---: |"
_IN_R = """
library(sampleoverlap)
frame <- as.data.frame(data.table::fread(commandArgs(TRUE)))
run <- function() as.data.frame(draw(coordinate(frame,
  design(stratum = "stratum1", size = "size1", n = "n1"),
  design(stratum = "stratum2", size = "size2", n = "n2"), id = "id"), seed = 1))
cat(median(replicate(6, system.time(run())[["elapsed"]])[-1]))
"""


def timed(*jobs: Callable[[], object], rounds: int = 5) -> list[float]:
    """Each job's median time. They take turns, after one round to warm up."""
    times: list[list[float]] = [[] for _ in jobs]
    for _ in range(rounds + 1):
        for job, seconds in zip(jobs, times, strict=True):
            start = time.perf_counter()
            job()
            seconds.append(time.perf_counter() - start)
    return [median(seconds[1:]) for seconds in times]


def peak_gigabytes(code: str, *arguments: str) -> float:
    """Of a new Python that runs the code, with all that it loads. Linux only."""
    report = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    return int(python("-c", f"{code}\n{report}", *arguments).split()[-1]) * 1024 / 1e9


def python(*arguments: str) -> str:
    return subprocess.run(
        [sys.executable, *arguments], capture_output=True, text=True, check=True
    ).stdout


def draw_of(plan: Plan) -> Callable[[], object]:
    return lambda: plan.draw(1).units


def baseline_of(plan: Plan) -> Callable[[], object]:
    return partial(Pareto(plan).draw, np.random.default_rng(1))


def row(what: str, ours: float, theirs: float, against: str, most: float | None) -> str:
    def seconds(value: float) -> str:
        return f"{value:.2f} s" if value > 0.01 else f"{value * 1000:.2f} ms"

    times = f"{seconds(ours)} | {against}, {seconds(theirs)}"
    return f"| {what} | {times} | {ours / theirs:.2f} | {most or ''} |"


def targets() -> Iterator[str]:
    yield HEADING
    million, large = register(MILLION), register(10 * MILLION)
    for goal in GOALS:
        plan = register_plan(million, goal)
        jobs = draw_of(plan), baseline_of(plan), draw_of(register_plan(large, goal))
        ours, baseline, tenfold = timed(*jobs)
        yield row(f"Draw, 1,000,000 units, {goal}", ours, baseline, "baseline", 2)
        yield row(f"Draw, 10,000,000 units, {goal}", tenfold, ours, "a million", 15)
    del large, jobs
    named = million.assign(id=million["id"].map("CHE-{:09}".format))
    whole, by_name, baseline = timed(
        lambda: register_plan(million).draw(1).units,
        lambda: register_plan(named).draw(1).units,
        baseline_of(plan),
    )
    yield row("`coordinate` and draw, 1,000,000 units", whole, baseline, "baseline", 1)
    yield row("The same with shuffled text ids", by_name, baseline, "baseline", 1.7)
    for goal in GOALS:
        plan = real_plan("swiss", goal)
        pairs, pareto = len(plan.catalogue(1)), baseline_of(plan)
        ours, baseline = timed(
            partial(plan.catalogue, 1), partial(_repeat, pareto, pairs), rounds=3
        )
        yield row(
            f"Swiss catalogue, one pair, {goal}", ours / pairs, baseline / pairs, "baseline", 1
        )
    example = str(files("templates") / "made_up_firms.csv")
    options = "--id firm --stratum1 region --size1 employees --n1 12 --stratum2 industry --n2 12"
    command = partial(
        python, "-m", "overlap_core", "draw", example, *options.split(), "--size2", "turnover"
    )
    ours, imports = timed(command, partial(python, "-c", "import pandas, numba"), rounds=11)
    yield row("`overlap draw` on the example", ours, imports, "`import pandas, numba`", 2)
    yield from _files_and_r(million)


def _repeat(job: Callable[[], object], times: int) -> None:
    for _ in range(times):
        job()


def _files_and_r(million: pd.DataFrame) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "million.csv")
        million.to_csv(path, index=False)
        ours, plain = timed(partial(read_frame, path), partial(pd.read_csv, path, dtype=str))
        yield row("`read_frame`, 1,000,000 rows of CSV", ours, plain, "`read_csv` as text", 2)
        done = run_r(_IN_R, str(path))
        if done.returncode:
            raise RuntimeError(done.stderr)
        (in_python,) = timed(lambda: register_plan(million).draw(1).units)
        yield row("The same plan and draw from R", float(done.stdout), in_python, "Python", 2)


def shapes() -> Iterator[str]:
    yield "| shape | goal | 1,000,000 units | ÷ baseline | 4,000,000 ÷ 1,000,000 |"
    yield "| --- | --- | ---: | ---: | ---: |"
    hardest = list(SHAPES)[-1]
    for shape, equal in [*((shape, False) for shape in list(SHAPES)[1:]), (hardest, True)]:
        small, large = register(MILLION, shape), register(4 * MILLION, shape)
        for goal in GOALS[: 1 if equal else 2]:
            plan = register_plan(small, goal, equal=equal)
            jobs = (
                draw_of(plan),
                baseline_of(plan),
                draw_of(register_plan(large, goal, equal=equal)),
            )
            ours, baseline, fourfold = timed(*jobs, rounds=3)
            name = f"{shape}, π1 = π2 for all units" if equal else shape
            ratios = f"{ours / baseline:.2f} | {fourfold / ours:.1f}"
            yield f"| {name} | {goal} | {ours:.2f} s | {ratios} |"


def memory() -> Iterator[str]:
    yield "| job | peak memory | target |\n| --- | ---: | ---: |"
    start = "from benchmarks.frames import *\n"
    for goal in GOALS:
        peak = peak_gigabytes(
            f"{start}f = register(10**7); register_plan(f, '{goal}').draw(1).units"
        )
        yield f"| Frame, plan and draw, 10,000,000 units, {goal} | {peak:.2f} GB | 6 GB |"
    small = "SHAPES['s'] = crossing(20, 30)\nc = register_plan(register(10**4, 's')).catalogue(1)"
    peak = peak_gigabytes(f"{start}{small}\nc.verify(); c.membership(1)")
    yield f"| Catalogue of 10,000 units, `verify` and `membership` | {peak:.2f} GB | 1 GB |"
