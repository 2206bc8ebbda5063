"""Excel's scripting on macOS, and as much of appscript as xlwings' back end needs to reach it.

Every property, element, command, parameter and keyword that is sent is checked against xlwings'
``mac_dict``, which is Excel's own dictionary. As in appscript, a reference is only a path, which
is followed anew by each command.
"""

import struct
import sys
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

from xlwings import mac_dict

from .application import Book, Box, Error, Money, Refusal, unknown
from .com import module, running

BACK_END, PLATFORM = "xlwings._xlmac", "darwin"
CONTAINER = "Library/Containers/com.microsoft.Excel/Data"
_PARTS = {name for name, _ in (*mac_dict.properties, *mac_dict.elements)}
_COMMANDS = {name: {key for key, _ in named} for name, _, named in mac_dict.commands}
_WORDS = {name for name, _ in (*mac_dict.enums, *mac_dict.classes, *mac_dict.properties)}
_SETTINGS = ("screen_updating", "enable_events", "display_alerts", "status_bar")


@dataclass(frozen=True)
class Keyword:
    AS_name: str

    def __bool__(self):
        return self.AS_name != "missing_value"


class _Keywords:
    def __getattr__(self, name):
        return Keyword(name)


k = _Keywords()


class CommandError(Exception):
    def __init__(self, errornumber, text):
        super().__init__(text)
        self.errornumber = errornumber


class _Sheet(NamedTuple):
    book: Book
    name: str


class _Cells(NamedTuple):
    book: Book
    sheet: str
    boxes: list

    box = property(lambda self: self.boxes[0])


class _Table(NamedTuple):
    sheet: _Sheet
    table: object


class Reference:
    def __init__(self, *path):
        self._path = path

    def __getattr__(self, name):
        if name in _COMMANDS:
            return lambda *direct, **named: self._send(name, direct, named)
        if name == "properties" or name in _PARTS:
            return Reference(*self._path, name)
        return unknown(f"The term {name}")

    def __getitem__(self, key):
        return Reference(*self._path[:-1], (self._path[-1], key))

    def __call__(self):
        return self.get()

    def _resolve(self, steps=None):
        found = running.app
        for step in self._path[:steps]:
            found = _element(found, *step) if isinstance(step, tuple) else _property(found, step)
        return found

    def _send(self, command, direct, named):
        named.pop("timeout", None)
        for key, value in named.items():
            if key not in _COMMANDS[command]:
                unknown(f"The parameter {key} of {command}")
            if isinstance(value, Keyword) and value.AS_name not in _WORDS:
                unknown(f"The keyword {value.AS_name}")
        last = self._path[-1] if self._path and command in ("get", "set") else ""
        try:
            running.app.call(f"{command} {last}".strip())
            if command == "set":
                return _set(self._resolve(-1), self._path[-1], *direct)
            if command == "exists":
                return self._exists()
            if not (handler := _HANDLERS.get(command)):
                unknown(f"The command {command}")
            return handler(self._resolve(), *direct, **named)
        except Refusal as refusal:
            raise CommandError(-50, str(refusal)) from None

    def _exists(self):
        try:
            return self._resolve() is not None
        except Refusal:
            return False


def _element(parent, kind, key):
    match parent, kind:
        case _, "workbooks":
            return parent.book(key)
        case Book(), "worksheets":
            return _Sheet(parent, parent.sheet_name(key))
        case _Sheet(book, name), "cells":
            return _Cells(book, name, [Box.of(part) for part in key.split(",")])
        case _Sheet(book, name), "rows":
            return _Cells(book, name, [Box(key, 1, key, book.columns)])
        case _Cells(), "columns":
            column = parent.box.left + key - 1
            return parent._replace(boxes=[parent.box._replace(left=column, right=column)])
        case _Sheet(book, name), "list_objects":
            return _Table(parent, next(t for t in book.store.tables(name) if t.name == key))
    return unknown(f"The element {kind} of {type(parent).__name__}")


def _property(owner, name):
    app = running.app
    match owner, name:
        case _Sheet(book, sheet), "name" | "used_range" | "visible":
            state = book.store.visibility(sheet).replace("veryH", "very_h")
            used = _Cells(book, sheet, [book.store.used(sheet)])
            return {"name": sheet, "used_range": used, "visible": Keyword(f"sheet_{state}")}[name]
        case _Cells(), _:
            return _of_cells(owner, name)
        case _Table(_, None), "name":
            return k.missing_value
        case _Table(sheet, table), "name" | "range_object" | "show_headers" | "total":
            return dict(
                name=table.name,
                range_object=_Cells(*sheet, [table.box]),
                show_headers=True,
                total=table.has_totals,
            )[name]
        case Book(), "name":
            return owner.name
        case Book(), "path":
            return owner.place
        case Book(), "active_sheet":
            return _Sheet(owner, owner.active)
        case Book(), "protect_structure":
            return owner.store.has_protected_structure()
        case Book(), "date_1904":
            return owner.store.counts_from_1904()
        case Book(), "properties":
            return {k.path: str(owner.path.parent), k.file_format: k.Excel_XML_file_format}
        case _, "active_workbook":
            return app.active
        case _, "selection":
            if (boxes := app.active.selection()) is None:
                raise Refusal("A chart has no address")
            return _Cells(app.active, app.active.active, boxes)
        case _, "calculation":
            return Keyword(f"calculation_{app.settings['calculation']}")
        case _, "version":
            return "16.93"
        case _ if owner is app and name in _SETTINGS:
            return app.settings[name]
    return unknown(f"The property {name} of {type(owner).__name__}")


