"""Draw stratified samples from one frame, with the most or the least overlap possible.

The names in ``__all__`` are the public interface; every submodule is internal.
"""

from typing import TYPE_CHECKING

from ._lazy import lazy_names
from ._version import __version__
from .messages.errors import InputError, Notice, VerificationError

if TYPE_CHECKING:
    from .api.controlled import controlled_round, controlled_selection
    from .api.public import Catalogue, Draw, Plan, coordinate, join_frames
    from .api.series import SurveySeries
    from .designs.design import Design
    from .reading.files import read_frame
    from .workbooks.result.opening import read_result

__all__ = [
    "Catalogue",
    "Design",
    "Draw",
    "InputError",
    "Notice",
    "Plan",
    "SurveySeries",
    "VerificationError",
    "__version__",
    "controlled_round",
    "controlled_selection",
    "coordinate",
    "join_frames",
    "read_frame",
    "read_result",
]

_HOMES = {
    "Catalogue": ".api.public",
    "Design": ".designs.design",
    "Draw": ".api.public",
    "Plan": ".api.public",
    "SurveySeries": ".api.series",
    "controlled_round": ".api.controlled",
    "controlled_selection": ".api.controlled",
    "coordinate": ".api.public",
    "join_frames": ".api.public",
    "read_frame": ".reading.files",
    "read_result": ".workbooks.result.opening",
}

if not TYPE_CHECKING:
    __getattr__ = lazy_names(__name__, _HOMES)


def __dir__() -> list[str]:
    return list(__all__)
