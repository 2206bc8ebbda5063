"""How many rows a series has, and what it costs to have too few."""

import math

import numpy as np

from ..engine.arrays import Floats
from ..messages.errors import InputError, notify, quoted
from ..messages.wording import words_for
from .records import Record

MOST_CELLS = 1_200_000_000  # units × rows
FEWEST_ROWS, _MOST_ROWS, _USUAL_CELLS = 100, 1000, 10**8
_ROWS_FOR_FEW, _CELLS_FOR_FEW = 500, 6 * 10**8  # the most, where few are sampled
_TOO_COSTLY = 0.02  # of a sample


def usual_rows(units: int, probabilities: Floats) -> int:
    """The default number of rows, which the first draw settles.

    Where few are sampled, there should be enough to give a unit one row on average, so that the
    totals of later draws can follow the earlier ones.
    """
    rows = min(max(_USUAL_CELLS // max(units, 1), FEWEST_ROWS), _MOST_ROWS)
    free = np.sort(probabilities[(probabilities > 0) & (probabilities < 1)])
    if not len(free):
        return rows
    selections = np.cumsum(free)
    low = free[np.searchsorted(selections, selections[-1] / 4)]  # a quarter of a sample is below
    wanted = math.ceil(round(1 / low, 6))
    return max(rows, min(wanted, _ROWS_FOR_FEW, _CELLS_FOR_FEW // units))


def check_room(units: int, rows: int) -> None:
    if units * rows > MOST_CELLS:
        raise InputError(
            f"A series is limited to {MOST_CELLS:,} units × rows, and this one would have "
            f"{units:,} units and {rows:,} rows. Split the frame by a column that all designs "
            "stratify by, or start a series with fewer rows."
        )


def notice_too_few_rows(record: Record, lost: float, n: float) -> None:
    """``lost`` of the ``n`` units of a sample could have been kept with any number of rows."""
    if lost >= 1 and lost > _TOO_COSTLY * n:
        notify(
            f"The series' {record.rows:,} rows are few for the probabilities of "
            f"{quoted(record.survey)}, which costs about {lost / n:.0%} of this sample: units that "
            "it could have kept from the last one, or from the survey to keep. The probabilities "
            "are exact all the same. To keep more, start a series with more rows "
            f"({words_for('rows')})."
        )