def _of_cells(cells, name):
    book, sheet, box = cells.book, cells.sheet, cells.box
    if name in ("value", "string_value"):
        convert = _to_value if name == "value" else _to_text
        rows = [list(map(convert, row)) for row in book.read(sheet, box)]
        return rows if box.height > 1 else rows[0] if box.width > 1 else rows[0][0]
    if name == "merge_cells":
        return k.missing_value if (merged := book.is_merged(sheet, box)) is None else merged
    if name == "list_object":
        return _Table(_Sheet(book, sheet), book.table_at(sheet, box))
    if name == "number_format":
        return book.number_format(sheet, box) or k.missing_value
    if name == "height":
        return book.height(sheet, box)
    if name in ("first_row_index", "first_column_index"):
        return box.top if name == "first_row_index" else box.left
    return unknown(f"The property {name} of a range")


def _to_value(value):
    if isinstance(value, Error):
        return k.missing_value
    return "" if value is None else float(value) if isinstance(value, Money) else value


def _to_text(value):
    return value.text if isinstance(value, Error) else "" if value is None else str(value)


def _set(owner, name, value):
    if owner is running.app and name in _SETTINGS:
        return owner.set(name, value)
    if isinstance(owner, _Cells) and name == "value":
        rows = value if isinstance(value, list) else [[value]]
        return owner.book.type_into(owner.sheet, owner.box, rows)
    return unknown(f"Setting {name}")


def _count(owner, each):
    match owner, each.AS_name:
        case _Cells(), "row" | "column":
            return owner.box.height if each == k.row else owner.box.width
        case _Sheet(book, _), "row" | "column":
            return book.rows if each == k.row else book.columns
        case Book(), "worksheet":
            return len(owner.store.names())
        case _, "workbook":
            return len(owner.books)
    return unknown(f"Counting each {each.AS_name}")


def _open_workbook(app, workbook_file_name, add_to_mru, update_links, **unset):
    assert not add_to_mru and not any(unset.values())
    if not Path(workbook_file_name).is_relative_to((Path.home() / CONTAINER).resolve()):
        unknown("Opening a file outside the sandbox without a question")
    app.open(workbook_file_name)


def _make(app, new):
    assert new == k.workbook
    return Reference(("workbooks", app.open().name))


def _activate(owner):
    if isinstance(owner, Book):
        running.app.active = owner
    else:
        owner.book.activate(owner.name)


def _copy_worksheet(sheet, after_, before_=None):
    assert before_ is None
    sheet.book.copy(sheet.name, *after_._resolve())


def _special_cells(cells, type):
    assert type == k.cell_type_visible
    address = ",".join(box.address for box in cells.book.visible_boxes(cells.sheet, cells.box))
    sheet = ("workbooks", cells.book.name), ("worksheets", cells.sheet)
    return Reference(*sheet, ("cells", address))


def _close(book, saving):
    assert saving == k.no
    book.close()


_HANDLERS = {
    "get": lambda value: value,
    "count": _count,
    "get_address": lambda cells: ",".join(box.address for box in cells.boxes),
    "open_workbook": _open_workbook,
    "make": _make,
    "activate_object": _activate,
    "copy_worksheet": _copy_worksheet,
    "special_cells": _special_cells,
    "select": lambda cells: cells.book.select(cells.sheet, cells.boxes),
    "delete": lambda sheet: sheet.book.delete(sheet.name),
    "close": _close,
    "save": lambda book: book.store.save(book.path),
    "run_VB_macro": lambda app, name: app.macros_run.append(name),
}


class _Excel(Reference):
    @property
    def AS_appdata(self):
        pid = SimpleNamespace(data=struct.pack("i", running.app.pid))
        target = SimpleNamespace(addressdesc=SimpleNamespace(coerce=lambda _: pid))
        return SimpleNamespace(target=lambda: target)


def _app(name=None, *, pid=None, terms=None):
    if name:
        unknown(f"Controlling {name} without the user's permission")
    assert (pid, terms) == (running.app.pid, mac_dict)
    return _Excel()


class _StandardAdditions:
    def __init__(self, *, pid):
        assert pid == running.app.pid

    def activate(self):
        pass

    def display_alert(self, _title, *, message, buttons, as_, timeout=60):
        labels = [buttons] if isinstance(buttons, str) else buttons
        answer = running.app.show_dialog(message, [b.lower() for b in labels], as_ == k.critical)
        if 0 < timeout < running.app.seconds_to_answer:
            raise CommandError(-1712, "Apple event timed out")
        return {k.button_returned: next(label for label in labels if label.lower() == answer)}


def _lsappinfo(command):
    listed = command[1] == "visibleprocesslist"
    return b'ASN:0x0-0x1-"Microsoft_Excel":' if listed else f'"pid"={running.app.pid}'.encode()


_reference = module("appscript.reference", CommandError=CommandError, Reference=Reference)
MODULES = {
    made.__name__: made
    for made in (
        module("appscript", app=_app, k=k, its=None, mactypes=None, reference=_reference),
        _reference,
        module("osax", OSAX=_StandardAdditions),
        module(
            "aem",
            kae=SimpleNamespace(typeKernelProcessID=b"kpid"),
            aemsend=SimpleNamespace(EventError=OSError),
        ),
    )
}


def load_back_end():
    """To be called with MODULES in sys.modules."""
    processes = [SimpleNamespace(name=lambda: "Microsoft Excel")]
    real = sys.modules.get("psutil")
    sys.modules["psutil"] = module("psutil", process_iter=lambda: processes)
    try:
        back_end = import_module(BACK_END)
    finally:
        del sys.modules["psutil"]
        sys.modules.update({"psutil": real} if real else {})
    back_end.subprocess = SimpleNamespace(check_output=_lsappinfo)
    return back_end
