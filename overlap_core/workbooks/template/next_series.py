"""The series in which a result's surveys go on: the one that drew them, or one that they enter."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...api.public import coordinate
from ...api.series import SurveySeries, history_of
from ...designs.design import Design
from ...frame.ids import to_match
from ...frame.labels import Column
from ...messages.errors import InputError, notify, quoted
from ...results.stages.cluster_ids import CLUSTER
from ...series.dates import Date, settle_date
from ...series.header import is_series
from ...series.references import reference_to
from ...series.tables import find_records
from ..result.record import FOLDER
from .last_result import LastResult


class Continuation(NamedTuple):
    """What next year's template says of its series."""

    series: str  # as the settings are to name it
    surveys: list[str]  # one for each design that the result drew
    date: str  # of the next draw
    follows: str  # refers to the result's draw


def find_series(last: LastResult, folder: Path | None) -> Path | None:
    """Beside the workbook, or where it was at the time. One that holds the draw goes first."""
    folders = [folder] if folder else []
    if FOLDER in last.record:
        folders.append(Path(last.record[FOLDER]))
    paths = [place / last.series_name for place in folders]
    found = [path for path in paths if is_series(path)]
    for path in found:
        if _holds_all(last, SurveySeries(path)):
            return path
    return found[0] if found else None


def continued(last: LastResult, path: Path) -> Continuation:
    """A result that is in no series enters this one, which is made if there is none."""
    surveys = _checked(last, path) if last.in_series else _entered(last, path)
    series = SurveySeries(path)
    date = _next_date(last, series.draws, surveys)
    with history_of(series) as history:
        # A result that has entered the series is its survey's first draw.
        record = find_records(history, surveys[-1:], last.date if last.in_series else None)[0]
        return Continuation(str(path), surveys, date.text, reference_to(history, record))


def _next_date(last: LastResult, draws: pd.DataFrame, surveys: list[str]) -> Date:
    """A year on, but not before the series' latest draw, nor on a day that the surveys have."""
    date = max(settle_date(last.next_date), settle_date(draws["date"].iloc[-1]))
    of_surveys = draws[draws["survey"].isin(surveys)]
    latest = of_surveys.iloc[-1]
    if len(of_surveys) > len(surveys) and latest["date"] != last.date:
        notify(
            f"The series has a later draw of {quoted(latest['survey'])}, for {latest['date']}. The "
            "template has the settings of this earlier result, and the next draw follows the later "
            "sample. Check the settings and the Date, or start from the later result."
        )
    elif date.day in {settle_date(text).day for text in of_surveys["date"]}:
        date = settle_date(int(date.text[:4]) + 1)
    return date


def _holds(last: LastResult, number: int, series: SurveySeries, survey: str, date: str) -> bool:
    """Whether that draw has this design's units and probabilities."""
    try:
        recorded = series.sample(survey, date)
    except InputError:
        return False
    selected = last.units[last.units[f"in{number}"] == 1]
    there = _by_id(recorded["id"], recorded["prob"])
    here = _by_id(selected["id"], selected[f"prob{number}"])
    if there.keys() != here.keys():
        return False
    return np.allclose([there[unit] for unit in here], list(here.values()))


def _by_id(ids: Column, prob: Column) -> dict[str, float]:
    return dict(zip(to_match(ids).tolist(), prob, strict=True))


def _holds_all(last: LastResult, series: SurveySeries) -> bool:
    return all(
        _holds(last, number, series, last.entry(number, "name") or "", last.date)
        for number in last.designs
    )


def _checked(last: LastResult, path: Path) -> list[str]:
    """The names of the result's surveys, if the series holds its draw."""
    if not _holds_all(last, SurveySeries(path)):
        raise InputError(
            f"{path} does not hold this draw. If the series was restored from a backup, restore a "
            "later one, or repeat the draw with its inputs and its seed. If the draw was taken "
            "back, give the result that replaced it. Otherwise this is another series than its "
            f"own, {last.series_name}."
        )
    return [last.entry(number, "name") or "" for number in last.designs]


def _entered(last: LastResult, path: Path) -> list[str]:
    """Enter the result's samples, unless they are there, and return the names of their surveys.

    They enter on the day on which the result was written, unless the series has got further. A new
    file stays only if this succeeds.
    """
    is_new = not path.exists()
    series = SurveySeries.create(path, exist_ok=True)
    try:
        draws = series.draws
        first_draws = draws.drop_duplicates("survey")
        first_dates = dict(zip(first_draws["survey"], first_draws["date"], strict=True))
        surveys = _survey_names(last, series, first_dates)
        if not set(surveys) <= set(first_dates):
            date = max(map(settle_date, [last.date, *draws["date"]])).text
            designs = [
                Design(name=survey, selected=f"in{number}", parent=last.parent(number))
                for survey, number in zip(surveys, last.designs, strict=True)
            ]
            plan = coordinate(
                last.units,
                *designs,
                id="id",
                keep_rows=True,
                series=series,
                date=date,
                within=last.stage,
                cluster=CLUSTER if last.stage else None,
            )
            plan.draw()
    except BaseException:
        if is_new and not len(series.draws):
            path.unlink()
        raise
    return surveys


def _survey_names(last: LastResult, series: SurveySeries, first_dates: dict[str, str]) -> list[str]:
    """A design without a name of its own gets the first that is free, or that it got before."""
    given = [last.entry(number, "name") for number in last.designs]
    names: list[str] = []

    def can_have(number: int, name: str) -> bool:
        if name in names:
            return False
        return name not in first_dates or _holds(last, number, series, name, first_dates[name])

    for number, name in zip(last.designs, given, strict=True):
        if not name or given.count(name) > 1:
            numbered = (f"{name or 'Survey'} {k}" for k in count(1))
            names.append(next(other for other in numbered if can_have(number, other)))
        elif can_have(number, name):
            names.append(name)
        else:
            raise InputError(
                f"{series.path.name} already has a survey {quoted(name)}, with other samples. "
                "Start from the result of its last draw there, or put this one in another series."
            )
    return names


@contextmanager
def series_to_check(path: Path | None) -> Iterator[Path | None]:
    """A check makes no file, so an empty series stands in for one that is not there yet."""
    if path is None or path.exists():
        yield path
        return
    with TemporaryDirectory() as folder:
        yield SurveySeries.create(Path(folder, path.name)).path
    notify(f"There is no series {path} yet. The draw will ask before it starts one.")
