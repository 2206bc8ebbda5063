"""A workbook's cells in memory. Formulas are not computed."""

import io
from copy import copy, deepcopy
from itertools import product
from typing import NamedTuple

import openpyxl

from .application import Box, Error, Money


class ListObject(NamedTuple):
    name: str
    box: Box
    has_totals: bool


class MemoryStore:
    def __init__(self, path):
        data = path and io.BytesIO(path.read_bytes())
        self.book = openpyxl.load_workbook(data) if data else openpyxl.Workbook()

    def names(self):
        return [sheet.title for sheet in self.book.worksheets]

    def all_names(self):
        """With the sheets that are charts."""
        return self.book.sheetnames

    def active_name(self):
        return self.book.active.title

    def visibility(self, name):
        return self.book[name].sheet_state

    def is_protected(self, name):
        return bool(self.book[name].protection.sheet)

    def has_protected_structure(self):
        return bool(self.book.security and self.book.security.lockStructure)

    def counts_from_1904(self):
        return self.book.epoch.year == 1904

    def used(self, name):
        return Box.of(self.book[name].dimensions)

    def read(self, name, box):
        cells = self.book[name]._cells
        columns = range(box.left, box.right + 1)
        return [
            [_value(cells.get((r, c))) for c in columns] for r in range(box.top, box.bottom + 1)
        ]

    def write(self, name, box, rows):
        for r, row in enumerate(rows, box.top):
            for c, value in enumerate(row, box.left):
                cell = self.book[name].cell(r, c)
                cell.value = value
                if isinstance(value, str):
                    cell.data_type = "s"

    def number_formats(self, name, box):
        cells = self.book[name]._cells
        places = product(range(box.top, box.bottom + 1), range(box.left, box.right + 1))
        return {cells[at].number_format if at in cells else "General" for at in places}

    def hidden_rows(self, name, box):
        rows = self.book[name].row_dimensions
        return [k for k, row in rows.items() if row.hidden and box.top <= k <= box.bottom]

    def merged(self, name):
        return [Box.of(cells.coord) for cells in self.book[name].merged_cells.ranges]

    def tables(self, name):
        tables = self.book[name].tables.values()
        return [ListObject(t.displayName, Box.of(t.ref), bool(t.totalsRowCount)) for t in tables]

    def copy_in(self, source, sheet, name, after):
        old = source.book[sheet]
        new = self.book.create_sheet(name, self.book.sheetnames.index(after) + 1)
        for (r, c), cell in old._cells.items():
            made = new.cell(r, c)
            made._value, made.data_type = cell._value, cell.data_type
            if cell.number_format != "General":
                made.number_format = cell.number_format
        new.freeze_panes, new._charts = old.freeze_panes, copy(old._charts)
        for rule in map(deepcopy, old.data_validations.dataValidation):
            if "!" in rule.formula1.split('"')[0] and f"'{sheet}'!" not in rule.formula1:
                rule.formula1 = f"[1]{rule.formula1}"  # a link to the other workbook
            new.add_data_validation(rule)

    def remove(self, name):
        del self.book[name]

    def save(self, path):
        self.book.active = 0
        self.book.save(path)

    def close(self):
        pass


def _value(cell):
    if cell is None or cell.value is None:
        return None
    if cell.data_type == "e":
        return Error(cell.value)
    if cell.data_type == "n":
        return Money(cell.value) if "$" in cell.number_format else float(cell.value)
    return cell.value
