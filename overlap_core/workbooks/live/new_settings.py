"""The sheets of settings and sample sizes for units that have none yet."""

from dataclasses import dataclass
from typing import Self

from openpyxl.utils import quote_sheetname

from ...api.request import Request
from ...api.standard_names import NONE
from ...designs.design import Design
from ...designs.options import DESIGN_NUMBERS
from ...messages.errors import InputError, quoted
from ...reading.header import Layout
from ...reading.table import Table
from ..template.places import Place
from ..template.settings import find_settings
from ..template.settings_layout import SETTINGS, SIZES, settings_sheet, sizes_sheet
from ..writing.sheets import Cell, Sheet, free_suffix
from .book import LiveBook
from .guesses import guess_settings
from .results import record_of
from .selection import Selection, selected_area
from .strata_list import StrataByDesign, size_rows


@dataclass(frozen=True)
class NewSettings:
    sheets: list[Sheet]
    message: str  # for the analyst, once they are added

    @staticmethod
    def existing(book: LiveBook, active_sheet: str) -> str | None:
        """The name of the sheet of settings, if the workbook has one."""
        found = find_settings(book, active_sheet)
        return found.name if found else None

    @classmethod
    def for_selection(cls, book: LiveBook, selection: Selection) -> Self:
        place, table = selected_units(book, selection)
        return cls.for_units(book, place, table, goal=None)

    @classmethod
    def for_units(cls, book: LiveBook, place: Place, table: Table, goal: str | None) -> Self:
        """Settings for these units, with guesses for the columns and a list of the strata."""
        suffix = free_suffix([SETTINGS, SIZES], book.names)
        name, sizes_name = SETTINGS + suffix, SIZES + suffix
        guesses = guess_settings(table)
        values: dict[str, Cell] = {**guesses, "goal": goal, "sizes": sizes_name}
        values["units"] = reference_of(place)
        sheets = [
            settings_sheet(name, values, list(table.cells.columns)),
            sizes_sheet(sizes_name, size_rows(_guessed_strata(table, guesses))),
        ]
        message = (
            f"The sheet {quoted(name)} has guesses for your columns. Correct them, enter the "
            f"sample sizes there or on the sheet {quoted(sizes_name)}, and press the button "
            "again.\n\nIf you choose another stratum column, press Check to have its strata listed."
        )
        return cls(sheets, message)


def _guessed_strata(table: Table, guesses: dict[str, str | None]) -> StrataByDesign:
    designs = [
        Design(stratum=guesses[f"stratum{k}"], prob=guesses[f"prob{k}"] or NONE, n=guesses[f"n{k}"])
        for k in DESIGN_NUMBERS
    ]
    try:
        return Request(designs, id=NONE).strata_without_sizes(table)
    except InputError:  # Check will name the cells, once the columns are confirmed
        return {}


def selected_units(book: LiveBook, selection: Selection) -> tuple[Place, Table]:
    """The units that the selection means, in a workbook without settings."""
    if record_of(selection.sheet, book):
        raise InputError("This sheet is a result. Click among your units, and press again.")
    place = Place(selection.sheet, selected_area(book, selection))
    return place, book.table(place, None, Layout())


def reference_of(place: Place) -> str:
    """The place as the setting "Units" spells it."""
    return f"{quote_sheetname(place.sheet)}!{place.area.address}" if place.area else place.sheet
