"""`python -m benchmarks [targets] [files] [shapes] [memory] [study]`; by default all."""

import os
import sys
import tempfile
from collections.abc import Callable, Iterable
from itertools import chain

from r_bridge._setup import install

from . import files, speed, study

PARTS: dict[str, Callable[[], Iterable[str]]] = {
    "targets": speed.targets,
    "files": files.run,
    "shapes": speed.shapes,
    "memory": lambda: chain(speed.memory(), files.memory()),
    "study": study.run,
}

with tempfile.TemporaryDirectory() as library:
    for name in sys.argv[1:] or PARTS:
        if name == "targets":  # this tree's R package, and not one that the user has installed
            os.environ["R_LIBS"] = library
            install()
        print(f"\n## {name}\n")
        for line in PARTS[name]():
            print(line, flush=True)
