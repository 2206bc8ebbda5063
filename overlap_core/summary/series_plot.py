"""The chart of a series."""

import math
from typing import TYPE_CHECKING

import pandas as pd

from ..messages.errors import InputError, optional

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DARK, _LIGHT, _MOST_TICKS = "#1f4e79", "#9dc3e6", 12


def plot_series(draws: pd.DataFrame, units: pd.DataFrame) -> "Figure":
    if not len(draws):
        raise InputError("The series has no draws to chart yet.")
    pyplot = optional("matplotlib.pyplot", "plot", "Plotting")
    surveys = list(draws.groupby("survey", sort=False))
    figure: Figure = pyplot.figure(figsize=(9, 1.6 + 1.8 * len(surveys)), layout="constrained")
    grid = figure.add_gridspec(len(surveys), 2, width_ratios=(2, 1))
    for row, (survey, its_draws) in enumerate(surveys):
        axes, places = figure.add_subplot(grid[row, 0]), range(len(its_draws))
        axes.bar(places, its_draws["kept"], color=_DARK, label="Kept")
        axes.bar(places, its_draws["new"], bottom=its_draws["kept"], color=_LIGHT, label="New")
        every = math.ceil(len(its_draws) / _MOST_TICKS)
        axes.set_xticks(places[::every], its_draws["date"][::every], rotation=30, ha="right")
        axes.set_title(str(survey), parse_math=False)
        axes.set_ylabel("Units")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower left", ncols=2)
    spread = figure.add_subplot(grid[:, 1])
    spread.hist(units["load"], bins=20, color=_DARK)
    spread.set(title="Units that were ever selected", xlabel="Load now", ylabel="Units")
    return figure
