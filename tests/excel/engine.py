"""An xlwings engine over a live LibreOffice document, with Excel's known habits put in.

Text is read as if it were typed, numbers come back as floats, currency as Decimal, a selection
of several areas has their addresses joined, and new errors come as Windows' negative integers.
Every call that would cross to Excel is counted.
"""

from collections import Counter
from decimal import Decimal
from types import SimpleNamespace

import xlwings
from xlwings import base_classes

ERRORS = {532: "#DIV/0!", 32767: "#N/A"}
SPILL = -2146826243


calls = Counter()


class Counted:
    def __getattribute__(self, name):
        if not name.startswith("_") and name not in ("app", "book", "sheet", "options"):
            calls[name] += 1
        return super().__getattribute__(name)

    def __setattr__(self, name, value):
        calls[name] += 1
        super().__setattr__(name, value)


class Engine:
    name, type = "libreoffice", "desktop"

    @staticmethod
    def clean_value_data(rows, _dates, empty_as, _numbers, err_to_str):
        def clean(value):
            if isinstance(value, Error):
                return value.text if err_to_str else None
            return empty_as if value == "" else value

        return [[clean(value) for value in row] for row in rows]

    @staticmethod
    def prepare_xl_data_element(value, _options):
        return "" if value is None else value


class Error(SimpleNamespace):
    pass


class App:
    engine, pid, calculation = Engine(), 1, "automatic"

    def __init__(self, office):
        self.office = office
        self.screen_updating = self.enable_events = True
        self.statuses, self.dialogs, self.answers = [False], [], []
        self.new_errors_as = SPILL
        self.opened = []
        self.books = SimpleNamespace(add=lambda: Book(self, office.open(), "Book2"))

    status_bar = property(lambda self: self.statuses[-1], lambda self, v: self.statuses.append(v))

    @property
    def selection(self):
        return self.opened[0].selected

    def activate(self, steal_focus=False):
        pass

    def alert(self, prompt, _title, buttons, mode, _callback):
        assert self.screen_updating
        self.dialogs.append(SimpleNamespace(text=prompt, mode=mode))
        return "ok" if buttons == "ok" else self.answers.pop(0)


class Book(base_classes.Book):
    app = name = None

    def __init__(self, app, document, name):
        self.app, self.document, self.name = app, document, name
        self.view = document.CurrentController
        app.opened.append(self)

    sheets = property(lambda self: Sheets(self))

    def activate(self):
        pass

    @property
    def selected(self):
        chosen, sheet = self.document.CurrentSelection, self.sheets.active
        if hasattr(chosen, "RangeAddresses"):
            areas = [Range.at(sheet, address) for address in chosen.RangeAddresses]
            areas[0].others = areas[1:]
            return areas[0]
        return Range.at(sheet, chosen.RangeAddress) if hasattr(chosen, "RangeAddress") else None


class Sheets(Counted, base_classes.Sheets):
    def __init__(self, book):
        self.book, self._all = book, book.document.Sheets

    active = property(lambda self: Sheet(self.book, self.book.view.ActiveSheet))

    def __len__(self):
        return self._all.Count

    def __call__(self, key):
        return Sheet(self.book, self._all[key if isinstance(key, str) else key - 1])

    def __iter__(self):
        return (Sheet(self.book, page) for page in self._all)

    def add(self, before=None, after=None, name=None):
        self._all.insertNewByName(name or "New sheet", after._page.RangeAddress.Sheet + 1)
        (added := self(name or "New sheet")).activate()
        return added


