"""Answers the R package's calls about a series, of which R holds only the path."""

from collections.abc import Callable
from typing import Any

from overlap_core import SurveySeries
from overlap_core.front_ends import describe_dates

from ._restore import State, native_path


def _opened(path: str) -> SurveySeries:
    return SurveySeries(native_path(path))


def _create(path: str, **options: Any) -> None:
    SurveySeries.create(native_path(path), **options)


def _samples(
    path: str, surveys: list[object], dates: list[object] | None, last: bool
) -> list[State]:
    return describe_dates(_opened(path), surveys, dates, last)


TASKS: dict[str, Callable[..., object]] = {
    "series_create": _create,
    "series_text": lambda path: repr(_opened(path)),
    "series_draws": lambda path: _opened(path).draws,
    "series_units": lambda path: _opened(path).units,
    "series_log": lambda path: _opened(path).log,
    "series_undo": lambda path: _opened(path).undo(),
    "series_verify": lambda path: _opened(path).verify(),
    "series_samples": _samples,
}
