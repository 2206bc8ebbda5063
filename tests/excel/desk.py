"""An analyst's desk: a computer with Excel on it, and what a test does there as the analyst."""

import atexit
import os
import sys
import tempfile
from contextlib import ExitStack
from functools import cache, partial
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import openpyxl
import pandas as pd
import xlwings

from ..support import ON_WINDOWS
from .standins import apple_events, com, folder_locks
from .standins.application import Application, Box
from .standins.calc import CalcStore
from .standins.memory import MemoryStore

SYSTEMS = {"Windows": com, "macOS": apple_events}
RESULT = [
    "Summary",
    "To visit",
    "Sample 1",
    "Sample 2",
    "Strata",
    "All units",
    "Catalogue",
    "Legend",
    "Record",
]


@cache
def _back_end(system):
    # On Windows and macOS, xlwings has already loaded one of them, over the real libraries.
    if real := sys.modules.pop(system.BACK_END, None):
        atexit.unregister(real.cleanup)
    back_end = system.load_back_end()
    atexit.unregister(back_end.cleanup)
    return back_end


def write_book(path, rows, prepare=None):
    """A workbook with these rows at B3 of the sheet Data."""
    book = openpyxl.Workbook()
    book.active.title = "Data"
    for r, row in enumerate(rows, 3):
        for c, value in enumerate(row, 2):
            book.active.cell(r, c, value)
    if prepare:
        prepare(book.active)
    book.save(path)
    return path


def rows_of(frame):
    return [list(frame), *frame.astype(object).where(frame.notna(), None).values.tolist()]


class Desk(ExitStack):
    """With ``office`` the workbooks are LibreOffice's. Without ``path`` there is a blank one."""

    def __init__(self, system, folder, path=None, office=None):
        super().__init__()
        self.system, self.home = SYSTEMS[system], Path(folder, "home")
        self.temporary = self.home / (apple_events.CONTAINER if system == "macOS" else "Temp")
        self.temporary.mkdir(parents=True, exist_ok=True)
        (self.home / "Temp").mkdir(exist_ok=True)
        com.running.app = self.app = Application(
            partial(CalcStore, office) if office else MemoryStore
        )
        self.book = self.app.open(path)
        self.callback(lambda: [book.close() for book in list(self.app.books)])

        real = {name: sys.modules[name] for name in self.system.MODULES if name in sys.modules}
        self.callback(sys.modules.update, real)
        sys.modules.update(self.system.MODULES)
        self.callback(lambda: [sys.modules.pop(name, None) for name in self.system.MODULES])
        self.back_end = _back_end(self.system)
        atexit.register(self.back_end.cleanup)  # as importing xlwings does on that system
        self.callback(atexit.unregister, self.back_end.cleanup)
        self.argv = ["-c", f"--wb={self.book.name}", "--from_xl=1", f"--hwnd={com.WINDOW}"]
        folders = dict(HOME=self.home, USERPROFILE=self.home)
        folders |= dict(LOCALAPPDATA=self.home / "Local", APPDATA=self.home / "Roam")
        for change in (
            patch.object(xlwings.engines, "active", xlwings.Engine(impl=self.back_end.engine)),
            patch.object(xlwings.main, "sys", self._system_module()),
            patch.object(tempfile, "tempdir", str(self.home / "Temp")),
            patch.dict(os.environ, {name: str(path) for name, path in folders.items()}),
        ):
            self.enter_context(change)
        if ON_WINDOWS and system == "macOS":
            sys.modules["fcntl"] = folder_locks.FCNTL
            self.callback(sys.modules.pop, "fcntl", None)
            self.enter_context(patch("excel_addin._excel.os", folder_locks.OS))

    def _system_module(self):
        """What xlwings sees of the platform, and of the command line that its VBA gives."""
        return SimpleNamespace(**vars(sys) | dict(platform=self.system.PLATFORM, argv=self.argv))

    @property
    def names(self):
        return self.book.store.names()

    def select(self, sheet, *addresses):
        self.book.activate(sheet)
        self.book.select(sheet, [Box.of(address) for address in addresses] or None)

    def rows(self, sheet):
        return self.book.store.read(sheet, self.book.store.used(sheet)._replace(top=1, left=1))

    def table(self, sheet):
        header, *rows = self.rows(sheet)
        return pd.DataFrame(rows, columns=header)

    def type(self, sheet, address, *rows):
        self.book.store.write(sheet, Box.of(address), rows)

    def setting(self, label, sheet="Settings"):
        return next(row[1:3] for row in self.rows(sheet) if row[0] == label)

    def set(self, label, *values, sheet="Settings"):
        row = [row[0] for row in self.rows(sheet)].index(label) + 1
        self.book.store.write(sheet, Box(row, 2, row, 1 + len(values)), [values])

    def cells(self):
        """Every filled cell of the workbook."""
        return {
            name: {
                (r, c): value
                for r, row in enumerate(self.rows(name))
                for c, value in enumerate(row)
                if value is not None
            }
            for name in self.names
        }

    def press(self, button, *answers, opens=False):
        """The last dialog's text. The button must leave no trace in Excel or on the disk, but for
        the workbook that it ``opens``, at which the analyst then is."""
        app = self.app
        shown, before, app.answers = len(app.dialogs), dict(app.settings), list(answers)
        books = list(app.books)
        if self.system is apple_events:
            app.set("status_bar", "Running...")  # as xlwings' VBA does
        button()
        if opens:
            books.append(app.active)
            self.book, self.argv[1] = app.active, f"--wb={app.active.name}"
        assert (app.settings, app.books, app.answers) == (before, books, [])
        assert not [*self.temporary.iterdir(), *(self.home / "Temp").iterdir()]
        return app.dialogs[-1].text if len(app.dialogs) > shown else ""

    def cancel(self):
        if self.system is com:
            self.app.escape_is_down = True
        else:
            (self.temporary / "sampleoverlap.cancel").touch()

    def save(self, path):
        self.book.store.save(Path(path))
        return path
