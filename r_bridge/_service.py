"""Answers the R package's calls, under reticulate or rpy2. It must never import rpy2 itself."""

from collections.abc import Sequence

from overlap_core import InputError, VerificationError, __version__
from overlap_core.front_ends import (
    collected_notices,
    using_words,
)

from ._tasks import TASKS
from ._wire import pack, unpack

RELEASE = __version__  # the R package compares it with its own
_OUTDATED = "The R package does not fit this Python package. Run `overlap-r install` again."
_WORDS = {
    **{name: f"`{name}`" for name in ("sheet", "encoding", "header", "skip", "keep_rows", "only")},
    "keep all": "keep_rows = TRUE",
    "only example": 'read_frame(..., only = list("{column}" = ...))',
    "switch": "set {name} = TRUE",
    "switch off": "set {name} = FALSE",
    "choice": 'set {name} = "{value}"',
    "decimal": 'convert the column to numbers, or use read_frame(..., decimal = ",") or "."',
    "nonresponse": 'nonresponse = "stratum"',
    "answered": "`answered`",
    "raw": "raw = TRUE",
    "selected only": "selected_only = TRUE",
    "direct": "draw(plan)",
    **{name: f"`{name}`" for name in ("series", "rows", "link_columns")},
    **{name: f"`{name}`" for name in ("within", "cluster", "unlisted")},
    "links of a join": "give the links to join_frames()",
    "goals": 'give goal = "maximize" or goal = "minimize"',
    "undo": "undo(series)",
    "exist ok": "set exist_ok = TRUE",
    "new units": "set new_units = TRUE",
}


def serve(message: Sequence[bytes | bytearray]) -> list[bytearray]:
    """Errors and notices go back as data, so that R can raise conditions of its own."""
    reply: dict[str, object]
    with using_words(_WORDS), collected_notices() as notices:
        try:
            request = unpack(message)
            if task := TASKS.get(request["task"]):
                reply = {"value": task(**request["arguments"])}
            else:
                reply = {"error": _OUTDATED, "kind": "setup"}
        except InputError as error:
            reply = {"error": str(error), "kind": "input"}
        except VerificationError as error:
            reply = {"error": str(error), "kind": "verification"}
        except Exception as error:
            reply = {"error": f"sample-overlap failed: {error!r}", "kind": "internal"}
    return pack({**reply, "notices": notices})
