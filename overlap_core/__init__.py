"""Draw two stratified samples from one frame, with the most or the least overlap possible.

The names in ``__all__`` are the public interface; every submodule is internal.
"""

from typing import TYPE_CHECKING

from ._errors import InputError, Notice, VerificationError
from ._lazy import lazy_names
from ._version import __version__

if TYPE_CHECKING:
    from ._catalogue import Catalogue
    from ._controlled import controlled_round, controlled_selection
    from ._design import Design
    from ._draw import Draw
    from ._plan import Plan, coordinate
    from .files.reading import read_frame

__all__ = [
    "Catalogue",
    "Design",
    "Draw",
    "InputError",
    "Notice",
    "Plan",
    "VerificationError",
    "__version__",
    "controlled_round",
    "controlled_selection",
    "coordinate",
    "read_frame",
]

_HOMES = {
    "Catalogue": "._catalogue",
    "Design": "._design",
    "Draw": "._draw",
    "Plan": "._plan",
    "controlled_round": "._controlled",
    "controlled_selection": "._controlled",
    "coordinate": "._plan",
    "read_frame": ".files.reading",
}

if not TYPE_CHECKING:
    __getattr__ = lazy_names(__name__, _HOMES)


def __dir__() -> list[str]:
    return list(__all__)
