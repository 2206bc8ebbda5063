"""Controlled rounding and selection of a two-way table (Causey, Cox and Ernst 1985)."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Floats, Ints, sum_by
from ..grid import common_scale
from .cycles import round_flow
from .network import Network, tabular_network
from .transportation import min_cost_flow, round_cells


def table_on_grid(table: Floats) -> tuple[Ints, Network]:
    """The cells' whole parts, and their fractional parts as a flow with exact margins.

    A cell or margin that is whole but for floating-point noise counts as whole.
    """
    whole = np.floor(table)
    part = table - whole
    scale = common_scale(table.ravel())
    row, col = (np.ravel(index) for index in np.indices(table.shape))
    tail, head, _, nodes, _ = tabular_network(row, col, np.zeros_like(row), table.shape, scale)
    flow = _with_margins(part)
    # A cell that is whole adds no noise to its margins.
    noise = 1e-11 + 1e-14 * _with_margins(np.where(part > 0, np.abs(table), 0))
    fixed = np.abs(flow - np.rint(flow)) <= np.minimum(noise, 1e-6)
    flow[fixed] = np.rint(flow[fixed])
    grid = np.rint(flow % 1 * scale).astype(np.int64)
    grid += _repair(Network(tail, head, grid, nodes, scale), np.flatnonzero(~fixed))
    rounded_up = (flow.astype(np.int64) + grid // scale)[: table.size].reshape(table.shape)
    return whole.astype(np.int64) + rounded_up, Network(tail, head, grid % scale, nodes, scale)


def _with_margins(table: Floats) -> Floats:
    """The cells, row totals, column totals and grand total, in the order of the network's arcs."""
    columns = np.ascontiguousarray(table.T)  # NumPy sums accurately only along memory
    return np.concatenate([table.ravel(), table.sum(axis=1), columns.sum(axis=1), [table.sum()]])


def _repair(network: Network, free: Ints) -> Ints:
    """The smallest changes to the free arcs that make every node's net flow whole again."""
    tail, head, part, nodes, scale = network
    net = sum_by(head, part, nodes) - sum_by(tail, part, nodes)
    excess = (net + scale // 2) % scale - scale // 2
    change = np.zeros_like(part)
    if excess.any():
        room = np.minimum(np.concatenate([scale - part[free], part[free]]), np.abs(excess).sum())
        start, end = np.append(tail[free], head[free]), np.append(head[free], tail[free])
        more, less = np.split(min_cost_flow(start, end, room, np.ones_like(room), excess), 2)
        change[free] = more - less
    return change


def round_table(whole: Ints, network: Network, rng: np.random.Generator) -> Ints:
    """One unbiased controlled rounding. The arcs are tried in random order."""
    order = rng.permutation(len(network.part))
    tail, head, part, nodes, scale = network
    up = np.empty_like(part)
    up[order] = round_flow(Network(tail[order], head[order], part[order], nodes, scale), rng)
    return whole + up[: whole.size].reshape(whole.shape)


def select_tables(
    whole: Ints, network: Network, rng: np.random.Generator
) -> Iterator[tuple[int, Ints]]:
    """Yield roundings that average to the table, each with its probability times the scale."""
    part, mass = network.part.copy(), network.scale
    while mass:
        up = round_cells(network._replace(part=part % mass, scale=mass), rng) | (part == mass)
        step = int(np.where(up, part, mass - part).min())
        yield step, whole + up[: whole.size].reshape(whole.shape)
        part -= step * up
        mass -= step
