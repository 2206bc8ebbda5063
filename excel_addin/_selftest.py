"""`overlap-excel selftest`: the buttons' work in the user's own Excel, on scratch workbooks."""

import traceback
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.worksheet.table import Table, TableColumn

from overlap_core import InputError, SurveySeries, read_frame
from overlap_core.front_ends import (
    LiveJob,
    Notices,
    template_of_kind,
    verify_workbook,
    write_workbook,
)

from ._buttons import run, versions
from ._excel import Excel, connect, load_xlwings
from ._install import ELSEWHERE, diagnose
from ._writing import temporary_book

_BY_HAND = """\
No program can check the rest. Please try it, and add what you see to the report:
  1. Excel starts without a repair prompt. The tab Sample overlap has an icon on every button.
  2. Help shows a dialog, which you can leave open for two minutes.
  3. New template opens four sheets. "Stratum column" in the settings lists the headers of Units,
     without blanks, and also takes what you type. The + beside a heading opens its rows.
  4. In the workbook from `overlap template FILE.xlsx --example`, Maximize shows its progress in
     the status bar, and Summary has a chart.
  5. Maximize can be stopped, and then leaves no sheets. {how_to_cancel}."""
_UNITS: list[list[Any]] = [
    ["id", "stratum1", "size1", "n1", "n2", "stratum2"],
    *([f"{k:03}", "ab"[k % 2], k + 0.123456, 2, 1, "xyz"[k % 3]] for k in range(1, 13)),
]
_SIZES = "From 12 units, the samples will have 4 and 3."


class _Mismatch(Exception):
    pass


def _expect(holds: object, found: object) -> None:
    if not holds:
        raise _Mismatch(found)


class _Trial:
    """A scratch workbook that is open in Excel."""

    def __init__(self, excel: Excel, book: Any, path: Path) -> None:
        self.excel, self.book, self.path = excel, book, path

    def select(self, sheet: str, address: str) -> None:
        self.excel.show(self.book.sheets[sheet])
        self.book.sheets[sheet].range(address).select()

    def press(self, action: str, *wanted: str, answer: str = "yes") -> str:
        text = run(action, self.excel, self.book, lambda *_: answer).text
        _expect(all(part in text for part in wanted) if wanted else not text, f"{action}: {text}")
        return text

    def saved(self) -> Any:
        self.book.save()
        with zipfile.ZipFile(self.path) as archive:
            links = [part for part in archive.namelist() if "externalLink" in part]
        _expect(not links, "the workbook has a link to the temporary file")
        return openpyxl.load_workbook(self.path)


@contextmanager
def _opened(excel: Excel, write: Callable[[Path], object]) -> Iterator[_Trial]:
    paths: list[Path] = []

    def write_and_note(path: Path) -> None:
        paths.append(path)
        write(path)

    with temporary_book(excel, write_and_note) as book:
        yield _Trial(excel, book, paths[0])


@contextmanager
def _units(excel: Excel, change: Callable[[Any], object] = id) -> Iterator[_Trial]:
    book: Any = openpyxl.Workbook()
    book.active.title = "Data"
    for row in _UNITS:
        book.active.append(row)
    change(book.active)
    with _opened(excel, book.save) as trial:
        trial.select("Data", "B2")
        yield trial


def _example(excel: Excel) -> None:
    """The example gives the same draw as without Excel, and the saved workbook verifies"""
    with _opened(excel, lambda path: write_workbook(path, template_of_kind("example"))) as trial:
        job = LiveJob.in_file(trial.path)
        seed = job.request.seed
        expected = job.plan(Notices(), None).catalogue(seed).draw(seed).units
        trial.select("Units", "A2")
        trial.press("maximize", "maximized")
        trial.press("minimize", "minimized")
        trial.press("draw_only", "minimized")
        trial.press("verify", "passes", "Record (3)")
        trial.press("remove_result", "Removed", "Record (3)")
        saved = trial.saved()
        _expect("Record (3)" not in saved and saved["Summary"]._charts, saved.sheetnames)
        verify_workbook(trial.path)
        found = read_frame(trial.path, sheet="All units")[["in1", "in2"]].to_numpy(bool)
        _expect((found == expected[["in1", "in2"]].to_numpy()).all(), "other units were drawn")


def _next_year(excel: Excel) -> None:
    """Next year starts a series beside a result, and the pasted list keeps the whole sample"""
    with _units(excel) as trial:
        trial.press("draw_only", "maximized")
        before = {book.name for book in excel.app.books}
        trial.press("next_year", "now holds the last sample")
        (book,) = (book for book in excel.app.books if book.name not in before)
        try:
            pasted = [[f"'{v}" if isinstance(v, str) else v for v in row] for row in _UNITS]
            book.sheets["Units"].range("A1").value = pasted
            following = _Trial(excel, book, trial.path)
            following.select("Units", "A1")
            following.press("check", _SIZES)
            following.press("draw_only", "has 4 kept and 0 new", "has 3 kept and 0 new")
            following.press("verify", "passes")
        finally:
            book.close()
        draws = SurveySeries(trial.path.with_suffix(".series")).draws
        _expect(len(draws) == 4 and draws["exact"].all(), draws)


