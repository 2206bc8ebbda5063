"""`python -m benchmarks [targets] [shapes] [memory] [study]`; without names, all of them."""

import os
import sys
import tempfile

from r_bridge._setup import install

from . import speed, study

PARTS = {
    "targets": speed.targets,
    "shapes": speed.shapes,
    "memory": speed.memory,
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
