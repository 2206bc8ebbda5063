"""The digests of a call: one by which it is recognized again, and one for its random numbers."""

import unicodedata
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..designs.design import Design
from ..designs.stay import stay_of
from ..engine.arrays import Floats, Ints
from ..engine.digests import text_numbers
from ..frame.labels import label, text_bytes
from ..frame.links import LinkTable
from ..frame.typed_numbers import as_number
from ..results.data import PlanData
from ..results.earlier_sources import places_in
from ..results.seeds import Key, key_of, plan_key
from .dates import Date
from .stages import key_of_refusals


class CallKeys(NamedTuple):
    of_inputs: list[int]  # all that the call was given
    for_streams: list[int]  # the same without anything that tells the real history from the others


def survey_name(name: object) -> str:
    return unicodedata.normalize("NFC", label(name))


def burden_of(design: Design) -> float:
    return 1.0 if design.burden is None else as_number(design.burden) or 0.0


def call_keys(plan: PlanData, date: Date, links: LinkTable | None) -> CallKeys:
    """Stored series hold these, so an option may add to them only where it is used."""
    options = [_options(design.options) for design in plan.designs]
    text = np.frombuffer(repr((date.day, options)).encode(), np.uint8)
    order = plan.ids.order
    rests = [_whole(design.rest[order]) for design in plan.designs if design.rest is not None]
    of_request = key_of([text, *_link_numbers(links), *rests])
    of_inputs = [*plan.key, *of_request, *key_of_refusals(plan), *_key_of_sources(plan)]
    return CallKeys(of_inputs, [*_key_without_samples(plan), *of_request])


def _options(design: Design) -> tuple[object, ...]:
    stay, gap = stay_of(design.stay)
    options = survey_name(design.name), stay, burden_of(design), survey_name(design.keep) or None
    return (*options, gap, bool(design.rotate)) if gap or not design.rotate else options


def _whole(values: Floats) -> Ints:
    """To nine decimals, and -1 for NaN."""
    return np.rint(np.nan_to_num(values, nan=-1) * 1e9).astype(np.int64)


def _link_numbers(links: LinkTable | None) -> list[NDArray[Any]]:
    if links is None or not len(links.old):
        return []
    numbers = [text_numbers(*text_bytes(ids)) for ids in (links.old, links.new)]
    return numbers if links.share is None else [*numbers, _whole(links.share)]


def _key_without_samples(plan: PlanData) -> Key:
    """As the plan's key, but blind to which units the earlier samples have."""
    if not plan.earlier:
        return plan.key
    unmarked = {k: old._replace(selected=old.selected[:0]) for k, old in plan.task.earlier.items()}
    fixed_sizes = [bool(design.options.fixed_sizes) for design in plan.designs]
    key = plan_key(plan.ids.numbers(), plan.task._replace(earlier=unmarked), fixed_sizes)
    return key + plan.key_of_stages


def _key_of_sources(plan: PlanData) -> Key:
    """The permanent random numbers and the reruns."""
    parts: list[NDArray[Any] | int] = []
    order = plan.ids.order
    for design in plan.designs:
        if design.numbering:
            numbers, start, descending = design.numbering
            of_units = np.where(design.strata.inside, start[design.strata.codes], 0)
            parts += [_whole(numbers[order]), _whole(of_units[order]), int(descending)]
        if design.runs:
            place = places_in(order)
            parts.append(np.concatenate([np.sort(place[rows]) for rows in design.runs.rows]))
    return key_of(parts)
