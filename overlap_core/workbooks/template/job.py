"""What a workbook asks to have drawn. The command line and the add-in both run it from here."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from ...api.public import Draw, Plan, data_of
from ...api.request import Request
from ...messages.errors import InputError, Notices
from ...messages.progress import announce
from ...reading.files import from_file
from ...reading.grid import Book
from ...reading.results import with_record
from ...reading.table import Table
from ...reading.xlsx import XlsxBook
from ..result.result_sheets import result_sheets
from ..writing.sheets import Sheet
from .next_series import series_to_check
from .places import locate_old, locate_units, table_at
from .settings import Settings, find_settings, read_settings


@dataclass(frozen=True)
class Job:
    book: Book
    request: Request
    table: Table  # the units
    settings: Settings | None = None  # none if the columns' names say it all
    old: Table | None = None

    @classmethod
    def in_file(cls, path: Path) -> Self:
        """The job of a filled-in template."""
        announce(f"Reading {path.name}")
        book = XlsxBook(path)
        found = find_settings(book)
        if not found:
            raise InputError(
                f"{path.name} has no sheet of settings. Start from `overlap template`."
            )
        settings = read_settings(book, *found, path.parent)
        table = table_at(book, locate_units(book, settings), settings.decimal, settings.layout)
        settings = settings.for_units(table)
        old = None
        if place := locate_old(book, settings):
            old = table_at(book, place, settings.decimal, settings.layout.of_old_frame())
            old = from_file(with_record(old, book, place.sheet), path)
        return cls(book, settings.request, from_file(table, path), settings, old)

    def series_path(self, folder: Callable[[], Path]) -> Path | None:
        """``folder`` gives the workbook's, which is asked for only if the path is relative."""
        return self.settings.series_path(folder) if self.settings else None

    def plan(self, notices: Notices, series: Path | None, **changes: Any) -> Plan:
        """``changes`` are those to the request that a button or a flag makes."""
        request = self.settings.request_in(series) if self.settings else self.request
        request = replace(request, **changes)
        plan = self._plan_for(request)
        if self.settings:
            self.settings.notice_outdated_sizes(data_of(plan))
        if request.strict:
            notices.stop_on_any()
        return plan

    def _plan_for(self, request: Request) -> Plan:
        return request.plan(self.table, self.old)

    def check(self, notices: Notices, series: Path | None, **changes: Any) -> Plan:
        """As ``plan``, but the series need not exist yet."""
        with series_to_check(series) as stand_in:
            return self.plan(notices, stand_in, **changes)

    def sheets_for(self, draw: Draw, notices: Notices) -> list[Sheet]:
        """The result's sheets, under names that the workbook does not have."""
        return result_sheets(data_of(draw), notices, self.book.names)
