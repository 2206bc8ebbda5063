"""Answers the R package's calls about a series, of which R holds only the path."""

from collections.abc import Callable
from typing import Any

from overlap_core import SurveySeries
from overlap_core.front_ends import describe_dates

from ._wire import native_path, with_labels_for_r


def open_series(path: str) -> SurveySeries:
    return SurveySeries(native_path(path))


def _create(path: str, **options: Any) -> None:
    SurveySeries.create(native_path(path), **options)


def _samples(path: str, **options: Any) -> list[dict[str, Any]]:
    samples = describe_dates(open_series(path), **options)
    for sample in samples:
        with_labels_for_r(sample["sample"])
    return samples


TASKS: dict[str, Callable[..., object]] = {
    "series_create": _create,
    "series_text": lambda path: repr(open_series(path)),
    "series_draws": lambda path: open_series(path).draws,
    "series_units": lambda path: open_series(path).units,
    "series_log": lambda path: open_series(path).log,
    "series_undo": lambda path: open_series(path).undo(),
    "series_verify": lambda path: open_series(path).verify(),
    "series_samples": _samples,
}
