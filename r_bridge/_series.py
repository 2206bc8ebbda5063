"""Answers the R package's calls about a series, of which R holds only the path."""

from collections.abc import Callable
from typing import Any

from overlap_core import InputError, SurveySeries
from overlap_core.front_ends import find_records, history_of, label, sample_table

from ._restore import State, native_path
from ._weights import weighted_in_series


def _opened(path: str) -> SurveySeries:
    return SurveySeries(native_path(path))


def _create(path: str, **options: Any) -> None:
    SurveySeries.create(native_path(path), **options)


def _samples(
    path: str, surveys: list[object], dates: list[object] | None, last: bool
) -> list[State]:
    """In the series' order. Without ``dates`` these are all, or only the ``last``."""
    with history_of(_opened(path)) as history:
        known = list(dict.fromkeys(own.survey for own in history.records))
        if not known:
            raise InputError("The series has no draws yet.")
        if not surveys and len(known) > 1:
            raise InputError(f"The series has {len(known)} surveys. Name one with `survey`.")
        records = find_records(history, list(map(label, surveys or known)), dates)
        return [
            {"number": own.number, "survey": own.survey, "date": own.date}
            | {"id": own.id_columns, "sample": sample_table(history, own)}
            for own in sorted(records, key=lambda own: own.number)[-last:]
        ]


TASKS: dict[str, Callable[..., object]] = {
    "series_create": _create,
    "series_text": lambda path: repr(_opened(path)),
    "series_draws": lambda path: _opened(path).draws,
    "series_units": lambda path: _opened(path).units,
    "series_log": lambda path: _opened(path).log,
    "series_undo": lambda path: _opened(path).undo(),
    "series_verify": lambda path: _opened(path).verify(),
    "series_samples": _samples,
    "series_weights": lambda path, **options: weighted_in_series(_opened(path), **options),
}
