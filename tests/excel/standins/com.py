"""Excel's COM objects, and as much of pywin32 as xlwings' Windows back end needs to reach them.

Every member is checked against Excel's object model, as the VBA linter has it from Excel's type
library: its name, its parameters, and whether it can be set.
"""

import ctypes
import datetime
import inspect
import json
import re
import subprocess
from contextlib import contextmanager
from decimal import Decimal
from functools import cache, wraps
from importlib import import_module
from importlib.resources import files
from types import MethodType, ModuleType, SimpleNamespace
from unittest.mock import patch

from xlwings.constants import Calculation, CellType, CVError, SheetVisibility

from .application import Box, Error, Money, Refusal, unknown

BACK_END, PLATFORM = "xlwings._xlwindows", "win32"
WINDOW, OTHER_WINDOW = 101, 102
_EXCEPTION = -2147352567
_ERRORS = {"#N/A": CVError.xlErrNA, "#DIV/0!": CVError.xlErrDiv0, "#NUM!": CVError.xlErrNum}
_ERRORS |= {"#REF!": CVError.xlErrRef, "#VALUE!": CVError.xlErrValue, "#SPILL!": 2045}
running = SimpleNamespace(app=None)


@cache
def object_model(kind):
    model = json.loads((files("pyvbaanalysis") / "data/excel_host_model.json").read_bytes())
    return {member["name"]: member for member in model["types"][f"Excel.{kind}"]["members"]}


class ComError(Exception):
    def __init__(self, text):
        self.hresult, self.excepinfo = _EXCEPTION, (0, "Microsoft Excel", text, "", 0, -2146827284)
        super().__init__(self.hresult, "Exception occurred.", self.excepinfo, None)


@contextmanager
def _crossing(name=None):
    try:
        if name:
            running.app.call(name)
        yield
    except Refusal as refusal:
        raise ComError(str(refusal)) from None


def _unwrapped(value):
    return vars(value)["_inner"] if type(value).__name__ == "COMRetryObjectWrapper" else value


def _method(function, name):
    @wraps(function)
    def call(self, *arguments, **named):
        with _crossing(name):
            named = {key: _unwrapped(value) for key, value in named.items()}
            return function(self, *map(_unwrapped, arguments), **named)

    return call


class Dispatch:
    """Members start with a capital. What starts with _ is the stand-in's own."""

    def __init_subclass__(cls):
        model = object_model(cls.__name__)
        for name, member in list(vars(cls).items()):
            if name.startswith("_"):
                continue
            assert name in model, f"Excel has no {cls.__name__}.{name}"
            if isinstance(member, property):
                assert model[name]["kind"] == "property", name
                assert not member.fset or model[name]["access"] == "read/write", name
                continue
            if signature := model[name].get("signature"):
                own = list(inspect.signature(member).parameters)[1:]
                assert own == re.findall(r"(\w+) As \w+[\]),]", signature)[: len(own)], name
            setattr(cls, name, _method(member, f"{cls.__name__}.{name}"))

    def __init__(self, *state):
        vars(self)["_state"] = state

    def __getattribute__(self, name):
        if name.startswith("_"):
            return super().__getattribute__(name)
        if (member := vars(type(self)).get(name)) is None:
            unknown(f"{type(self).__name__}.{name}")
        if not isinstance(member, property):
            return MethodType(member, self)
        with _crossing(f"{type(self).__name__}.{name}"):
            return member.fget(self)

    def __setattr__(self, name, value):
        if not getattr(member := vars(type(self)).get(name), "fset", None):
            unknown(f"Setting {type(self).__name__}.{name}")
        with _crossing(f"{type(self).__name__}.{name}="):
            member.fset(self, value)


def _setting(name):
    return property(lambda _: running.app.settings[name], lambda _, v: running.app.set(name, v))


class Application(Dispatch):
    ScreenUpdating = _setting("screen_updating")
    EnableEvents = _setting("enable_events")
    DisplayAlerts = _setting("display_alerts")
    StatusBar = _setting("status_bar")
    Application = property(lambda self: self)
    Hwnd = property(lambda _: WINDOW)
    Version = property(lambda _: "16.0")
    Workbooks = property(lambda _: Workbooks())
    ActiveWorkbook = property(lambda _: Workbook(running.app.active))

    @property
    def Calculation(self):
        return getattr(Calculation, f"xlCalculation{running.app.settings['calculation'].title()}")

    @property
    def Selection(self):
        book = running.app.active
        if (boxes := book.selection()) is None:
            raise Refusal("A chart has no address")
        return Range(book, book.active, boxes)

    def Intersect(self, Arg1, Arg2):
        book, sheet, boxes = Arg1._state
        common = [own for box in boxes if (own := box.within(Arg2._box))]
        return Range(book, sheet, common) if common else None


