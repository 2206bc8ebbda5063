"""The series in which a result's surveys go on: the one that drew them, or one that they enter."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from ...api.public import coordinate
from ...api.series import SurveySeries, history_of
from ...designs.design import Design
from ...frame.ids import to_match
from ...messages.errors import InputError, notify, quoted
from ...series.dates import settle_date
from ...series.header import is_series
from ...series.references import reference_to
from ...series.tables import find_records
from ..result.result_sheets import FOLDER
from .last_result import LastResult


class Continuation(NamedTuple):
    series: str  # as the settings are to name it
    surveys: list[str]  # one for each design that the result drew
    date: str  # of the next draw
    follows: str  # refers to the result's draw


def find_series(last: LastResult, folder: Path | None) -> Path | None:
    """Beside the workbook, or where it was at the time. One that holds the draw goes first."""
    folders = [folder, Path(last.record[FOLDER]) if FOLDER in last.record else None]
    paths = [own / last.series_name for own in folders if own and is_series(own / last.series_name)]
    return next(chain((own for own in paths if _holds_all(last, SurveySeries(own))), paths), None)


def continued(last: LastResult, path: Path) -> Continuation:
    """A result that is in no series enters this one, which is made if there is none."""
    surveys = _checked(last, path) if last.in_series else _entered(last, path)
    draws = SurveySeries(path).draws
    latest, own = settle_date(draws["date"].iloc[-1]), draws[draws["survey"].isin(surveys)]
    date = max(settle_date(last.next_date), latest)
    if len(own) > len(surveys) and (later := own["date"].iloc[-1]) != last.date:
        notify(
            f"The series has a later draw of {quoted(own['survey'].iloc[-1])}, for {later}. The "
            "template has the settings of this earlier result, and the next draw follows the later "
            "sample. Check the settings and the Date, or start from the later result."
        )
    elif date.day in {settle_date(text).day for text in own["date"]}:
        date = settle_date(int(date.text[:4]) + 1)
    with history_of(SurveySeries(path)) as history:
        # A result that has entered the series is its survey's first draw.
        record = find_records(history, surveys[-1:], last.date if last.in_series else None)[0]
        return Continuation(str(path), surveys, date.text, reference_to(history, record))


def _holds(last: LastResult, number: int, series: SurveySeries, survey: str, date: str) -> bool:
    """Whether that draw has this design's units and probabilities."""
    try:
        found = series.sample(survey, date)
    except InputError:
        return False
    own = last.units[last.units[f"in{number}"] == 1]
    there, here = (
        dict(zip(to_match(table["id"]).tolist(), table[name], strict=True))
        for table, name in ((found, "prob"), (own, f"prob{number}"))
    )
    return there.keys() == here.keys() and np.allclose([there[k] for k in here], [*here.values()])


def _holds_all(last: LastResult, series: SurveySeries) -> bool:
    return all(
        _holds(last, k, series, last.entry(k, "name") or "", last.date) for k in last.designs
    )


def _checked(last: LastResult, path: Path) -> list[str]:
    if not _holds_all(last, SurveySeries(path)):
        raise InputError(
            f"{path} does not hold this draw. If the series was restored from a backup, restore a "
            "later one, or repeat the draw with its inputs and its seed. If the draw was taken "
            "back, give the result that replaced it. Otherwise this is another series than its "
            f"own, {last.series_name}."
        )
    return [last.entry(number, "name") or "" for number in last.designs]


def _entered(last: LastResult, path: Path) -> list[str]:
    """On the day on which it was written, unless the series has got further. A new file stays only
    if this succeeds."""
    is_new, series = not path.exists(), SurveySeries.create(path, exist_ok=True)
    try:
        draws = series.draws
        firsts = dict(zip(draws["survey"][::-1], draws["date"][::-1], strict=True))
        surveys = _names(last, series, firsts)
        if not set(surveys) <= set(firsts):
            date = max(map(settle_date, [last.date, *draws["date"]])).text
            designs = [
                Design(name=s, selected=f"in{k}")
                for s, k in zip(surveys, last.designs, strict=True)
            ]
            coordinate(
                last.units, *designs, id="id", keep_rows=True, series=series, date=date
            ).draw()
    except BaseException:
        if is_new and not len(series.draws):
            path.unlink()
        raise
    return surveys


def _names(last: LastResult, series: SurveySeries, firsts: dict[str, str]) -> list[str]:
    """A design without a name of its own gets the first that is free, or that it got before."""
    given, names = [last.entry(number, "name") for number in last.designs], list[str]()
    for number, name in zip(last.designs, given, strict=True):
        is_named = name and given.count(name) == 1
        for own in [name or ""] if is_named else (f"{name or 'Survey'} {k}" for k in count(1)):
            if own not in names and (
                own not in firsts or _holds(last, number, series, own, firsts[own])
            ):
                names.append(own)
                break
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
        yield SurveySeries.create(Path(folder, "new.series")).path
    notify(f"There is no series {path} yet. The draw will ask before it starts one.")
