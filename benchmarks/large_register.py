"""The headline figures of a series on a made-up register of a million units.

Each year 5% of the units die, as many are born, and sizes drift by 10%. The samples are so large
that the real history alone gives the figures.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from overlap_core import Design, SurveySeries, coordinate

from .panel_study import CHURNS, registers
from .series_figures import STAY, Headline, Run, Wave, headlines

YEARS = 7
SURVEYS = (
    Design(name="a", stratum="stratum", size="size", n=30),
    Design(name="b", stratum="trade", size="size", n=100),
    Design(name="c", stratum="region", n=500),
)


def _drawn(path: Path, frames: Sequence[pd.DataFrame], designs: Sequence[Design]) -> Run:
    series = SurveySeries.create(path)
    ids = pd.RangeIndex(frames[-1]["id"].max() + 1)
    run: Run = [[] for _ in designs]
    for year, frame in enumerate(frames, 2027):
        for waves, design in zip(run, designs, strict=True):
            draw = coordinate(frame, design, id="id", series=series, date=year).draw(1)
            units = frame.assign(q=draw.plan.units["prob1"].to_numpy())
            units = units.set_index("id").reindex(ids, fill_value=0)
            selected = ids.isin(draw.sample(1)["id"])[:, None]
            stratum = units[str(design.stratum)].to_numpy()
            waves.append(Wave(units["q"].to_numpy(), stratum, units["size"].to_numpy(), selected))
    return run


def compared(folder: Path) -> tuple[Headline, Headline]:
    frames = registers(CHURNS[-1])[:YEARS]
    # A unit keeps its trade and its region, which cross the strata at random.
    lots = np.random.default_rng(2).integers(200 * 20, size=frames[-1]["id"].max() + 1)
    for frame in frames:
        frame["trade"], frame["region"] = np.divmod(lots[frame["id"]], 20)
    rotating = [replace(design, stay=STAY) for design in SURVEYS]
    plain = _drawn(folder / "register 1", frames, SURVEYS[:1])
    alone = _drawn(folder / "register 2", frames, rotating[:1])
    three = _drawn(folder / "register 3", frames, rotating)
    return headlines(plain, alone, three)
