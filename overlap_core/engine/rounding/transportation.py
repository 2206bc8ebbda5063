"""Controlled rounding as a transportation problem (Cox and Ernst 1982)."""

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from ..arrays import Flags, Floats, Ints
from ..compiled import compiled
from .network import Network

# Fine enough that two roundings practically never tie, so the solver's version does not matter.
_COST_UNIT = 2.0**30


def round_cells(network: Network, rng: np.random.Generator) -> Flags:
    """Which arcs go up in a controlled rounding that favours large fractional parts, at random."""
    live = np.flatnonzero(network.part)
    up = np.zeros(len(network.part), np.bool_)
    if len(live):
        tail, head, cost, supply = _transport(*network, live, rng.random(len(live)))
        up[live] = min_cost_flow(tail, head, np.ones_like(live), cost, supply)
    return up


def min_cost_flow(tail: Ints, head: Ints, capacity: Ints, cost: Ints, supply: Ints) -> Ints:
    """The flow on each arc, by OR-Tools."""
    solver = SimpleMinCostFlow()
    arcs = solver.add_arcs_with_capacity_and_unit_cost(tail, head, capacity, cost)
    solver.set_nodes_supplies(np.arange(len(supply)), supply)
    status = solver.solve()
    if status != solver.OPTIMAL:
        raise RuntimeError(f"the flow has no solution: {status}")
    flows: Ints = solver.flows(arcs)
    return flows


@compiled
def _transport(
    tail: Ints, head: Ints, part: Ints, nodes: int, scale: int, live: Ints, uniform: Floats
) -> tuple[Ints, Ints, Ints, Ints]:
    """The fractional arcs, on renumbered nodes. Each costs -(logit(part) + a logistic variate).

    Returns their tails, heads and costs, and each node's supply.
    """
    number = np.full(nodes, -1)
    supply = np.zeros(nodes, np.int64)
    ends = np.empty((2, len(live)), np.int64)
    cost = np.empty(len(live), np.int64)
    used = 0
    for k, arc in enumerate(live):
        for end, node in enumerate((tail[arc], head[arc])):
            if number[node] < 0:
                number[node] = used
                used += 1
            ends[end, k] = number[node]
        supply[ends[0, k]] += part[arc]
        supply[ends[1, k]] -= part[arc]
        odds = part[arc] * (1 - uniform[k]) / ((scale - part[arc]) * (uniform[k] + 2.0**-54))
        cost[k] = -np.log(odds) * _COST_UNIT
    return ends[0], ends[1], cost, supply[:used] // scale
