"""What Excel does on both systems: its workbooks, its settings and what it refuses."""

from collections import Counter
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple, NoReturn

import pytest
from openpyxl.utils import get_column_letter, range_boundaries

ROWS, COLUMNS = 1_048_576, 16_384


class Refusal(Exception):
    """Excel's own error, which each system passes on in its way."""


def unknown(what) -> NoReturn:
    """Fails the test past any ``except Exception`` in the add-in or in xlwings."""
    pytest.fail(f"{what} is not in Excel, or not in its stand-in")


class Error(NamedTuple):
    text: str


class Money(float):
    """A number in a cell with a currency format."""


class Box(NamedTuple):
    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def of(cls, address):
        left, top, right, bottom = range_boundaries(address)
        return cls(top or 1, left or 1, bottom or ROWS, right or COLUMNS)

    height = property(lambda self: self.bottom - self.top + 1)
    width = property(lambda self: self.right - self.left + 1)

    @property
    def address(self):
        left, right = get_column_letter(self.left), get_column_letter(self.right)
        if self.width == COLUMNS:
            return f"${self.top}:${self.bottom}"
        if self.height == ROWS:
            return f"${left}:${right}"
        first = f"${left}${self.top}"
        return first if self[:2] == self[2:] else f"{first}:${right}${self.bottom}"

    def within(self, other):
        box = Box(*map(max, self[:2], other[:2]), *map(min, self[2:], other[2:]))
        return box if box.height > 0 and box.width > 0 else None


class Dialog(NamedTuple):
    text: str
    is_error: bool


class Book:
    """An open workbook. ``store`` holds its cells, in memory or in LibreOffice."""

    def __init__(self, app, store, path):
        self.app, self.store, self.path = app, store, path
        self.name = path.name if path else f"Book{sum(not book.path for book in app.books) + 1}"
        self.place = str(path.parent) if path else ""  # or a URL, for a workbook in the cloud
        self.active = store.active_name()
        self.selections = {}  # by sheet: a list of boxes, or None for a chart
        self.rows, self.columns = (65_536, 256) if self.name.endswith(".xls") else (ROWS, COLUMNS)

    def sheet_name(self, key):
        return self.app.find(self.store.names(), key)

    def selection(self):
        return self.selections.get(self.active, [Box(1, 1, 1, 1)])

    def select(self, sheet, boxes):
        if (self.app.active, self.active) != (self, sheet):
            raise Refusal("Select method of Range class failed")
        self.selections[sheet] = boxes

    def activate(self, sheet):
        if self.store.visibility(sheet) != "visible":
            raise Refusal("Activate method of Worksheet class failed")
        self.app.active, self.active = self, sheet

    def read(self, sheet, box):
        assert box.height * box.width < 1_000_000, "too much was read at once"
        self.app.cells_read += box.height * box.width
        return self.store.read(sheet, box)

    def type_into(self, sheet, box, rows):
        if self.store.is_protected(sheet):
            raise Refusal("The cell you are trying to change is on a protected sheet")
        assert (len(rows), len(rows[0])) == (box.height, box.width)
        self.store.write(sheet, box, [[_as_typed(value) for value in row] for row in rows])

    def visible_boxes(self, sheet, box):
        if self.store.is_protected(sheet):
            raise Refusal("You cannot use this command on a protected sheet")
        edges = [box.top - 1, *sorted(self.store.hidden_rows(sheet, box)), box.bottom + 1]
        boxes = [
            box._replace(top=above + 1, bottom=below - 1)
            for above, below in pairwise(edges)
            if below - above > 1
        ]
        if not boxes:
            raise Refusal("Keine Zellen gefunden.")  # Excel speaks the user's language
        return boxes

    def height(self, sheet, box):
        return 15.0 * (box.height - len(self.store.hidden_rows(sheet, box)))

    def number_format(self, sheet, box):
        """None for a mixture."""
        formats = self.store.number_formats(sheet, box)
        return formats.pop() if len(formats) == 1 else None

    def is_merged(self, sheet, box):
        """True, False, or None for a mixture."""
        inside = [own for merged in self.store.merged(sheet) if (own := merged.within(box))]
        return (box in inside or None) if inside else False

    def table_at(self, sheet, box):
        corner = Box(*box[:2], *box[:2])
        return next((t for t in self.store.tables(sheet) if t.box.within(corner)), None)

    def copy(self, sheet, target, after):
        if target.store.has_protected_structure():
            raise Refusal("Copy method of Worksheet class failed")
        if target.rows < self.rows:
            raise Refusal("The destination workbook contains fewer rows and columns")
        taken = [name.casefold() for name in target.store.all_names()]
        names = (sheet, *(f"{sheet.partition(' (')[0]} ({k})" for k in range(2, 99)))
        name = next(name for name in names if name.casefold() not in taken)
        target.store.copy_in(self.store, sheet, name, after)
        target.activate(name)

    def delete(self, sheet):
        assert not self.app.settings["display_alerts"], "Excel would ask before it deletes"
        others = [n for n in self.store.names() if self.store.visibility(n) == "visible"]
        others = [name for name in others if name != sheet]
        if self.store.has_protected_structure() or not others:
            raise Refusal("Delete method of Worksheet class failed")
        self.store.remove(sheet)
        self.selections.pop(sheet, None)
        if self.active == sheet:
            self.active = others[-1]

    def close(self):
        self.store.close()
        self.app.books.remove(self)
        if self.app.active is self:
            self.app.active = self.app.books[0] if self.app.books else None


def _as_typed(value):
    if not isinstance(value, str):
        return value if isinstance(value, bool) or value is None else float(value)
    if value.startswith("'"):
        return value[1:]
    assert not value.startswith("="), "text became a formula"
    try:
        return float(value)
    except ValueError:
        return value or None


class Application:
    pid = 4711

    def __init__(self, open_store):
        self.open_store = open_store
        self.books, self.active = [], None
        self.settings = dict(screen_updating=True, enable_events=True, display_alerts=True)
        self.settings |= dict(status_bar=False, calculation="automatic")
        self.statuses, self.dialogs, self.answers = [], [], []
        self.calls, self.cells_read = Counter(), 0
        self.before_call = lambda name: None  # lets a test fail a call, or act during a run
        self.opened_files, self.macros_run, self.commands_run = [], [], []
        self.escape_is_down, self.is_in_front = False, True
        self.seconds_to_answer = 2

    def call(self, name):
        self.calls[name] += 1
        self.before_call(name)

    def set(self, name, value):
        self.settings[name] = value
        if name == "status_bar":
            self.statuses.append(value)

    @staticmethod
    def find(names, key):
        """A name in any case, or a number from 1."""
        for number, name in enumerate(names, 1):
            if key == number or str(key).casefold() == name.casefold():
                return name
        raise Refusal(f"There is no {key}")

    def book(self, key):
        name = self.find([book.name for book in self.books], key)
        return next(book for book in self.books if book.name == name)

    def open(self, path=None):
        path = path and Path(path)
        if path and path.name in [book.name for book in self.books]:
            raise Refusal("Excel cannot open two workbooks with the same name")
        self.books.append(book := Book(self, self.open_store(path), path))
        self.active = book
        if path:
            self.opened_files.append((path, path.parent.stat().st_mode & 0o777))
        return book

    def show_dialog(self, text, buttons, is_error):
        assert self.settings["screen_updating"], "the dialog would stand before a frozen window"
        self.dialogs.append(Dialog(text, is_error))
        answer = "ok" if buttons == ["ok"] else self.answers.pop(0)
        assert answer in buttons
        return answer
