"""A result workbook as the start of next year's draw: its settings, and its series."""

import datetime as dt
import re
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ...frame.labels import label
from ...frame.our_results import APPROXIMATE, COORDINATED, KEYFITZ, with_background
from ...frame.typed_numbers import whole_number
from ...messages.errors import InputError
from ...reading.files import sheet_table
from ...reading.grid import Book, Rows
from ...reading.header import Layout
from ...reading.results import UNITS, with_record
from ...results.stages.stage import Stage
from ..result.opening import stored_result
from ..result.record import DATE, SERIES


@dataclass(frozen=True)
class LastResult:
    record: dict[str, str]
    sheets: dict[str, Rows]  # by their standard names
    units: pd.DataFrame  # with all that a later draw needs of the result, as columns
    designs: list[int]  # the numbers of those that it drew, or that entered a series with it
    stage: Stage | None  # of its clusters

    def entry(self, number: int, name: str) -> str | None:
        """What the record says of the design with this number."""
        return self.record.get(f"Design {number}: {name}")

    def parent(self, number: int) -> int | None:
        return whole_number(self.entry(number, "parent"))

    @property
    def in_series(self) -> bool:
        return SERIES in self.record

    @property
    def series_name(self) -> str:
        return Path(self.record[SERIES]).name

    @property
    def enters_exactly(self) -> bool:
        """Whether a series can simulate the result's samples."""
        methods = {self.units[f"drawn_by{number}"].iloc[0] for number in self.designs}
        return not methods & {APPROXIMATE, COORDINATED, KEYFITZ}

    @property
    def date(self) -> str:
        return self.record.get(DATE) or self.record["Written"][:10]

    @property
    def next_file_name(self) -> str:
        """Such as jobs-2028.xlsx. Only letters and digits of a survey's name are safe in it."""
        names = " ".join(self.entry(number, "name") or "" for number in self.designs)
        stem = "-".join(re.findall(r"\w+", names))[:60] or "sample"
        return f"{stem}-{self.next_date}.xlsx"

    @property
    def next_date(self) -> str:
        """A year on, or a quarter. The day on which a workbook was written gives only the year."""
        if "Q" in self.date:
            years, quarter = divmod(int(self.date[-1]), 4)
            return f"{int(self.date[:4]) + years}-Q{quarter + 1}"
        year = int(self.date[:4]) + 1
        if not self.in_series:
            return str(max(year, dt.date.today().year))
        month_and_day = self.date[4:].replace("-02-29", "-02-28")
        return f"{year}{month_and_day}"


def read_last(book: Book, record: str | None = None) -> LastResult:
    """``record`` names the result's sheet of that name. By default it is the workbook's last."""
    stored = stored_result(book, record)
    entries, sheets = {item: label(value) for item, value in stored.record.items()}, stored.sheets
    numbers = [k for k in range(1, len(entries)) if f"in{k}" in sheets[UNITS][0]]
    designs = [k for k in numbers if f"Design {k}: selected" not in entries]
    if not designs and SERIES in entries:
        designs = numbers
    if not designs:
        raise InputError("This result holds no new sample. Give the workbook of the last draw.")
    if "Id column" not in entries:
        raise InputError(
            "This result was drawn without an id column, so its units cannot be found in a new "
            "list. Copy the columns of its sheet All units beside the units of its frame, and "
            "name that as the old frame."
        )
    name = entries[f"Sheet: {UNITS}"]
    table = sheet_table(sheets[UNITS], name, None, Layout(keep_rows=True), {})
    table = with_record(table, book, name)
    background = table.origin.background
    assert background
    labels = [name for name in table.cells.columns if re.fullmatch("id|cluster|stratum.*", name)]
    units = with_background(table.frame(labels), background, background.id_columns)
    return LastResult(entries, sheets, units, designs, stored.stage)
