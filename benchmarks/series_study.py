"""A series over eight to ten years of real frames, beside Pareto sampling with permanent numbers.

Each row of a series is as likely as any other to be the real one, so the figures are means over the
rows. The frames are read from the folder that OVERLAP_FRAMES names. They have the columns year, id
and size and those of the strata, and communes_links.csv has year, old and new.
"""

import os
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from overlap_core import Design, Notice, SurveySeries, coordinate
from overlap_core.api.weighing import series_replicates
from overlap_core.engine.arrays import Floats
from overlap_core.estimation.variance_strata import grouped
from overlap_core.series.file import opened
from overlap_core.series.history import History
from overlap_core.series.records import Record

from . import large_register
from .series_figures import (
    STAY,
    Headline,
    Run,
    Wave,
    by_pareto,
    further_forms,
    headlines,
    save_chart,
)
from .study import span

ROWS = 500
SEEDS = (1, 2, 3, 4)  # one series leaves 3% of noise in a true error, and six are compared
SURVEYS = {
    "colleges_2013_2022": (
        Design(name="a", stratum=["control", "class"], n=20, take_all=True),
        Design(name="b", stratum="state", size="root", n=4, take_all=True),
        Design(name="c", stratum="class", size="size", n=60, take_all=True),
    ),
    "communes_2014_2021": (
        Design(name="a", stratum="zone", size="size", n=2, take_all=True),
        Design(name="b", stratum=["dep", "class"], n=3, take_all=True),
        Design(name="c", stratum="dep", size="root", n=10, take_all=True),
    ),
}


def years_of(name: str) -> dict[int, pd.DataFrame]:
    frame = pd.read_csv(Path(os.environ["OVERLAP_FRAMES"], f"{name}.csv"), dtype={"id": str})
    frame["root"] = np.sqrt(frame["size"])
    return {int(str(year)): units for year, units in frame.groupby("year")}


def drawn(
    path: Path,
    years: dict[int, pd.DataFrame],
    designs: Sequence[Design],
    links: pd.DataFrame | None = None,
    rows: int = ROWS,
    seed: int = 1,
) -> Run:
    series = SurveySeries.create(path, rows=rows)
    for year, frame in years.items():
        changes = None if links is None else links[links["year"] == year]
        for design in designs:
            coordinate(frame, design, id="id", series=series, date=year, links=changes).draw(seed)
    run: Run = [[] for _ in designs]
    with opened(path) as file:
        ids = History(file).ids().to_pylist()
        for number, record in enumerate(file.records):
            size = years[int(record.date)].set_index("id")["size"].reindex(ids).fillna(0)
            more = (0, len(ids) - record.units)
            bits = np.pad(file.array(record, "bits"), (more, (0, 0)))
            wave = Wave(
                np.pad(file.array(record, "chance") / record.scale, more),
                np.pad(file.array(record, "stratum") + 1, more),
                size.to_numpy() ** 0.25,
                np.unpackbits(bits, axis=1, count=rows).view(np.bool_),
            )
            run[number % len(designs)].append(wave)
    return run


def errors_of(wave: Wave) -> Floats:
    """Of each row's Horvitz-Thompson total."""
    possible = wave.q > 0
    errors: Floats = (wave.y[possible] / wave.q[possible]) @ wave.selected[possible]
    return errors - float(wave.y[possible].sum())


def variance_ratio(waves: Sequence[Wave]) -> float:
    """The mean, over these draws, of the mean squared error ÷ Hájek's variance."""
    ratios = []
    for wave in waves:
        free = (wave.q > 0) & (wave.q < 1)
        q, stratum = wave.q[free], pd.factorize(wave.stratum[free])[0]
        expanded, spread = wave.y[free] / q, q * (1 - q)
        centre = np.bincount(stratum, spread * expanded) / np.bincount(stratum, spread)
        ratios.append(np.mean(errors_of(wave) ** 2) / (spread @ (expanded - centre[stratum]) ** 2))
    return float(np.mean(ratios))


class _AsIfReal(History):
    row = 0

    def array(self, record: Record, name: str) -> NDArray[Any]:
        if name not in ("sample", "group"):
            return super().array(record, name)
        units = np.flatnonzero(self.array(record, "bits")[:, self.row >> 3] & 128 >> self.row % 8)
        free = self.array(record, "chance")[units] < record.scale
        group = grouped(self.array(record, "stratum")[units], free, 0 * units).group
        return units if name == "sample" else group


def error_ratios(path: Path, run: Run, last: pd.DataFrame, before: pd.DataFrame) -> list[float]:
    """The replicates' standard errors ÷ the true ones, for each survey's last level and then for
    each one's last change."""
    found = []
    with opened(path) as file:
        history = _AsIfReal(file)
        for number, waves in enumerate(run):
            records, variances = file.records[number :: len(run)][-2:], []
            for history.row in range(0, ROWS, 10):
                table = series_replicates(history, records, 200, history.row).set_index("id")
                old, new = (
                    (
                        frame.set_index("id")["size"][rows.index] ** 0.25 @ rows.iloc[:, 2:]
                    ).to_numpy()
                    for frame, (_, rows) in zip((before, last), table.groupby("date"), strict=True)
                )
                variances.append([4 * np.mean((x[1:] - x[0]) ** 2) for x in (new, new - old)])
            old, new = map(errors_of, waves[-2:])
            true = [np.mean(new**2), np.mean((new - old) ** 2)]
            found.append(np.sqrt(np.mean(variances, axis=0) / true))
    return [float(ratio) for ratio in np.transpose(found).ravel()]


