"""The answers that --answers names, and the flags that say how to use them."""

from argparse import Namespace

from ..estimation.estimates import Question
from ..frame.labels import label
from ..messages.errors import InputError
from ..reading.files import read_table
from ..reading.header import layout_of
from ..reading.table import Table
from ..workbooks.estimates.answer_sheet import listed_columns, word_or_columns


def read_answers(options: Namespace) -> Table:
    layout = layout_of(options.header, options.skip, True, "\n".join(options.only or []))
    return read_table(options.answers, options.sheet, options.decimal, options.encoding, layout)


def question_of(options: Namespace, table: Table, given: Question | None = None) -> Question:
    """What the flags ask for, and where they are silent, what is ``given`` on a sheet."""
    titles = list(map(label, table.cells.columns))
    typed = Question(
        variables=listed_columns(getattr(options, "variables", None), titles),
        domain=listed_columns(getattr(options, "domain", None), titles),
        nonresponse=word_or_columns(listed_columns(options.nonresponse, titles)),
        answered=options.answered,
    )
    return Question._make(
        flag or other for flag, other in zip(typed, given or Question(), strict=True)
    )


def refuse_options_without_answers(options: Namespace) -> None:
    for flag in ("nonresponse", "answered", "sheet", "header", "skip", "only"):
        if getattr(options, flag):
            raise InputError(f"--{flag} is for a table of answers. Name that with --answers.")
