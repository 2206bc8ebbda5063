"""From what a front end asks for to a plan, in a series or not."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..designs.design import Design
from ..frame.links import LinkTable
from ..messages.errors import InputError, notify
from ..messages.wording import words_for
from ..results.data import InSeries, PlanData
from ..results.exactness import doubts
from ..results.goals import check_kinds
from ..series.call import Call, CallRequest, check_request, check_size, plan_call
from ..series.dates import settle_date
from ..series.references import check_has_draw
from .series import path_of


class SeriesRequest(NamedTuple):
    """What a front end says of a series, before it is checked."""

    series: object = None
    date: object = None
    links: LinkTable | None = None
    new_units: bool = False
    follows: str | None = None  # a template's reference to a draw that the series must have


def planned(
    make: Callable[[InSeries | None], PlanData],
    request: SeriesRequest,
    designs: Sequence[Design],
    has_id: bool,
    has_goal: bool,
    units: int,
) -> tuple[PlanData, Call | None]:
    """``make`` reads the frame and the designs, once all is settled that needs neither."""
    series, date, links, new_units, follows = request
    if series is None:
        if date is not None or links is not None or new_units:
            raise InputError(
                "A date, links and new units belong to a series. Name one with "
                f"{words_for('series')}, or leave them out. For a single redesign, "
                f"{words_for('links of a join')}."
            )
        return make(None), None
    call_request = CallRequest(path_of(series), settle_date(date), links, bool(new_units))
    check_kinds(designs)
    check_request(designs, has_id, has_goal)
    check_size(call_request.path, units)
    if follows:
        check_has_draw(call_request.path, follows)
    path = call_request.path
    in_series = InSeries(path.name, call_request.date.text, folder=str(path.parent))
    plan, call = plan_call(make(in_series), call_request)
    for doubt in doubts(plan):
        notify(doubt)
    return plan, call