class Workbooks(Dispatch):
    Application = property(lambda _: Application())
    Count = property(lambda _: len(running.app.books))

    def __call__(self, key):
        with _crossing("Workbooks.Item"):
            return Workbook(running.app.book(key))

    def __iter__(self):
        return map(Workbook, list(running.app.books))

    def Add(self):
        return Workbook(running.app.open())

    def Open(
        self,
        Filename,
        UpdateLinks,
        ReadOnly,
        Format,
        Password,
        WriteResPassword,
        IgnoreReadOnlyRecommended,
        Origin,
        Delimiter,
        Editable,
        Notify,
        Converter,
        AddToMru,
        Local,
        CorruptLoad,
    ):
        assert not AddToMru
        return Workbook(running.app.open(Filename))


class Workbook(Dispatch):
    _book = property(lambda self: self._state[0])
    Application = property(lambda _: Application())
    Name = property(lambda self: self._book.name)
    Path = property(lambda self: self._book.place)
    Worksheets = property(lambda self: Sheets(self._book))
    ActiveSheet = property(lambda self: Worksheet(self._book, self._book.active))
    ProtectStructure = property(lambda self: self._book.store.has_protected_structure())
    Date1904 = property(lambda self: self._book.store.counts_from_1904())
    FileFormat = property(lambda _: 51)

    def Activate(self):
        running.app.active = self._book

    def Close(self, SaveChanges):
        assert SaveChanges is False
        self._book.close()

    def Save(self):
        self._book.store.save(self._book.path)


class Sheets(Dispatch):
    _book = property(lambda self: self._state[0])
    Parent = property(lambda self: Workbook(self._book))
    Count = property(lambda self: len(self._book.store.names()))

    def __call__(self, key):
        with _crossing("Sheets.Item"):
            return Worksheet(self._book, self._book.sheet_name(key))

    def __iter__(self):
        return (Worksheet(self._book, name) for name in self._book.store.names())


class Worksheet(Dispatch):
    _book, _name = property(lambda self: self._state[0]), property(lambda self: self._state[1])
    Parent = property(lambda self: Workbook(self._book))
    Name = property(lambda self: self._name)
    UsedRange = property(lambda self: self._range(self._book.store.used(self._name)))
    Cells = property(lambda self: self._range(Box(1, 1, self._book.rows, self._book.columns)))

    @property
    def Visible(self):
        state = self._book.store.visibility(self._name)
        return getattr(SheetVisibility, f"xlSheet{state[0].upper()}{state[1:]}")

    def _range(self, box):
        return Range(self._book, self._name, [box])

    def Range(self, Cell1, Cell2=None):
        if isinstance(Cell1, str):
            return self._range(Box.of(Cell1))
        one, other = Cell1._box, Cell2._box
        return self._range(Box(*map(min, one[:2], other[:2]), *map(max, one[2:], other[2:])))

    def Activate(self):
        self._book.activate(self._name)

    def Delete(self):
        self._book.delete(self._name)

    def Copy(self, Before, After):
        assert Before is None
        self._book.copy(self._name, After._book, After._name)


def _to_com(value, currency):
    if isinstance(value, Error):
        return 0x800A0000 + _ERRORS[value.text] - 2**32
    if isinstance(value, Money):
        return Decimal(f"{value:.4f}") if currency else float(value)
    return value


class Range(Dispatch):
    """The state is a workbook, a sheet, the areas, and for Rows or Columns their number."""

    _book, _sheet = property(lambda self: self._state[0]), property(lambda self: self._state[1])
    _box = property(lambda self: self._state[2][0])
    Application = property(lambda _: Application())
    Worksheet = property(lambda self: Worksheet(self._book, self._sheet))
    Row, Column = property(lambda self: self._box.top), property(lambda self: self._box.left)
    Rows = property(lambda self: Range(*self._state[:3], self._box.height))
    Columns = property(lambda self: Range(*self._state[:3], self._box.width))
    Address = property(lambda self: ",".join(box.address for box in self._state[2]))
    Areas = property(lambda self: Areas(*self._state))
    Height = property(lambda self: self._book.height(self._sheet, self._box))
    MergeCells = property(lambda self: self._book.is_merged(self._sheet, self._box))
    NumberFormat = property(lambda self: self._book.number_format(self._sheet, self._box))
    Value2 = property(lambda self: self._values(currency=False))

    def __call__(self, row, column):
        at = self._box.top + row - 1, self._box.left + column - 1
        with _crossing("Range.Item"):
            return Range(self._book, self._sheet, [Box(*at, *at)])

    @property
    def Count(self):
        count = self._state[3] if len(self._state) > 3 else self._box.height * self._box.width
        if count >= 2**31:
            raise Refusal("Overflow")
        return count

    @property
    def ListObject(self):
        table = self._book.table_at(self._sheet, self._box)
        return table and ListObject(self._book, self._sheet, table)

    def _values(self, currency):
        rows = self._book.read(self._sheet, self._box)
        rows = tuple(tuple(_to_com(value, currency) for value in row) for row in rows)
        return rows[0][0] if self._box[:2] == self._box[2:] else rows

    @property
    def Value(self):
        return self._values(currency=True)

    @Value.setter
    def Value(self, rows):
        self._book.type_into(self._sheet, self._box, rows if isinstance(rows, list) else [[rows]])

    def SpecialCells(self, Type):
        assert Type == CellType.xlCellTypeVisible
        return Range(self._book, self._sheet, self._book.visible_boxes(self._sheet, self._box))

    def Select(self):
        self._book.select(self._sheet, self._state[2])


