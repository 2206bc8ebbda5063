"""A workbook's cells in a running LibreOffice, which loads, copies, computes and saves them.

LibreOffice keeps frozen panes with the window, so unlike Excel it does not copy them with a sheet.
"""

from datetime import datetime, timedelta

from .application import Box, Error, Money
from .memory import ListObject

_ERRORS = {532: "#DIV/0!", 32767: "#N/A", 524: "#REF!", 519: "#VALUE!"}
_ERROR_RESULTS, _DATE, _CURRENCY = 4, 2, 8


def _box(at):
    return Box(at.StartRow + 1, at.StartColumn + 1, at.EndRow + 1, at.EndColumn + 1)


class CalcStore:
    def __init__(self, office, path):
        self.office, self.document = office, office.open(path, Hidden=True)
        self.sheets = self.document.Sheets

    def names(self):
        return list(self.sheets.ElementNames)

    all_names = names

    def active_name(self):
        return self.document.CurrentController.ActiveSheet.Name

    def visibility(self, name):
        return "visible" if self.sheets[name].IsVisible else "hidden"

    def is_protected(self, name):
        return self.sheets[name].isProtected()

    def has_protected_structure(self):
        return self.document.isProtected()

    def counts_from_1904(self):
        return self.document.NullDate.Year == 1904

    def used(self, name):
        cursor = self.sheets[name].createCursor()
        cursor.gotoStartOfUsedArea(False)
        cursor.gotoEndOfUsedArea(True)
        return _box(cursor.RangeAddress)

    def _cells(self, name, box):
        top, left, bottom, right = (number - 1 for number in box)
        return self.sheets[name].getCellRangeByPosition(left, top, right, bottom)

    def read(self, name, box):
        cells = self._cells(name, box)
        rows = [[None if value == "" else value for value in row] for row in cells.DataArray]
        for cell in cells.queryFormulaCells(_ERROR_RESULTS).Cells:
            at, error = cell.CellAddress, Error(_ERRORS.get(cell.getError(), "#NUM!"))
            rows[at.Row + 1 - box.top][at.Column + 1 - box.left] = error
        for k in range(box.width):
            key = cells.getCellByPosition(k, box.height - 1).NumberFormat
            kind = self.document.NumberFormats.getByKey(key).Type
            convert = Money if kind & _CURRENCY else self._date if kind & _DATE else float
            for row in rows:
                row[k] = convert(row[k]) if isinstance(row[k], float) else row[k]
        return rows

    def _date(self, days):
        zero = self.document.NullDate
        return datetime(zero.Year, zero.Month, zero.Day) + timedelta(seconds=round(days * 86_400))

    def write(self, name, box, rows):
        values = tuple(tuple("" if value is None else value for value in row) for row in rows)
        self._cells(name, box).DataArray = values

    def number_formats(self, name, box):
        parts = self._cells(name, box).CellFormatRanges
        codes = {self.document.NumberFormats.getByKey(p.NumberFormat).FormatString for p in parts}
        return {code.lower() if "YY" in code else code for code in codes}  # as Excel spells dates

    def hidden_rows(self, name, box):
        shown = map(_box, self._cells(name, box).queryVisibleCells().RangeAddresses)
        visible = {row for own in shown for row in range(own.top, own.bottom + 1)}
        return [row for row in range(box.top, box.bottom + 1) if row not in visible]

    def merged(self, name):
        sheet, boxes = self.sheets[name], []
        for part in self._cells(name, self.used(name)).CellFormatRanges:
            if (first := part.getCellByPosition(0, 0)).IsMerged:
                cursor = sheet.createCursorByRange(first)
                cursor.collapseToMergedArea()
                boxes.append(_box(cursor.RangeAddress))
        return boxes

    def tables(self, name):
        number = self.sheets[name].RangeAddress.Sheet
        own = [table for table in self.document.DatabaseRanges if table.DataArea.Sheet == number]
        return [ListObject(table.Name, _box(table.DataArea), table.TotalsRow) for table in own]

    def copy_in(self, source, sheet, name, after):
        position = self.sheets.importSheet(source.document, sheet, self.names().index(after) + 1)
        self.sheets[position].Name = name

    def remove(self, name):
        self.sheets.removeByName(name)

    def save(self, path):
        self.office.save(self.document, path)

    def close(self):
        self.document.close(True)