class Sheet(Counted, base_classes.Sheet):
    book = None

    def __init__(self, book, page):
        self.book, self._page = book, page

    name = property(lambda self: self._page.Name, lambda self, v: self._page.setName(v))
    cells = property(lambda self: Range.at(self, self._page.RangeAddress))
    charts = property(lambda self: SimpleNamespace(add=self._add_chart))
    show_gridlines = True

    @property
    def freeze_panes(self):
        return SimpleNamespace(
            freeze_at=lambda rows: self.book.view.freezeAtPosition(0, int(rows[-1]))
        )

    @property
    def used_range(self):
        cursor = self._page.createCursor()
        cursor.gotoStartOfUsedArea(False)
        cursor.gotoEndOfUsedArea(True)
        return Range.at(self, cursor.RangeAddress)

    def range(self, first, last=None):
        if isinstance(first, str):
            return Range.at(self, self._page.getCellRangeByName(first).RangeAddress)
        if isinstance(first, tuple) and len(first) == 4:
            return Range(self, *first)
        (top, left), (bottom, right) = (
            (c.row, c.column) if isinstance(c, Range) else c
            for c in (first, first if last is None else last)
        )
        return Range(self, top, left, bottom - top + 1, right - left + 1)

    def activate(self):
        self.book.view.setActiveSheet(self._page)

    def delete(self):
        self.book.document.Sheets.removeByName(self.name)

    def _add_chart(self, left, top, width, height, *, source, anchor, **_):
        place = anchor.impl.api.Position
        box = self.book.app.office.struct(
            "awt.Rectangle", X=place.X, Y=place.Y, Width=width * 35, Height=height * 35
        )
        self._page.Charts.addNewByName(self.name, box, (source.api.RangeAddress,), False, True)
        return Chart(self._page.Charts[0].EmbeddedObject)


def setter(assign):
    return property(None, assign)


class Chart:
    def __init__(self, chart):
        self._chart, self.legend = chart, self
        chart.Diagram.XAxis.TextBreak = True  # as Excel does by default

    visible = setter(lambda self, v: setattr(self._chart, "HasLegend", v))

    @setter
    def title(self, text):
        self._chart.HasMainTitle = True
        self._chart.Title.String = text


class Font(Counted):
    def __init__(self, cells):
        self._cells = cells

    bold = setter(lambda self, v: setattr(self._cells, "CharWeight", 150 if v else 100))
    size = setter(lambda self, v: setattr(self._cells, "CharHeight", v))
    color = setter(lambda self, v: setattr(self._cells, "CharColor", int(v[1:], 16)))


