"""What the add-in uses of macOS' locks on folders, for tests that run on Windows."""

import os
from itertools import count
from types import SimpleNamespace

_folders, _locked, _descriptors = {}, set(), count()


def _open(folder, _):
    _folders[descriptor := next(_descriptors)] = folder
    return descriptor


def _flock(descriptor, _):
    if _folders[descriptor] in {_folders[other] for other in _locked}:
        raise BlockingIOError
    _locked.add(descriptor)


OS = SimpleNamespace(**vars(os) | dict(open=_open, close=_locked.discard))
FCNTL = SimpleNamespace(flock=_flock, LOCK_EX=2, LOCK_NB=4)