def _template(excel: Excel) -> None:
    """New template has its sheets, lists and frozen headers"""
    with _opened(excel, openpyxl.Workbook().save) as trial:
        trial.press("new_template")
        saved = trial.saved()
        _expect(len(saved.sheetnames) == 4, saved.sheetnames)
        _expect(saved["Units"].freeze_panes == "A2", "the header is not frozen")
        lists = [rule.formula1 for rule in saved["Settings"].data_validations.dataValidation]
        _expect('"maximize,minimize"' in lists and "INDIRECT" in "".join(lists), lists)


def _settings(excel: Excel) -> None:
    """Settings are guessed, and the strata are listed as they are written"""

    def without_sizes(sheet: Any) -> None:
        sheet.delete_cols(4, 2)

    with _units(excel, without_sizes) as trial:
        trial.press("show_settings", "has guesses")
        labels = [row[0] for row in excel.values(trial.book.sheets["Settings"].range("A1:B30"))]
        trial.book.sheets["Settings"].range((labels.index("Stratum column") + 1, 2)).value = "id"
        trial.press("check", "no sample size yet")
        listed = excel.values(trial.book.sheets["Sample sizes"].range("A2:D3"))
        _expect(listed == [[1, "001", None, 1], [1, "002", None, 1]], listed)


def _values(excel: Excel) -> None:
    """Text stays text, and a currency format costs no digit"""

    def as_currency(sheet: Any) -> None:
        for cell in sheet["C"][1:]:
            cell.number_format = "[$$-409]#,##0.00"

    with _units(excel, as_currency) as trial:
        trial.press("draw_only", "maximized")
        units = trial.saved()["All units"]
        found = [(row[0], row[-2]) for row in units.iter_rows(min_row=2, values_only=True)]
        _expect(found == [(row[0], row[2]) for row in _UNITS[1:]], found)


def _errors(excel: Excel) -> None:
    """Error cells are named, also in a hidden column"""

    def with_errors(sheet: Any) -> None:
        sheet["B4"], sheet["F7"] = "#N/A", "#DIV/0!"
        sheet.column_dimensions["F"].hidden = True

    with _units(excel, with_errors) as trial:
        trial.press("check", "Cell B4", "Cell F7")


def _selections(excel: Excel) -> None:
    """One cell, whole columns and the whole sheet give the same units, over a blank column"""
    with _units(excel, lambda sheet: sheet.insert_cols(6)) as trial:
        for address in ("B2", "A:G", "A1:XFD1048576"):
            trial.select("Data", address)
            text = trial.press("check", _SIZES)
            _expect(not any(word in text for word in ("hidden", "merged")), text)


def _tables_and_merged_cells(excel: Excel) -> None:
    """An Excel table is taken without its totals, and merged cells get a notice"""

    def as_table(sheet: Any) -> None:
        sheet.append(["All"])
        table: Any = Table(displayName="Firms", ref="A1:F14", totalsRowCount=1)
        table.tableColumns = [TableColumn(k, name=name) for k, name in enumerate(_UNITS[0], 1)]
        table.tableColumns[0].totalsRowLabel = "All"
        sheet.add_table(table)

    with _units(excel, as_table) as trial:
        trial.press("check", _SIZES)
    with _units(excel, lambda sheet: sheet.merge_cells("F12:F13")) as trial:
        trial.press("check", "merged cells")


def _hidden_rows(excel: Excel) -> None:
    """Hidden rows get a notice, and only they, also on a protected sheet"""
    for hidden, protected in ((True, False), (True, True), (False, True)):

        def change(sheet: Any, hidden: bool = hidden, protected: bool = protected) -> None:
            sheet.row_dimensions[7].hidden, sheet.protection.sheet = hidden, protected

        with _units(excel, change) as trial:
            text = trial.press("check", _SIZES)
            _expect(("hidden" in text) == hidden, f"protected: {protected}, {text}")


_STEPS = (
    _example,
    _next_year,
    _template,
    _settings,
    _values,
    _errors,
    _selections,
    _tables_and_merged_cells,
    _hidden_rows,
)


def selftest() -> int:
    """Print the report. The exit status is 1 if a step failed."""
    xlwings = load_xlwings()
    if xlwings.engines.active is None:
        raise InputError(ELSEWHERE)
    print("If nothing happens, leave the cell or the dialog that is open in Excel.\n", flush=True)
    if (app := xlwings.apps.active) is None:
        raise InputError("Start Excel, open a blank workbook, and run this command again.")
    excel, failures = connect(app), 0
    print(versions())
    for step in (_connection, *_STEPS):
        try:
            step(excel)
            print(f"ok      {step.__doc__}", flush=True)
        except Exception as error:
            failures += 1
            detail = str(error) if isinstance(error, _Mismatch) else traceback.format_exc()
            print(f"FAILED  {step.__doc__}", *detail.splitlines(), sep="\n          ", flush=True)
    for part, remedy, _ in diagnose():
        if remedy:
            print(f"note    {part}. {remedy}")
    print(f"\n{failures} of {len(_STEPS) + 1} steps failed.\n")
    print(_BY_HAND.format(how_to_cancel=excel.how_to_cancel))
    print("\nThis report holds none of your data, so you can pass it on.")
    return 1 if failures else 0


def _connection(excel: Excel) -> None:
    """Excel answers"""
    print(f"Excel {excel.app.version}\n")