def _figures(name: str, folder: Path) -> tuple[tuple[Headline, Headline], dict[str, list[str]]]:
    """The headlines, and the cells of the other figures."""
    years, steady = years_of(name), SURVEYS[name]
    rotating = [replace(design, stay=STAY) for design in steady]
    plain = drawn(folder / f"{name} 1", years, steady[:1])
    alone = drawn(folder / f"{name} 2", years, rotating[:1])
    paths = {seed: folder / f"{name} with seed {seed}" for seed in SEEDS}
    threes = {path: drawn(path, years, rotating, seed=seed) for seed, path in paths.items()}
    three = threes[paths[1]]
    runs = {"series": three, "Pareto": by_pareto(three, True)}
    bound = further_forms(three, "q")
    *_, before, last = years.values()
    by_seed = [error_ratios(path, run, last, before) for path, run in threes.items()]
    ratios = np.mean(by_seed, axis=0).tolist()
    cells = {
        "All three, `stay=4`: second and third forms a year": [
            f"{further_forms(three, 'selected'):.1f} (bound {bound:.1f})",
            f"{further_forms(runs['Pareto'], 'selected'):.1f}",
        ],
        "Their variance ÷ Hájek's, in the last three years": [
            span([variance_ratio(waves[-3:]) for waves in run], ".2f") for run in runs.values()
        ],
        "Their standard errors ÷ true, for the last level": [span(ratios[:3], ".2f"), ""],
        "The same, for the last change": [span(ratios[3:], ".2f"), ""],
    }
    return headlines(plain, alone, three), cells


def _worst_frequency(wave: Wave) -> float:
    """A unit's share of the rows less its probability, in standard errors."""
    spread = np.sqrt((wave.q * (1 - wave.q) + 1 / ROWS) / ROWS)
    return float(np.max(np.abs(wave.selected.mean(axis=1) - wave.q) / spread))


def _with_links(folder: Path) -> Iterator[str]:
    name = "communes_2014_2021"
    years = years_of(name)
    links = pd.read_csv(
        Path(os.environ["OVERLAP_FRAMES"], "communes_links.csv"), dtype={"old": str, "new": str}
    )
    yield "\n| links | linked units selected | of them kept | worst frequency, in standard errors |"
    yield "| --- | ---: | ---: | ---: |"
    for given in (None, links):
        path = folder / f"links {given is None}"
        (waves,) = drawn(path, years, SURVEYS[name][:1], given)
        with opened(path) as file:
            ids = pd.Index(History(file).ids().to_pylist())
        selected = kept = 0.0
        for year, old, new in zip(list(years)[1:], waves, waves[1:], strict=False):
            changes = links[
                (links["year"] == year) & links["old"].isin(ids) & links["new"].isin(ids)
            ]
            came = pd.DataFrame(old.selected[ids.get_indexer(pd.Index(changes["old"]))])
            came = came.groupby(ids.get_indexer(pd.Index(changes["new"]))).any()
            selected += new.selected[came.index].sum() / ROWS
            kept += (new.selected[came.index] & came.to_numpy()).sum() / ROWS
        worst = max(map(_worst_frequency, waves))
        yield f"| {'no' if given is None else 'yes'} | {selected:.1f} | {kept:.1f} | {worst:.1f} |"


def _long_run(folder: Path) -> str:
    """The colleges' ten years, forth and back, with three surveys."""
    name = "colleges_2013_2022"
    frames = list(years_of(name).values())
    years = dict(enumerate(((frames + frames[-2:0:-1]) * 2)[:34], 2000))
    run = drawn(folder / "long", years, [replace(design, stay=STAY) for design in SURVEYS[name]])
    ratios = span([variance_ratio(waves[-3:]) for waves in run], ".2f")
    return f"\nVariance ÷ Hájek's after {3 * len(years)} draws on the colleges: {ratios}"


def _headline_table(frames: dict[str, tuple[Headline, Headline]]) -> Iterator[str]:
    yield "| frame | kept: series | Pareto | exact stays | Pareto | further forms | Pareto |"
    yield "| --- |" + " ---: |" * 6
    for name, (ours, theirs) in frames.items():
        cells = [f"{share:.1%}" for pair in zip(ours, theirs, strict=True) for share in pair]
        yield f"| {' '.join(name.split())} | {' | '.join(cells)} |"


def run() -> Iterator[str]:
    if "OVERLAP_FRAMES" not in os.environ:
        yield "Not run: OVERLAP_FRAMES does not name the folder of the frames."
        return
    with TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore", category=Notice):
        college_headlines, colleges = _figures("colleges_2013_2022", Path(folder))
        commune_headlines, communes = _figures("communes_2014_2021", Path(folder))
        frames = {
            "US\ncolleges": college_headlines,
            "French\ncommunes": commune_headlines,
            "A million\nmade-up units": large_register.compared(Path(folder)),
        }
        save_chart(frames)
        yield from _headline_table(frames)
        yield "\n| figure | colleges: series | Pareto | communes: series | Pareto |"
        yield "| --- | ---: | ---: | ---: | ---: |"
        for title in colleges:
            yield f"| {' | '.join((title, *colleges[title], *communes[title]))} |"
        yield from _with_links(Path(folder))
        yield _long_run(Path(folder))
