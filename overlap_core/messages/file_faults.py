"""Why a file cannot be used, and what to do about it. Windows has causes of its own."""

import ctypes
import errno
import re
import secrets
import sys
import time
from contextlib import suppress
from enum import Enum
from pathlib import Path

from .errors import InputError

_READ, _WRITE = 0x8000_0000, 0x4000_0000  # these five are Windows' own numbers
_SHARE_ALL, _OPEN_EXISTING, _SHARING_VIOLATION = 7, 3, 32
_LONGEST_PATH = 259
_DEVICE = r"(?i)(con|prn|aux|nul|(com|lpt)[1-9¹²³]|conin\$|conout\$) *(\..*)?"
_TRIES, _PAUSE = 5, 0.1  # a virus scanner holds a new file for a moment


class Use(Enum):
    """The access that it needs, and what other programs may be doing with the file meanwhile."""

    READ = _READ, _SHARE_ALL
    UPDATE = _READ | _WRITE, _SHARE_ALL
    REPLACE = _READ, 0


def check_available(path: Path, use: Use) -> None:
    """Refuse a name that Windows has no file for, and a file that another program holds."""
    if sys.platform != "win32":
        return
    if re.fullmatch(_DEVICE, path.name):
        raise InputError(f"Windows keeps the name {path.name} for a device. Choose another name.")
    if mark := re.search(r'[<>:"|?*\t\n]', path.name):
        raise InputError(f"On Windows, a file's name cannot have {mark[0]!r}: {path}. Change it.")
    for _ in range(_TRIES):
        if not _is_held(path, use):
            return
        time.sleep(_PAUSE)
    raise InputError(f"{path} is in use by another program. Close it there, and try again.")


def _is_held(path: Path, use: Use) -> bool:
    """Python's own ``open`` reports this as a lack of permission."""
    if sys.platform != "win32":
        return False
    kernel = ctypes.WinDLL("kernel32", use_last_error=True)
    kernel.CreateFileW.restype = ctypes.c_void_p
    access, sharing = map(ctypes.c_uint32, use.value)
    handle = kernel.CreateFileW(str(path), access, sharing, None, _OPEN_EXISTING, 0, None)
    if handle == ctypes.c_void_p(-1).value:
        return ctypes.get_last_error() == _SHARING_VIOLATION
    kernel.CloseHandle(ctypes.c_void_p(handle))
    return False


def cause_and_remedy(error: OSError, path: Path, usual_remedy: str) -> str:
    cause = error.strerror or str(error)
    length = max(len(str(Path(name).absolute())) for name in (path, error.filename or path))
    if sys.platform == "win32" and length > _LONGEST_PATH:
        return (
            f"{cause}. Its path needs {length} characters, and Windows usually allows "
            f"{_LONGEST_PATH}. Use a folder with a shorter path."
        )
    if error.errno == errno.ENAMETOOLONG:
        return f"{cause}. Choose a shorter one."
    if isinstance(error, PermissionError) and not path.is_dir():
        return f"{cause}. Get permission for it, or close any program that has it open."
    return f"{cause}. {usual_remedy}"


def denies_new_files(folder: Path) -> bool:
    """Found by a trial, since ``os.access`` does not know the permissions of Windows."""
    trial = folder / f".{secrets.token_hex(4)}"
    try:
        trial.touch(exist_ok=False)
    except OSError as error:
        return isinstance(error, PermissionError) or error.errno == errno.EROFS
    with suppress(OSError):
        trial.unlink()
    return False


def resolved(path: Path) -> Path:
    """With its links followed, where Windows can tell. It cannot for some drives and names."""
    try:
        return path.resolve()
    except OSError:
        return path.absolute()
