"""The running Excel, and all that has to be asked of it differently on Windows and on macOS.

Where xlwings' own call has a fault on one system, the comment says which, and the call goes to
xlwings' back end (``impl``) or to Excel's own objects (``api``).
"""

import atexit
import os
import sys
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from decimal import Decimal
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

from overlap_core import InputError
from overlap_core.front_ends import notify, optional

TITLE = "Sample overlap"
_ERROR = "#ERROR!"  # an error value whose name is not known
_PATIENCE_SECONDS = 5
_WINDOWS, _MAC = "xlwings._xlwindows", "xlwings._xlmac"


def load_xlwings() -> ModuleType:
    """xlwings without its exit handlers.

    On Windows the handler kills every Excel that has no workbook window. On macOS it runs a macro
    named CleanUp, which may be one in the user's workbook.
    """
    xlwings = optional("xlwings", "excel", "The Excel add-in")
    for name in (_WINDOWS, _MAC):
        if name in sys.modules:
            atexit.unregister(sys.modules[name].cleanup)
    return xlwings


def connect(app: Any) -> "Excel":
    return MacExcel(app) if type(app.impl).__module__ == _MAC else WindowsExcel(app)


def insist(step: Callable[[], object]) -> None:
    """Keep trying a step of tidying up for a while, since a busy Excel turns calls away."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        try:
            step()
            return
        except Exception:
            if time.monotonic() >= deadline:
                raise
            time.sleep(0.05)


def tidy_up(step: Callable[[], object], otherwise: str) -> None:
    """If it cannot be done, tell the analyst what remains to do."""
    try:
        insist(step)
    except Exception:
        notify(otherwise)


class Excel(ABC):
    how_to_cancel: str

    def __init__(self, app: Any) -> None:
        self.app = app

    def selection(self, book: Any) -> str | None:
        """The address of the selected cells, if cells of this workbook are selected."""
        # app.selection counts the cells, which overflows on Windows for a whole sheet.
        cells = self.app.impl.selection
        return None if cells is None else cells.address

    def show(self, sheet: Any) -> None:
        # sheet.activate() also brings Excel to the front, on macOS through System Events.
        sheet.book.impl.activate()
        sheet.impl.activate()

    @contextmanager
    def quiet(self) -> Iterator[None]:
        """No flicker, no questions from Excel, and none of the workbook's event macros."""
        with ExitStack() as restore:  # app.properties() gives up at the first failure
            for name in ("screen_updating", "enable_events", "display_alerts"):
                restore.callback(
                    tidy_up,
                    partial(setattr, self.app, name, getattr(self.app, name)),
                    "Some of Excel's settings could not be restored. Save, and restart Excel.",
                )
                setattr(self.app, name, False)
            yield

    @abstractmethod
    def idle_status(self) -> str | bool:
        """What the status bar is to show when the button is done."""

    @abstractmethod
    def ask(self, text: str, buttons: str = "ok", mode: str = "info") -> str:
        """Show a dialog with buttons such as yes_no_cancel, and return the one that is pressed."""

    @abstractmethod
    def values(self, cells: Any) -> list[list[Any]]:
        """A block of cells. Blanks are None, and an error is text such as #N/A."""

    @abstractmethod
    def open(self, path: Path) -> Any:
        """Open a workbook, and leave it out of the list of recent files."""

    @abstractmethod
    def new_book(self) -> Any: ...

    @abstractmethod
    def place_of(self, book: Any) -> str:
        """The workbook's folder, a URL for one in the cloud, or nothing if it was never saved.

        xlwings' ``fullname`` would guess a folder for a URL, as a sheet of the workbook tells it
        to.
        """

    @abstractmethod
    def copy(self, sheet: Any, after: Any) -> None: ...

    @abstractmethod
    def has_protected_structure(self, book: Any) -> bool: ...

    @abstractmethod
    def counts_from_1904(self, book: Any) -> bool: ...

    @abstractmethod
    def watching_for_cancel(self) -> AbstractContextManager[Callable[[], bool]]:
        """Within the block, gives a function that tells whether the user has asked to stop."""

    @abstractmethod
    def scratch_folder(self) -> Path | None:
        """Where Excel can read a file without asking. None is the system's temporary folder."""

    @abstractmethod
    def log_folder(self) -> Path: ...


