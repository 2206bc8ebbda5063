"""Change an open workbook, wholly or not at all.

New sheets are written to a temporary file by the code that writes result files, and Excel only
copies them. So no format, list or chart is sent to Excel, and no text is typed into it.
"""

import shutil
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from overlap_core import InputError
from overlap_core.front_ends import (
    Area,
    Sheet,
    listening,
    notify,
    quoted,
    write_workbook,
)

from ._click import Click
from ._excel import Excel, tidy_up
from ._reading import OpenBook, cells_of

_PREFIX = "sample-overlap-"
_STALE_SECONDS = 24 * 3600
_ROWS_OF_XLSX = 2**20


def check_sheets_can_change(click: Click) -> None:
    if click.excel.has_protected_structure(click.book):
        raise InputError(
            "The workbook is protected, so no sheet can be added or removed. On the Review tab, "
            "switch off Protect Workbook."
        )


def check_sheets_can_be_added(click: Click) -> None:
    check_sheets_can_change(click)
    if click.book.sheets[0].cells.shape[0] < _ROWS_OF_XLSX:
        raise InputError(
            "Excel cannot copy new sheets into a workbook of the old xls format. Save it as xlsx, "
            "close it and open it again."
        )


def visible_sheets(book: Any) -> list[str]:
    # Windows says -1 for visible, and 2 for a sheet that only a macro can show.
    return [sheet.name for sheet in book.sheets if sheet.visible in (True, -1)]


def show_sheet(click: Click, name: str) -> None:
    if name not in visible_sheets(click.book):
        raise InputError(f"The sheet {quoted(name)} is hidden. Right-click a tab, and unhide it.")
    click.excel.show(click.book.sheets[name])


@contextmanager
def editing(click: Click) -> Iterator["Edit"]:
    """All that is done through the ``Edit`` is undone if the block fails."""
    with click.excel.quiet(), ExitStack() as undo:
        yield Edit(click, undo)
        undo.pop_all()


def fill_blank_book(click: Click, sheets: Sequence[Sheet]) -> None:
    """The workbook is new, and its blank sheets are not needed."""
    book = OpenBook(click)
    blank = [name for name in book.names if not book.rows(name)]
    with editing(click) as edit:
        edit.add_sheets(sheets)
        for name in blank:
            with suppress(Exception):
                book.sheet(name).delete()


def fill_new_book(click: Click, sheets: Sequence[Sheet]) -> None:
    book = click.excel.new_book()
    try:
        fill_blank_book(click._replace(book=book, sheet=book.sheets.active.name), sheets)
    except BaseException:
        tidy_up(book.close, f"Close the workbook {book.name} without saving it.")
        raise


class Edit:
    """Changes to the workbook, each of which leaves its undoing on the stack."""

    def __init__(self, click: Click, undo: ExitStack) -> None:
        self._click, self._undo = click, undo
        undo.callback(self._go_back)

    def _go_back(self) -> None:
        with suppress(Exception):  # the sheet may be a chart, which xlwings cannot show
            self._click.excel.show(self._click.book.sheets[self._click.sheet])

    def add_sheets(self, sheets: Sequence[Sheet]) -> None:
        """Add the sheets at the end, check that they arrived unchanged, and show the first."""
        click, excel, book = self._click, self._click.excel, self._click.book
        check_sheets_can_be_added(click)
        before = set(OpenBook(click).names)
        last = (visible_sheets(book) or [book.sheets[0].name])[-1]
        self._undo.callback(
            tidy_up,
            lambda: self._remove_copies(sheets, before),
            f"Excel did not remove the unfinished sheets. Delete {quoted(sheets[0].name)} and the "
            "new ones after it yourself, and do not use them.",
        )

        def report(stage: str, row: int, rows: int) -> None:
            click.report(
                f"writing row {row + 1:,} of {stage.partition(' ')[2]}" if rows else "saving"
            )

        def write(path: Path) -> None:
            # Dates that are copied between the two ways of counting days move by four years.
            with listening(report):
                write_workbook(path, sheets, from_1904=excel.counts_from_1904(book))

        with temporary_book(excel, write) as source:
            for sheet in sheets:
                click.report(f"copying {sheet.name}")
                excel.copy(source.sheets[sheet.name], book.sheets[last])
                if sheet.name in before or sheet.name not in OpenBook(click).names:
                    raise InputError(
                        f"The workbook already has a sheet or a chart named {quoted(sheet.name)}. "
                        "Rename it, and press the button again."
                    )
                last = sheet.name
        for sheet in sheets:
            if not OpenBook(click).holds(sheet):
                raise InputError(
                    f"Excel changed cells of the sheet {quoted(sheet.name)} as it copied them, so "
                    'the new sheets were removed. If the option "Set precision as displayed" is '
                    "on for this workbook, switch it off."
                )
        excel.show(book.sheets[sheets[0].name])

    def _remove_copies(self, sheets: Sequence[Sheet], before: set[str]) -> None:
        """Excel adds a number to the name of a copy if that name is taken."""
        stems = tuple(sheet.name.partition(" (")[0] for sheet in sheets)
        for name in OpenBook(self._click).names:
            if name not in before and name.startswith(stems):
                self._click.book.sheets[name].delete()

    def set_cells(self, name: str, top: int, left: int, rows: Sequence[Sequence[object]]) -> None:
        """Fill a block of one of the add-in's own sheets."""
        area = Area(top, left, top + len(rows) - 1, left + len(rows[0]) - 1)
        cells = cells_of(self._click.book.sheets[name], area)

        def put(block: Sequence[Sequence[object]]) -> None:
            # Excel reads text as if it were typed: without the apostrophe, 007 is 7 and =1+1 is 2.
            cells.value = [[f"'{v}" if isinstance(v, str) else v for v in row] for row in block]

        def put_back() -> None:
            if self._click.excel.values(cells) != old:
                put(old)

        old = self._click.excel.values(cells)
        self._undo.callback(tidy_up, put_back, f"Check the cells {area.address} of {quoted(name)}.")
        put(rows)


@contextmanager
def temporary_book(excel: Excel, write: Callable[[Path], object]) -> Iterator[Any]:
    """A workbook that is open in Excel, from a file in a folder that only the user can read."""
    _remove_stale_folders(Path(excel.scratch_folder() or tempfile.gettempdir()))
    folder = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=excel.scratch_folder()))
    path = folder / f"{folder.name}.xlsx"  # Excel cannot open two workbooks of one name

    def close() -> None:
        if path.name in [book.name for book in excel.app.books]:
            excel.app.books[path.name].close()

    try:
        write(path)
        try:
            yield excel.open(path)
        finally:
            tidy_up(close, f"Close the workbook {path.name} without saving it.")
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        if folder.exists():
            notify(f"{folder} holds a copy of your data, and could not be removed. Delete it.")


def _remove_stale_folders(parent: Path) -> None:
    """Those of a run that was killed."""
    for folder in parent.glob(f"{_PREFIX}*"):
        with suppress(OSError):
            stale = time.time() - folder.stat().st_mtime > _STALE_SECONDS
            if stale and (folder / f"{folder.name}.xlsx").exists():
                shutil.rmtree(folder)
