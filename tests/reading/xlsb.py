"""A small binary workbook, written record by record after [MS-XLSB]."""

import struct
import zipfile

_TYPES = """<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">
<Default Extension="bin" ContentType="application/vnd.ms-excel.sheet.binary.macroEnabled.main"/>
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
</Types>"""


def _links(*targets):
    base = "http://schemas.openxmlformats.org"
    links = "".join(
        f'<Relationship Id="rId{k}" Type="{base}/officeDocument/2006/relationships/{kind}" '
        f'Target="{target}"/>'
        for k, (kind, target) in enumerate(targets, 1)
    )
    return f'<Relationships xmlns="{base}/package/2006/relationships">{links}</Relationships>'


def _record(number, data=b""):
    def packed(value):
        return bytes([value & 127 | 128]) + packed(value >> 7) if value > 127 else bytes([value])

    return packed(number) + packed(len(data)) + data


def _text(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def _cell(column, value):
    """A tuple is a number in the format 00000, and bytes are the code of an error."""
    place = struct.pack("<II", column, isinstance(value, tuple))
    if isinstance(value, str):
        return _record(6, place + _text(value))
    if isinstance(value, bytes):
        return _record(3, place + value)
    return _record(5, place + struct.pack("<d", value[0] if isinstance(value, tuple) else value))


def write_xlsb(path, rows, hidden=()):
    sheet = _record(129) + _record(148, struct.pack("<4I", 0, len(rows) - 1, 0, len(rows[0]) - 1))
    sheet += _record(145)
    for number, row in enumerate(rows):
        sheet += _record(
            0, struct.pack("<IIHBBBI", number, 0, 300, 0, 16 * (number in hidden), 0, 0)
        )
        sheet += b"".join(_cell(column, value) for column, value in enumerate(row))
    styles = _record(278) + _record(615, struct.pack("<I", 1))
    styles += _record(44, struct.pack("<H", 164) + _text("00000")) + _record(616)
    styles += _record(617, struct.pack("<I", 2))
    styles += b"".join(_record(47, struct.pack("<HH12x", 0, code)) for code in (0, 164))
    book = _record(131) + _record(143)
    book += _record(156, struct.pack("<II", 0, 1) + _text("rId1") + _text("Units")) + _record(144)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("[Content_Types].xml", _TYPES)
        archive.writestr("_rels/.rels", _links(("officeDocument", "xl/workbook.bin")))
        archive.writestr("xl/workbook.bin", book + _record(132))
        parts = ("worksheet", "worksheets/sheet1.bin"), ("styles", "styles.bin")
        archive.writestr("xl/_rels/workbook.bin.rels", _links(*parts))
        archive.writestr("xl/worksheets/sheet1.bin", sheet + _record(146) + _record(130))
        archive.writestr("xl/styles.bin", styles + _record(618) + _record(279))
    return path