class WindowsExcel(Excel):
    """Excel waits for Python here, so its ribbon cannot be used during a run."""

    how_to_cancel = "Press Esc to cancel"
    _ERROR_CODES = range(-2146826288, -2146826188)  # xlwings has no names for #SPILL! and newer
    _ESCAPE = 0x1B

    def idle_status(self) -> str | bool:
        status: str | bool = self.app.status_bar
        return status

    def ask(self, text: str, buttons: str = "ok", mode: str = "info") -> str:
        return str(self.app.alert(text, TITLE, buttons, mode))

    def values(self, cells: Any) -> list[list[Any]]:
        rows = [list(row) for row in cells.options(ndim=2, err_to_str=True).value]
        exact = None
        for r, row in enumerate(rows):
            for c, value in enumerate(row):
                if isinstance(value, Decimal):  # a currency format cuts it to four decimals
                    exact = exact or _as_rows(cells.api.Value2)
                    row[c] = exact[r][c]
                elif isinstance(value, int) and value in self._ERROR_CODES:
                    row[c] = _ERROR
        return rows

    def open(self, path: Path) -> Any:
        return self.app.books.open(path, update_links=False, add_to_mru=False)

    def copy(self, sheet: Any, after: Any) -> None:
        sheet.copy(after=after)

    def new_book(self) -> Any:
        return self.app.books.add()

    def place_of(self, book: Any) -> str:
        return str(book.api.Path)

    def has_protected_structure(self, book: Any) -> bool:
        return bool(book.api.ProtectStructure)

    def counts_from_1904(self, book: Any) -> bool:
        return bool(book.api.Date1904)

    @contextmanager
    def watching_for_cancel(self) -> Iterator[Callable[[], bool]]:
        """A thread watches for Esc while Excel's window is in front."""
        import win32api
        import win32gui
        import win32process

        pid, pressed, done = self.app.pid, threading.Event(), threading.Event()

        def look() -> bool:
            with suppress(Exception):  # a locked screen has no window in front
                front = win32process.GetWindowThreadProcessId(win32gui.GetForegroundWindow())[1]
                if front == pid and win32api.GetAsyncKeyState(self._ESCAPE) < 0:
                    pressed.set()
            return pressed.is_set()

        def watch() -> None:  # catches a tap that falls between two steps of the work
            while not (done.wait(0.03) or look()):
                pass

        watcher = threading.Thread(target=watch, daemon=True)
        watcher.start()
        try:
            yield look
        finally:
            done.set()
            watcher.join()

    def scratch_folder(self) -> None:
        return None

    def log_folder(self) -> Path:
        local = os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local"
        return Path(local, "sample-overlap")


class MacExcel(Excel):
    """Excel goes on while Python runs here. A call fails after a minute, unless told not to."""

    how_to_cancel = "To stop, press Cancel on the ribbon"
    _NO_LIMIT = -1
    _CONTAINER = "Library/Containers/com.microsoft.Excel/Data"  # all that Excel's sandbox can read
    _CANCEL_FILE = "sampleoverlap.cancel"  # written by the ribbon's button

    def selection(self, book: Any) -> str | None:
        return super().selection(book) if self.app.books.active.name == book.name else None

    def idle_status(self) -> bool:
        return False  # xlwings' VBA has written "Running..." there

    def ask(self, text: str, buttons: str = "ok", mode: str = "info") -> str:
        import osax
        from appscript import k

        # As app.alert(), which gives the user only a minute.
        additions = osax.OSAX(pid=self.app.pid)
        additions.activate()
        labels = ["OK" if word == "ok" else word.title() for word in reversed(buttons.split("_"))]
        kind = k.critical if mode == "critical" else k.informational
        reply = additions.display_alert(
            TITLE, message=text, buttons=labels, as_=kind, timeout=self._NO_LIMIT
        )
        return str(reply[k.button_returned]).lower()

    def values(self, cells: Any) -> list[list[Any]]:
        from appscript import k

        # xlwings reads an error as a blank, and with err_to_str it fails on more than one row.
        rows = _as_rows(cells.api.value.get(timeout=self._NO_LIMIT))
        shown = None
        for r, row in enumerate(rows):
            for c, value in enumerate(row):
                if value == "":
                    row[c] = None
                elif value == k.missing_value:
                    shown = shown or _as_rows(cells.api.string_value.get(timeout=self._NO_LIMIT))
                    row[c] = _error_name(shown[r][c])
        return rows

    def open(self, path: Path) -> Any:
        from appscript import k

        # As books.open(), which also needs a permission for System Events.
        self.app.api.open_workbook(
            workbook_file_name=str(path.resolve()),
            update_links=k.do_not_update_links,
            add_to_mru=False,
            timeout=self._NO_LIMIT,
        )
        return self.app.books[path.name]

    def copy(self, sheet: Any, after: Any) -> None:
        sheet.api.copy_worksheet(after_=after.api, timeout=self._NO_LIMIT)

    def new_book(self) -> Any:
        from appscript import k

        # As books.add(), which also needs a permission for System Events.
        return self.app.books[self.app.api.make(new=k.workbook).name.get()]

    def place_of(self, book: Any) -> str:
        place = book.api.path.get()
        return place if isinstance(place, str) else ""

    def has_protected_structure(self, book: Any) -> bool:
        return bool(book.api.protect_structure.get())

    def counts_from_1904(self, book: Any) -> bool:
        return bool(book.api.date_1904.get())

    @contextmanager
    def watching_for_cancel(self) -> Iterator[Callable[[], bool]]:
        import fcntl

        sign = self.scratch_folder() / self._CANCEL_FILE
        with ExitStack() as held:
            # The ribbon stays usable, and two runs would undo each other's work.
            folder = os.open(self.scratch_folder(), os.O_RDONLY)
            held.callback(os.close, folder)
            try:
                fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError("Another button is at work. Wait, or press Cancel.") from None
            sign.unlink(missing_ok=True)
            held.callback(sign.unlink, missing_ok=True)
            yield sign.exists

    def scratch_folder(self) -> Path:
        return Path.home() / self._CONTAINER

    def log_folder(self) -> Path:
        return Path.home() / "Library" / "Logs" / "sample-overlap"


def _as_rows(block: Any) -> list[list[Any]]:
    """Excel gives one cell as a value, and may give one row as a flat list."""
    if not isinstance(block, list | tuple):
        return [[block]]
    return [list(row) for row in block] if isinstance(block[0], list | tuple) else [list(block)]


def _error_name(shown: object) -> str:
    """What an error cell shows, if the checks of the frame will know that for an error."""
    from overlap_core.front_ends import is_error

    return shown if isinstance(shown, str) and is_error(shown) else _ERROR
