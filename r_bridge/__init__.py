"""Hand draws to R's survey and sampling packages, and read R's files, through rpy2.

R starts on the first call. The R package, for use in an R session, is in ``sampleoverlap/``.
"""

from typing import TYPE_CHECKING

from overlap_core.front_ends import lazy_names

if TYPE_CHECKING:
    from ._api import expose, read_r, to_sampling, to_svrepdesign, to_svydesign

__all__ = ["expose", "read_r", "to_sampling", "to_svrepdesign", "to_svydesign"]

if not TYPE_CHECKING:
    __getattr__ = lazy_names(__name__, dict.fromkeys(__all__, "._api"))
