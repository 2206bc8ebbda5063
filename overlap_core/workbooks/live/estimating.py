"""The button Estimate: first a sheet for the answers, and then the estimates from it."""

from collections.abc import Sequence

from ...api.estimating import draw_estimates
from ...api.public import data_of
from ...messages.errors import InputError, counted, listing, quoted
from ...messages.wording import using_words
from ...reading.header import Layout
from ...reading.results import record_names
from ...results.data import DrawData
from ..estimates.answer_sheet import (
    ANSWERS,
    WORDS,
    AnswerSheet,
    answer_sheets,
    blank_answer_sheet,
    read_answer_sheet,
)
from ..estimates.answer_table import as_answers
from ..estimates.estimate_sheets import estimate_sheets, source_of_draw
from ..result.opening import draw_in, stored_result
from ..result.table_sheets import SAMPLES
from ..template.places import Place
from ..writing.sheets import Sheet, free_suffix
from .book import LiveBook
from .results import record_of


def sheets_to_estimate(
    book: LiveBook, active_sheet: str, notices: Sequence[str]
) -> tuple[list[Sheet], str]:
    """The sheets that this press of the button adds, and what to tell the analyst."""
    with using_words(WORDS):
        if active_sheet in answer_sheets(book):
            return _estimates(book, read_answer_sheet(book, active_sheet), notices)
        record, number = _sample_meant(book, active_sheet)
        found = [read_answer_sheet(book, name) for name in answer_sheets(book)]
        found = [
            one for one in found if record in (None, one.record) and number in (None, *one.designs)
        ]
        if len(found) > 1:
            names = listing(one.name for one in found)
            raise InputError(f"Go to the sheet with the answers, one of {names}, and press again.")
        if found:
            return _estimates(book, found[0], notices)
        return _new_answers(book, record, number)


def _sample_meant(book: LiveBook, active_sheet: str) -> tuple[str | None, int | None]:
    """The record of the result that the active sheet is of, and the design if it is a sample's."""
    record, role = record_of(active_sheet, book), active_sheet.partition(" (")[0]
    return record, SAMPLES.index(role) + 1 if record and role in SAMPLES else None


def _new_answers(book: LiveBook, record: str | None, number: int | None) -> tuple[list[Sheet], str]:
    draw = data_of(draw_in(stored_result(book, record)))
    chosen = number or (draw.plan.new or draw.plan.earlier)[0] + 1
    name = ANSWERS + free_suffix([ANSWERS], book.names)
    sheet = blank_answer_sheet(name, record or record_names(book)[-1], draw, chosen)
    units = counted(int(draw.selected[chosen - 1].sum()), "unit")
    text = (
        f"The sheet {quoted(name)} lists the {units} of sample {chosen}. "
        "Enter the answers there, and press Estimate again."
    )
    if not number and len(draw.plan.designs) > 1:
        text += " For another sample, go to its sheet and press Estimate there."
    return [sheet], text


def _estimates(
    book: LiveBook, answers: AnswerSheet, notices: Sequence[str]
) -> tuple[list[Sheet], str]:
    draw: DrawData = data_of(draw_in(stored_result(book, answers.record)))
    area = book.used_area(answers.name)._replace(top=answers.header_row, left=1)
    layout = Layout(header=(answers.header_row,), keep_rows=True)
    table = book.table(Place(answers.name, area), answers.decimal, layout)
    data = as_answers(table, draw.plan.ids.columns, answers.question)
    estimates = draw_estimates(draw, answers.designs, data, answers.question)
    source = source_of_draw(draw, answers.designs, f"the sheet {answers.name}")
    sheets = estimate_sheets(estimates, answers.question, source, notices, book.names)
    selected = sum(int(draw.selected[number - 1].sum()) for number in answers.designs)
    return sheets, (
        f"{len(estimates.weights):,} of {counted(selected, 'selected unit')} have answered. The "
        f"figures are on the sheet {quoted(sheets[0].name)}."
    )
