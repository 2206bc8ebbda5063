"""R inside Python, through rpy2: loads the R package's sources and calls into them."""

import atexit
import os
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from overlap_core import InputError
from overlap_core.front_ends import notify

from ._service import serve
from ._setup import PACKAGE, rpy2_advice
from ._wire import pack, unpack


@cache
def _rpy2() -> Any:
    libraries = os.environ.get("LD_LIBRARY_PATH")
    try:
        import rpy2.robjects
    except Exception as error:  # a wrong version fails in many ways
        raise ImportError(f"rpy2 cannot be loaded ({error}). {rpy2_advice()}") from error
    finally:
        # rpy2 adds R's folders, from which a child Python would load the wrong libpython.
        os.environ.pop("LD_LIBRARY_PATH", None)
        os.environ.update({} if libraries is None else {"LD_LIBRARY_PATH": libraries})
    return rpy2


def _to_r(message: list[bytearray]) -> Any:
    rinterface = _rpy2().rinterface
    # rpy2 copies a memoryview at once, but cannot take an empty one.
    raws = [rinterface.ByteSexpVector(memoryview(part) if part else b"") for part in message]
    return rinterface.ListSexpVector(raws)


def from_r(message: Any) -> list[bytes]:
    """Through NumPy's view, because bytes() would fetch each byte on its own."""
    return [np.asarray(part).tobytes() if len(part) else b"" for part in message]


@cache
def _home() -> tuple[Any, Any]:
    """An environment with the R code, and the callback, which has to be kept alive."""
    rinterface = _rpy2().rinterface
    base = rinterface.baseenv
    home = base["new.env"](parent=base["asNamespace"]("base"))
    for source in [*sorted((PACKAGE / "R").glob("*.R")), Path(__file__).with_name("embedded.R")]:
        base["sys.source"](str(source), envir=home)
    if not base["requireNamespace"]("jsonlite", quietly=True)[0]:
        raise ImportError('R lacks the package jsonlite. In R: install.packages("jsonlite")')
    callback = rinterface.rternalize(lambda message: _to_r(serve(from_r(message))))
    home["bridge"]["serve"] = callback
    atexit.register(_release)
    return home, callback


def _release() -> None:
    """While rpy2 is still whole. Left to the end, freeing the callback prints a traceback."""
    _home()[0]["bridge"]["serve"] = _rpy2().rinterface.NULL
    _home.cache_clear()


def call_r(task: str, context: str = "", **arguments: object) -> Any:
    """Run a task of embedded.R. Its warnings become notices, and its errors ``InputError``."""
    request = pack({"task": f"task_{task}", "arguments": arguments})
    outcome, value = _home()[0]["run_task"](_to_r(request))
    reply = unpack(from_r(outcome))
    if reply["error"]:
        raise InputError(context + " ".join([reply["error"], *reply["notices"]]))
    for notice in reply["notices"]:
        notify(notice)
    return value


def as_robject(value: Any) -> Any:
    return _rpy2().robjects.default_converter.rpy2py(value)