class Range(Counted, base_classes.Range):
    sheet = row = column = shape = None
    others = ()

    def __init__(self, sheet, row, column, rows, columns):
        vars(self).update(sheet=sheet, row=row, column=column, shape=(rows, columns))

    @classmethod
    def at(cls, sheet, a):
        return cls(
            sheet,
            a.StartRow + 1,
            a.StartColumn + 1,
            a.EndRow - a.StartRow + 1,
            a.EndColumn - a.StartColumn + 1,
        )

    @property
    def api(self):
        top, left = self.row - 1, self.column - 1
        corner = left + self.shape[1] - 1, top + self.shape[0] - 1
        return self.sheet._page.getCellRangeByPosition(left, top, *corner)

    def __call__(self, row, column):
        return Range(self.sheet, self.row + row - 1, self.column + column - 1, 1, 1)

    def __len__(self):
        return self.shape[0] * self.shape[1]

    @property
    def address(self):
        return ",".join(area.api.AbsoluteName.rpartition(".")[2] for area in (self, *self.others))

    @property
    def raw_value(self):
        assert len(self) < 1_000_000, "a whole column was read"
        cells = self.api
        rows = [list(row) for row in cells.DataArray]
        for cell in cells.queryFormulaCells(4).Cells:
            code, at = cell.getError(), cell.CellAddress
            value = (
                Error(text=ERRORS[code]) if code in ERRORS else self.sheet.book.app.new_errors_as
            )
            rows[at.Row + 1 - self.row][at.Column + 1 - self.column] = value
        formats = self.sheet.book.document.NumberFormats
        for k in range(self.shape[1]):
            if (
                formats.getByKey(cells.getCellByPosition(k, self.shape[0] - 1).NumberFormat).Type
                & 8
            ):
                for row in rows:
                    row[k] = Decimal(f"{row[k]:.4f}") if isinstance(row[k], float) else row[k]
        return rows[0][0] if self.shape == (1, 1) else rows

    @raw_value.setter
    def raw_value(self, rows):
        rows = rows if isinstance(rows, list) else [[rows]]
        self.api.FormulaArray = tuple(tuple(map(str, row)) for row in rows)

    @property
    def current_region(self):
        cursor = self.sheet._page.createCursorByRange(self.api)
        cursor.collapseToCurrentRegion()
        return Range.at(self.sheet, cursor.RangeAddress)

    @property
    def table(self):
        first = self(1, 1).api
        for table in self.sheet.book.document.DatabaseRanges:
            if (
                table.DataArea.Sheet == first.RangeAddress.Sheet
                and first.queryIntersection(table.DataArea).Count
            ):
                whole = Range.at(self.sheet, table.DataArea)
                return SimpleNamespace(range=whole, show_totals=table.TotalsRow, show_headers=True)
        return None

    @property
    def merge_cells(self):
        return (
            None
            if any(part.getCellByPosition(0, 0).IsMerged for part in self.api.CellFormatRanges)
            else False
        )

    def get_special_cells(self, kind, _values):
        found = self.api.queryVisibleCells() if kind == "visible" else self.api.queryFormulaCells(4)
        if not found.Count:
            raise OSError("Keine Zellen gefunden.")
        return [Range.at(self.sheet, address) for address in found.RangeAddresses]

    @setter
    def number_format(self, code):
        formats, english = (
            self.sheet.book.document.NumberFormats,
            self.sheet.book.app.office.struct("lang.Locale", Language="en"),
        )
        key = formats.queryKey(code, english, True)
        self.api.NumberFormat = key if key >= 0 else formats.addNew(code, english)

    font = property(lambda self: Font(self.api))
    color = setter(lambda self, v: setattr(self.api, "CellBackColor", int(v[1:], 16)))
    column_width = setter(lambda self, v: setattr(self.api.Columns, "Width", int(v * 195)))
    wrap_text = setter(lambda self, v: setattr(self.api, "IsTextWrapped", v))
    horizontal_alignment = setter(
        lambda self, v: setattr(self.api, "HoriJustify", {"left": 1, "right": 3}[v])
    )
    vertical_alignment = setter(lambda self, v: setattr(self.api, "VertJustify", {"top": 1}[v]))
    data_validation = property(lambda self: SimpleNamespace(set_list=self._set_list))

    def _set_list(self, source, _dropdown):
        rule = self.api.Validation
        rule.Type = self.sheet.book.app.office.uno.Enum("com.sun.star.sheet.ValidationType", "LIST")
        listed = isinstance(source, list)
        rule.Formula1 = (
            ";".join(f'"{word}"' for word in source) if listed else source.api.AbsoluteName
        )
        self.api.Validation = rule


class Excel:
    """What a test does as the analyst."""

    def __init__(self, office, path=None):
        self.app = App(office)
        self.document = office.open(path)
        self.book = xlwings.Book(impl=Book(self.app, self.document, path.name if path else "Book1"))
        self.book.set_mock_caller()
        xlwings.engines.active = xlwings.main.Engine(impl=SimpleNamespace(apps=[self.app]))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        del xlwings.Book._mock_caller
        xlwings.engines.active = None
        for book in self.app.opened:
            book.document.close(True)

    @property
    def names(self):
        return list(self.document.Sheets.ElementNames)

    def cells(self, sheet, address):
        return self.document.Sheets[sheet].getCellRangeByName(address)

    def select(self, sheet, address):
        self.document.CurrentController.select(self.cells(sheet, address))

    def rows(self, sheet):
        return self.book.sheets[sheet].used_range.options(ndim=2).value

    def set(self, label, *values, sheet="Settings"):
        row = [row[0] for row in self.rows(sheet)].index(label)
        for column, value in enumerate(values, 1):
            self.document.Sheets[sheet].getCellByPosition(column, row).Formula = str(value)

    def press(self, button):
        """The closing dialog's text. Excel's state must be as it was."""
        shown = len(self.app.dialogs)
        button()
        assert (self.app.screen_updating, self.app.enable_events, self.app.status_bar) == (
            True,
            True,
            False,
        )
        return self.app.dialogs[-1].text if len(self.app.dialogs) > shown else ""

    def save(self, path):
        return self.app.office.save(self.document, path)
