"""`python -m benchmarks [PART ...]`, with the parts that are listed below; by default all."""

import os
import sys
import tempfile
from collections.abc import Callable, Iterable
from itertools import chain

from r_bridge._setup import install

from . import (
    design_speed,
    design_study,
    estimate_speed,
    estimate_study,
    files,
    moving_in,
    panel_study,
    pattern_study,
    pictures,
    precision_study,
    refusal_study,
    series_speed,
    series_study,
    sorted_speed,
    sorted_study,
    speed,
    stage_speed,
    stage_study,
    study,
)

PARTS: dict[str, Callable[[], Iterable[str]]] = {
    "targets": speed.targets,
    "files": files.run,
    "shapes": speed.shapes,
    "memory": lambda: chain(speed.memory(), files.memory()),
    "redesign": design_speed.redesign,
    "designs": design_speed.designs,
    "sorted-shapes": design_speed.sorted_shapes,
    "sorted-batches": sorted_speed.run,
    "series": series_speed.million,
    "series-few": series_speed.few_sampled,
    "series-large": series_speed.ten_million,
    "moving-in": moving_in.run,
    "precision": precision_study.speed,
    "estimates": estimate_speed.run,
    "stages": stage_speed.run,
    "study": study.run,
    "study-redesign": design_study.redesigns,
    "study-wrong-method": design_study.wrong_method,
    "study-sorted-batches": sorted_study.run,
    "study-sorted": design_study.sorted_designs,
    "study-several": design_study.several_designs,
    "study-errors": estimate_study.run,
    "study-refusals": refusal_study.run,
    "study-stages": stage_study.run,
    "study-series": series_study.run,
    "study-panel": panel_study.run,
    "study-patterns": pattern_study.run,
    "study-precision": precision_study.run,
    "pictures": pictures.run,
}

with tempfile.TemporaryDirectory() as library:
    for name in sys.argv[1:] or PARTS:
        if name == "targets":  # this tree's R package, and not one that the user has installed
            os.environ["R_LIBS"] = library
            install()
        print(f"\n## {name}\n")
        for line in PARTS[name]():
            print(line, flush=True)