class Areas(Dispatch):
    def __iter__(self):
        book, sheet, boxes = self._state
        return (Range(book, sheet, [box]) for box in boxes)


class ListObject(Dispatch):
    Range = property(lambda self: Range(*self._state[:2], [self._state[2].box]))
    ShowHeaders = property(lambda _: True)
    ShowTotals = property(lambda self: self._state[2].has_totals)


def _message_box(window, text, _title, style):
    assert window == WINDOW
    buttons = {0: ["ok"], 1: ["ok", "cancel"], 3: ["yes", "no", "cancel"], 4: ["yes", "no"]}
    answer = running.app.show_dialog(text, buttons[style & 0xF], style & 0xF0 == 0x30)
    return {"ok": 1, "cancel": 2, "yes": 6, "no": 7}[answer]


def _run(command, **_):
    """The system's task list has this Excel, and another program's without a window."""
    running.app.commands_run.append(" ".join(command))
    tasks = [f"EXCEL.EXE {pid} Console 1 90.000 K" for pid in (running.app.pid, 999)]
    return SimpleNamespace(stdout="\n".join(["", "Image Name", "====", *tasks]))


def module(name, **members):
    made = ModuleType(name)
    vars(made).update(members)
    return made


_client = module(
    "win32com.client",
    CDispatch=Dispatch,
    DispatchBaseClass=Dispatch,
    Dispatch=lambda _: Application(),
    DispatchEx=lambda name: unknown("Starting another Excel"),
)
MODULES = {
    made.__name__: made
    for made in (
        module("pywintypes", com_error=ComError, error=OSError, TimeType=datetime.datetime),
        module("pythoncom", CoInitialize=lambda: None, ole_error=ComError, __file__=""),
        module("win32com", client=_client),
        _client,
        module("win32timezone"),
        module(
            "win32con",
            **dict(MB_OK=0, MB_OKCANCEL=1, MB_YESNOCANCEL=3, MB_YESNO=4),
            **dict(MB_ICONWARNING=0x30, MB_ICONINFORMATION=0x40),
        ),
        module(
            "win32api",
            MessageBox=_message_box,
            GetAsyncKeyState=lambda key: -32768 * (key == 27 and running.app.escape_is_down),
        ),
        module(
            "win32gui",
            FindWindowEx=lambda *_: 1,
            GetForegroundWindow=lambda: WINDOW if running.app.is_in_front else OTHER_WINDOW,
        ),
        module(
            "win32process",
            GetWindowThreadProcessId=lambda w: (1, running.app.pid if w == WINDOW else 1),
        ),
    )
}


def load_back_end():
    """To be called with MODULES in sys.modules."""
    nothing = lambda *_: None  # noqa: E731
    oledll = SimpleNamespace(
        ole32=SimpleNamespace(CLSIDFromString=nothing),
        oleacc=SimpleNamespace(AccessibleObjectFromWindow=nothing),
    )
    user32 = SimpleNamespace(GetTopWindow=lambda _: WINDOW, GetWindow=nothing)
    pythoncom_dll = SimpleNamespace(PyCom_PyObjectFromIUnknown=nothing)
    with (
        patch.object(ctypes, "oledll", oledll, create=True),
        patch.object(ctypes, "windll", SimpleNamespace(user32=user32), create=True),
        patch.object(ctypes, "PyDLL", lambda _: pythoncom_dll),
    ):
        back_end = import_module(BACK_END)
    back_end.subprocess = SimpleNamespace(
        run=_run, PIPE=subprocess.PIPE, STDOUT=subprocess.STDOUT, CREATE_NO_WINDOW=0x08000000
    )
    return back_end
