"""Check a result workbook again, from its own cells alone."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..._version import __version__
from ...api.public import Catalogue, Draw, Plan, data_of
from ...frame.our_results import APPROXIMATE
from ...messages.errors import InputError, VerificationError, collected_notices, quoted
from ...messages.progress import announce
from ...reading.files import open_book
from ...reading.grid import Book
from ...reading.results import RECORD, UNITS, record_names
from ...results.drawing import Progress
from ...results.exactness import doubts
from .sheet_checks import (
    check_changes,
    check_lists,
    check_reserve_sheet,
    check_strata,
    check_summary,
)
from .stored import FAULTS, StoredResult, require, require_same

_RULES = ("total", "rate", "cv")  # that give sample sizes


def verify_workbook(source: Path | Book, progress: Progress | None = None) -> list[str]:
    """Check every result in a file or an open workbook, and say what was found to hold."""
    if not isinstance(source, Path):
        return _verify_book(source, progress)
    book = open_book(source)
    if book is None:
        raise InputError(f"{source.name} is not a workbook. Give a result that was saved as xlsx.")
    return _verify_book(book, progress)


def _verify_book(book: Book, progress: Progress | None) -> list[str]:
    records = {name: book.rows(name) for name in record_names(book)}
    if not records:
        raise InputError(
            f'The workbook has no sheet "{RECORD}" of a result. Give one that `overlap` or the '
            "add-in wrote, with its sheets under their own names."
        )
    report = []
    for name, rows in records.items():
        try:
            with collected_notices():
                findings = _verify_result(StoredResult(book, rows), progress)
        except VerificationError as error:
            raise VerificationError(f"The result in {quoted(name)} fails. {error}") from error
        report += [f"{name}:", *(f"  {line}" for line in findings)]
    return report


def _verify_result(stored: StoredResult, progress: Progress | None) -> list[str]:
    try:
        return ["No cell has changed since the result was written.", *_recompute(stored, progress)]
    except FAULTS as error:
        raise VerificationError(f"Its sheets do not hold a valid result: {error}") from error


def _recompute(stored: StoredResult, progress: Progress | None) -> Iterator[str]:
    """Each check in turn, followed by what it has shown."""
    announce("Computing the result again")
    units = stored.table(UNITS)
    plan = stored.plan(units)
    data = data_of(plan)
    require_same(units, plan.units.filter(like="prob"), UNITS)
    yield "The probabilities follow from the measures and sample sizes."
    if data.within:
        yield "Each is the product of the cluster's, from the earlier stages, and that within it."
    rules = [f"Design {design.number}: {rule}" for design in data.designs for rule in _RULES]
    if any(item in stored.record for item in rules):
        yield "Not checked: the sample sizes came from a rule, and are taken as given."

    catalogue = stored.catalogue(plan)
    if catalogue:
        catalogue.verify()
        yield f"The catalogue's {len(catalogue):,} pairs give every unit its probabilities."
    draw = stored.draw(plan, units, catalogue)
    if draw:
        yield from _check_draw(stored, draw)
    else:
        check_strata(stored, data, None)
    if data.earlier:
        yield "The earlier samples fit their designs."
    if any(doubts(data)):
        is_admitted = stored.record.get("New probabilities") == APPROXIMATE
        said = "as the record says" if is_admitted else "though the record calls them exact"
        yield f"The new probabilities are approximate, {said}."

    if draw:
        check_summary(stored, data_of(draw))
    elif catalogue:
        check_summary(stored, data_of(catalogue))
    else:
        raise VerificationError("Its record has no seed.")

    if data.series:
        yield f"Not replayed: only its series, {data.series.name}, can replay a draw."
    elif any(design.past.had_reruns for design in data.designs):
        yield "Not replayed: the workbook does not keep the reruns."
    elif stored.release != __version__:
        yield f"Not replayed: release {stored.release} drew it, and this is {__version__}."
    else:
        _replay(plan, catalogue, draw, progress)
        yield "The seed gives the same result again."


def _check_draw(stored: StoredResult, draw: Draw) -> Iterator[str]:
    """Check the draw's sheets. Its sizes and running counts were checked as it was made."""
    data = data_of(draw)
    plan = data.plan
    check_lists(stored, draw)
    check_changes(stored, data)
    check_strata(stored, plan, data)
    sizes_vary = any(plan.designs[index].sizes_vary for index in plan.new)
    if not (sizes_vary and plan.series):
        sizes = "a size that Keyfitz's rule allows" if sizes_vary else "its sample size"
        overlap = f", and the overlap is {draw.overlap:,}" if len(plan.designs) > 1 else ""
        yield f"Every stratum has {sizes}{overlap}."
    if plan.holds_lists and any(design.position is not None for design in plan.designs):
        yield "Every running count on the sorted lists is at its floor or ceiling."
    if data.reserves:
        check_reserve_sheet(stored, data)
        yield "Each reserve is in no sample, and stands for one unit of its stratum."


def _replay(
    plan: Plan, catalogue: Catalogue | None, draw: Draw | None, progress: Progress | None
) -> None:
    if catalogue:
        found = data_of(catalogue)
        again = data_of(plan.catalogue(catalogue.seed, progress=progress))
        same_chances = np.array_equal(again.chances, found.chances)
        same_pairs = np.array_equal(again.bits, found.bits)
        require(same_chances and same_pairs, "The seed gives another catalogue.")
    if draw:
        redrawn = (catalogue or plan).draw(draw.seed)
        is_same = np.array_equal(data_of(redrawn).selected, data_of(draw).selected)
        require(is_same, "The seed gives another draw.")
