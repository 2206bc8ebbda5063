"""Compile inner loops, and cache the machine code where a folder can be written."""

import hashlib
import os
import pickle
import secrets
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import CompileResultCacheImpl, FunctionCache, IndexDataCacheFile

from .._version import __version__

Function = TypeVar("Function", bound=Callable[..., object])


def compiled(function: Function) -> Function:
    dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
    with suppress(RuntimeError):  # Neither the installation nor the user's cache is writable.
        dispatcher._cache = _ReleaseCache(function)  # as numba's enable_caching() does
    return cast(Function, dispatcher)


class _TriedOnce:
    """numba tries a folder with ``tempfile``. Where Windows denies it, as in Program Files, that
    goes on through 2³¹ names, and the import hangs (numba's issue 8755)."""

    get_cache_path: Callable[[], str]

    def ensure_cache_path(self) -> None:
        folder = Path(self.get_cache_path())
        folder.mkdir(parents=True, exist_ok=True)
        trial = folder / secrets.token_hex(4)
        os.close(os.open(trial, os.O_CREAT | os.O_EXCL | os.O_WRONLY))
        with suppress(OSError):  # a virus scanner may hold it
            trial.unlink()


class _Folders(CompileResultCacheImpl):  # type: ignore[misc]
    """numba's own choice of folders: beside the code if that can be written, or the user's."""

    _locator_classes = tuple(
        type(locator.__name__, (_TriedOnce, locator), {})
        for locator in CompileResultCacheImpl._locator_classes
    )


class _ReleaseCache(FunctionCache):  # type: ignore[misc]
    """numba renews a function only when its own file changes, though its machine code includes the
    functions that it calls. This cache belongs to one release, and to all of its engine's files."""

    _impl_class = _Folders

    def __init__(self, function: Callable[..., object]) -> None:
        super().__init__(function)
        name = f"{self._impl.filename_base}-{__version__}"
        stamp = self._impl.locator.get_source_stamp(), _engine_digest()
        self._cache_file = _CheckedFiles(self.cache_path, name, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The cached machine code, or None, which makes numba compile the function again."""
        try:
            return super().load_overload(signature, context)
        except Exception:  # a broken file can fail in any way as it is unpickled
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):  # a draw can do without the cache
            super().save_overload(signature, result)


class _CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """Damaged machine code would crash Python, so it is stored with a checksum."""

    def _save_data(self, name: str, data: Any) -> None:
        content = self._dump(data)
        super()._save_data(name, (hashlib.sha256(content).digest(), content))

    def _load_data(self, name: str) -> Any:
        checksum, content = super()._load_data(name)
        if hashlib.sha256(content).digest() != checksum:
            raise ValueError(f"{name} is damaged")
        return pickle.loads(content)


@cache
def _engine_digest() -> str:
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()
