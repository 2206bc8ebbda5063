"""What a series remembers of the permanent random numbers of the samples that have entered it."""

import numpy as np

from ..designs.applied import AppliedDesign
from ..designs.earlier.number_book import NumberBook
from ..designs.earlier.number_doubts import doubt_about_numbers
from ..designs.numbered import NumberedSample
from ..engine.arrays import Ints
from ..engine.batch.order_sampling import Rule
from .history import History
from .linked_history import LinkedHistory
from .records import Arrays, Record


def book_in(arrays: Arrays) -> NumberBook:
    return NumberBook._make(arrays[name] for name in NumberBook._fields)


class PermanentNumbers:
    """Those of a series as one call finds them, and then as each of its samples leaves them."""

    def __init__(self, linked: LinkedHistory) -> None:
        history, units = linked.history, len(linked.on_frame)
        records = [record for record in history.records if record.source == "prn"]
        self._book = NumberBook.empty(units)
        if records:
            stored = book_in(history.arrays(records[-1], NumberBook._fields))
            self._book = stored.carried(linked.succession(records[-1]).source)
        last_of_survey = {record.survey: record for record in records}
        self._earlier = [_stored_sample(history, record) for record in last_of_survey.values()]

    def enter(self, design: AppliedDesign, unit_of_row: Ints) -> tuple[Arrays, str]:
        """The arrays to store with this sample, and why it is in doubt, if it is."""
        assert design.numbering
        numbers = np.full(len(self._book.family), np.nan)
        numbers[unit_of_row[unit_of_row >= 0]] = design.numbering.numbers[unit_of_row >= 0]
        sample, before = design.numbered_sample(unit_of_row), self._book
        self._book = before.with_numbers(numbers)
        doubt = doubt_about_numbers(sample, before, self._book, self._earlier)
        self._earlier.append(sample)
        return self._book._asdict() | {"start": design.numbering.start}, doubt


def _stored_sample(history: History, record: Record) -> NumberedSample:
    """With its true probabilities in place of the nominal ones."""
    prob = history.probabilities(record)
    units = np.flatnonzero((prob > 0) & (prob < 1))
    stratum = history.array(record, "stratum")[units]
    return NumberedSample(
        units=units,
        numbers=history.array(record, "number")[units],
        start=history.array(record, "start")[stratum],
        descending=record.descending,
        stratum=stratum,
        nominal=prob[units],
        rule=Rule(record.rule),
        selected=np.isin(units, history.array(record, "sample")),
    )
