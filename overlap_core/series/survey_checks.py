"""Check the surveys of a call against those that the series has: their names, stays and keeps."""

from collections.abc import Sequence

from ..designs.options import option_name
from ..frame.columns import likeness
from ..messages.errors import InputError, listing, notify, quoted
from .history import History
from .loads import samples_that_count
from .records import Record


def check_surveys(history: History, records: Sequence[Record]) -> None:
    """``records`` are those of the call, in the order of its designs."""
    known = list(dict.fromkeys(record.survey for record in history.records))
    for number, record in enumerate(records, 1):
        _notice_near_name(record, known)
        _notice_lost_stay(history, record, number)
        _notice_unknown_gaps(history, record, number)
        if not record.rotates and not history.last(record.survey):
            raise InputError(
                f"Design {number} is a top-up, but {quoted(record.survey)} has no sample yet. "
                f"Check its name, or leave {option_name('rotate', number)} as it was."
            )
        if record.how == "keyfitz":
            _notice_unheeded_surveys(history, record)
        if record.keep:
            _check_keep(records, number, known)


def _notice_near_name(record: Record, known: Sequence[str]) -> None:
    near = [name for name in known if likeness(name, record.survey) >= 0.75]
    if near and record.survey not in known:
        notify(
            f"{quoted(record.survey)} starts a new survey, which will avoid the sample of "
            f"{quoted(near[0])}. If it is that survey, write its name alike."
        )


def _notice_lost_stay(history: History, record: Record, number: int) -> None:
    last = history.last(record.survey)
    if last and last.rest and not record.rest and record.how != "entered":
        notify(
            f"{quoted(record.survey)} had {option_name('rest', number)} for {last.date}, but has "
            "none now, so the units that leave at its next draw get no rest. To go on promising "
            "it, give it at every draw."
        )
    if last and last.stay and not record.stay and record.how == "drawn":
        stay = f"{last.stay // 2}-{last.gap}-{last.stay // 2}" if last.gap else last.stay
        notify(
            f"{quoted(record.survey)} was drawn with {option_name('stay', number)} at "
            f"{stay} for {last.date}, but has none now, so no unit rotates out. To go on "
            "rotating, give it at every draw."
        )


def _notice_unknown_gaps(history: History, record: Record, number: int) -> None:
    earlier = [other for other in history.records if other.survey == record.survey]
    if record.gap and len(earlier) > 1 and earlier[-1].how == "entered" and not earlier[-1].gap:
        notify(
            f"The samples of {quoted(record.survey)} entered without a pattern, so the series does "
            "not know which units are in their gap, and will not take them back. If they had this "
            f"pattern, undo them, and enter them again with it as {option_name('stay', number)}."
        )


def _notice_unheeded_surveys(history: History, record: Record) -> None:
    weights = samples_that_count(history.records, record).weights
    if any(weight.record.survey not in (record.survey, record.keep) for weight in weights):
        notify(
            f"Keyfitz's rule follows one sample only, so {quoted(record.survey)} does not "
            "avoid the other surveys. With fixed sizes it would, and is exact too."
        )


def _check_keep(records: Sequence[Record], number: int, known: Sequence[str]) -> None:
    record = records[number - 1]
    drawn_by_then = [*known, *(earlier.survey for earlier in records[: number - 1])]
    others = [name for name in drawn_by_then if name != record.survey]
    if record.keep not in others:
        raise InputError(
            f"Design {number}: {option_name('keep', number)} is {quoted(record.keep)}. Name "
            f"another survey that has a sample by then: {listing(others) or 'there is none'}."
        )
    for goal, other in zip(record.goals, records, strict=True):
        if goal < 0 and other.survey == record.keep:
            raise InputError(
                f"Design {number} is to keep the sample of {quoted(record.keep)}, but the goal is "
                "to avoid it. Change one of the two."
            )
