"""A table as a flow. Rounding the flow's arcs is a controlled rounding of the table."""

from typing import NamedTuple

import numpy as np

from ..arrays import Ints
from ..compiled import compiled


class Network(NamedTuple):
    """Arcs with the fractional parts of their flows. Each node's net flow is a whole number."""

    tail: Ints
    head: Ints
    part: Ints
    nodes: int
    scale: int


def tabular_network(
    row: Ints, col: Ints, value: Ints, shape: tuple[int, int], scale: int
) -> Network:
    """One arc for each cell, then for each row total, each column total and the grand total."""
    return Network(*_arcs(row, col, value, *shape, scale), sum(shape) + 2, scale)


@compiled
def _arcs(
    row: Ints, col: Ints, value: Ints, rows: int, cols: int, scale: int
) -> tuple[Ints, Ints, Ints]:
    """The tails, heads and fractional parts of ``tabular_network``."""
    cells, source, sink = len(value), rows + cols, rows + cols + 1
    tail = np.empty(cells + rows + cols + 1, np.int64)
    head = np.empty_like(tail)
    part = np.zeros_like(tail)
    for node in range(rows + cols):
        tail[cells + node], head[cells + node] = (source, node) if node < rows else (node, sink)
    tail[-1], head[-1] = sink, source
    for cell in range(cells):
        tail[cell], head[cell], part[cell] = row[cell], rows + col[cell], value[cell] % scale
        for margin in (cells + tail[cell], cells + head[cell], len(part) - 1):
            part[margin] += part[cell]
            if part[margin] >= scale:
                part[margin] -= scale
    return tail, head, part
