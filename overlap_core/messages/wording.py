"""How the front end that is running names its options, so that a remedy can be followed."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

# {d} stands for the design's number.
PYTHON = {
    "n": "n",
    "total": "total",
    "size": "size",
    "prob": "prob",
    "take_all": "set take_all",
    "exclude": 'set missing="exclude"',
    "decimal": 'read the frame with read_frame(..., decimal=",") or decimal="."',
    "encoding": "encoding=",
    "sheet": "sheet=",
    "raw": "raw=True",
    "direct": "plan.draw()",
}

_current: ContextVar[Mapping[str, str]] = ContextVar("terms", default=PYTHON)


def term(name: str, design: int = 0) -> str:
    return _current.get()[name].format(d=design)


@contextmanager
def speaking(terms: Mapping[str, str]) -> Iterator[None]:
    token = _current.set({**_current.get(), **terms})
    try:
        yield
    finally:
        _current.reset(token)
