"""Reruns that are given as a file."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

import pandas as pd

from ..designs.design import Design
from ..reading.files import read_table
from ..reading.header import Layout
from ..reading.table import Table


def with_rerun_tables(designs: Sequence[Design]) -> list[Design]:
    """The designs, with a table in place of each such path."""
    return [
        replace(design, reruns=reruns_in_file(Path(design.reruns)))
        if isinstance(design, Design) and isinstance(design.reruns, str | PathLike)
        else design
        for design in designs
    ]


def reruns_in_file(path: Path) -> pd.DataFrame:
    return as_reruns(read_table(path, None, None, None, Layout(keep_rows=True)))


def as_reruns(table: Table) -> pd.DataFrame:
    """All columns stay as they were written, since they are codes."""
    return table.frame(list(table.cells.columns))
