"""How the front end that is running names its options, so that a remedy can be followed."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

PYTHON = {
    # The forms for any option of a design, which designs/options.py fills in.
    "option": "{name}",
    "switch": "set {name}",
    "switch off": "set {name}=False",
    "choice": 'set {name}="{value}"',
    "decimal": 'read the frame with read_frame(..., decimal=",") or decimal="."',
    "encoding": "encoding=",
    "sheet": "sheet=",
    "header": "header=",
    "skip": "skip=",
    "keep_rows": "keep_rows=",
    "keep all": "keep_rows=True",
    "only": "only=",
    "only example": 'read_frame(..., only={{"{column}": ...}})',
    "series": "series=",
    "within": "within=",
    "cluster": "cluster=",
    "unlisted": "unlisted=",
    "rows": "rows=",
    "follows": 'the setting "Follows the draw"',
    "link_columns": "link_columns=",
    "links of a join": "give the links to join_frames",
    "goals": 'give goal="maximize" or goal="minimize"',
    "undo": "the series' undo()",
    "exist ok": "set exist_ok=True",
    "new units": "set new_units=True",
    "nonresponse": 'nonresponse="stratum"',
    "answered": "answered=",
    "variables": "variables=",
    "date of answers": "a mapping from each date to its answers",
    "raw": "raw=True",
    "selected only": "selected_only=True",
    "one design": "",  # how to draw one, where two are the default
    "direct": "plan.draw()",
}

_current: ContextVar[Mapping[str, str]] = ContextVar("words", default=PYTHON)


def words_for(name: str) -> str:
    return _current.get()[name]


@contextmanager
def using_words(words: Mapping[str, str]) -> Iterator[None]:
    token = _current.set({**_current.get(), **words})
    try:
        yield
    finally:
        _current.reset(token)
