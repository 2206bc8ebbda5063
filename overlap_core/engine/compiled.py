"""Compile inner loops, and cache the machine code where a folder can be written."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])


def compiled(function: Function) -> Function:
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:  # Neither the installation nor the user's cache is writable.
        return cast(Function, numba.njit(nogil=True, error_model="numpy")(function))
