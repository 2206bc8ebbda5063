"""From a text file's bytes to its text."""

import codecs
import re
from contextlib import suppress

from ..messages.errors import InputError, notify, quoted
from ..messages.wording import words_for

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ALPHABETS = ("cp1251", "cp1253", "koi8-r", "cp1255", "cp1256", "cp932", "gbk", "big5", "cp949")
_LATIN = ("cp1250", "cp1254", "cp1257", "cp850", "mac-roman")


def _marked_encoding(data: bytes) -> str | None:
    """The one that a byte order mark names."""
    return next((codec for mark, codec in _MARKS if data.startswith(mark)), None)


def _unmarked_utf16(data: bytes) -> str | None:
    """Latin text in UTF-16 has a zero in every other byte."""
    start = data[:400]
    if start.count(0) <= len(start) // 4:
        return None
    return "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"


def decode(data: bytes, encoding: str | None, name: str) -> str:
    """A file's text: by its own mark, else by the given encoding, and else by a guess."""
    stated = _marked_encoding(data) or encoding or _unmarked_utf16(data) or _mostly_utf8(data)
    try:
        text = data.decode(stated or "cp1252")
    except LookupError:
        raise InputError(f"{quoted(stated)} is no encoding. Try utf-8 or cp1252.") from None
    except UnicodeError as error:
        line = data[: getattr(error, "start", 0)].count(b"\n") + 1
        raise InputError(
            f"{name}, line {line}: the text is not in {stated or 'UTF-8 or Windows-1252'}. Name "
            f"its encoding with {words_for('encoding')}, or save it as UTF-8."
            + ("" if stated else f" {_other_readings(data)}")
        ) from None
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"{name}, line {line}: a zero byte, so the file is damaged, or is neither text nor a "
            "known format. Save it again as CSV or xlsx."
        )
    if not stated:
        notify(
            f"{name} is not UTF-8, and was read as Windows-1252. {_other_readings(data)} If "
            f"Windows-1252 is wrong, name the encoding with {words_for('encoding')}."
        )
    return text.lstrip("\ufeff")


def _mostly_utf8(data: bytes) -> str | None:
    """UTF-8 with a stray byte must not pass for Windows-1252, which would garble every accent."""
    if data.isascii():
        return "utf-8"
    text = data.decode(errors="replace")
    foreign = len(text) - len(text.encode("ascii", "ignore"))
    return "utf-8" if foreign >= 2 * text.count("\ufffd") else None


def _other_readings(data: bytes) -> str:
    """What the word with the most foreign bytes would be in the likeliest other encodings."""
    start = re.search(rb"[\x80-\xff]", data)
    near = data[max(start.start() - 40, 0) : start.start() + 20_000] if start else b""
    words = re.findall(rb"[A-Za-z\x80-\xff]{1,40}", near) or [b""]
    word = max(words, key=_foreign_bytes)
    mostly_foreign = 5 * _foreign_bytes(word) > 4 * len(word)
    readings = {word.decode("cp1252", "replace"): "cp1252"}
    for encoding in _ALPHABETS if mostly_foreign else _LATIN:
        with suppress(UnicodeError):
            text = word.decode(encoding)
            if text.isalpha() and (text[1:] == text[1:].lower() or text == text.upper()):
                readings.setdefault(text, encoding)
    first, *others = readings
    sentence = f"A word reads {quoted(first)} in Windows-1252"
    if others:
        sentence += ", but " + ", ".join(
            f"{quoted(text)} in {readings[text]}" for text in others[:3]
        )
    return f"{sentence}."


def _foreign_bytes(word: bytes) -> int:
    return sum(byte > 127 for byte in word)
