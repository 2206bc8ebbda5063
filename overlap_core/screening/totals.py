"""The words for a total. They are only ever a second sign, since a firm may be called Total."""

import re
from collections.abc import Iterable

from ..frame.labels import folded

_WORDS = (
    "(sub|sous|zwischen|gesamt|end)?-?(total(s|e|t|es|i)?|totaux|totaal|totais|sum(me|ma)?|somme)|"
    "gesamt(ergebnis)?|insgesamt|zusammen|ensemble|overall|i alt|samlet|yhteensä|razem|ogółem|"
    "celkem|spolu|ukupno|összesen|toplam|σύνολο|итого|всего|усього|разом"
)
_UNSPACED = "合計|合计|总计|總計|小計|小计|総計|합계|소계"
TOTAL_PATTERN = rf"(?i)(^|\PL)({_WORDS})($|\PL)|{_UNSPACED}"  # for pyarrow
_TOTAL = re.compile(rf"\b({_WORDS})\b|{_UNSPACED}")
_FILLERS = re.compile(r"\b(grand|all|of|for|général|general|generale)\b")


def mentions_total(text: str) -> bool:
    return _TOTAL.search(folded(text)) is not None


def is_title_of_total(text: str, labels: Iterable[str]) -> bool:
    """Whether the text is a word for a total, at most with one of these labels: Total North."""
    rest = _FILLERS.sub("", _TOTAL.sub("", folded(text)))
    words = re.findall(r"\w+", rest)
    known = (re.findall(r"\w+", folded(label)) for label in labels)
    return mentions_total(text) and (not words or words in known)
