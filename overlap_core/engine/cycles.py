"""Unbiased rounding of a flow, by pushing it round cycles of fractional arcs."""

import numpy as np

from .compiled import compiled
from .network import Network
from .problem import Codes, Flags, Floats, Ints

_MOVE, _NODE = 0, 1


def round_flow(network: Network, rng: np.random.Generator) -> Flags:
    """Which arcs go up. Each does so with the probability of its fractional part."""
    part = network.part.copy()
    start, exits = _exits(network.tail, network.head, part, network.nodes)
    # Every push makes an arc whole, so one random number an arc is enough.
    _push_cycles(start, exits, part, network.scale, rng.random(len(part)))
    up: Flags = part > 0
    return up


@compiled
def push(up: int, down: int, uniform: float) -> int:
    """Go all the way up or all the way down, with the chances that make the mean zero."""
    return up if uniform * (up + down) < down else -down


@compiled
def _exits(tail: Ints, head: Ints, part: Ints, nodes: int) -> tuple[Codes, Codes]:
    """Each node's fractional arcs, in their given order, as (move, node reached).

    The move 2·arc goes along the arc and 2·arc + 1 against it.
    """
    start = np.zeros(nodes + 2, np.int32)
    for arc in range(len(tail)):
        start[tail[arc] + 2] += part[arc] > 0
        start[head[arc] + 2] += part[arc] > 0
    for node in range(nodes):
        start[node + 2] += start[node + 1]
    exits = np.empty((start[-1], 2), np.int32)
    for arc in range(len(tail)):
        if part[arc]:
            for against, (here, there) in enumerate(
                ((tail[arc], head[arc]), (head[arc], tail[arc]))
            ):
                exits[start[here + 1], _MOVE] = 2 * arc + against
                exits[start[here + 1], _NODE] = there
                start[here + 1] += 1
    return start[:-1], exits


@compiled
def _push_cycles(start: Codes, exits: Codes, part: Ints, scale: int, uniform: Floats) -> None:
    """Walk along fractional arcs until the path meets itself, push, and go on from the break.

    A node's net flow is whole, so a walk that enters by a fractional arc can leave by another.
    One loop, because calls that pass arrays would cost more than the steps themselves.
    """
    nodes = len(start) - 1
    first = start.copy()  # a node's exits before this one are whole
    depth_of = np.full(nodes, -1, np.int32)
    path, moves = np.empty(nodes, np.int32), np.empty(nodes, np.int32)
    flows = np.empty(nodes, np.int64)  # along the path, in the walk's direction
    pushes = 0
    for origin in range(nodes):
        path[0], depth_of[origin], depth = origin, 0, 0
        while True:
            node = path[depth]
            back = moves[depth - 1] ^ 1 if depth else -1
            at, met_back = first[node], False
            while at < start[node + 1]:
                if exits[at, _MOVE] == back:
                    met_back = True
                elif 0 < part[exits[at, _MOVE] >> 1] < scale:
                    break
                at += 1
            if met_back:  # keep it, but drop the whole arcs behind it
                exits[at - 1, _MOVE], exits[at - 1, _NODE] = back, path[depth - 1]
            first[node] = at - met_back
            if at == start[node + 1]:
                if depth:
                    raise RuntimeError("a node's net flow is not a whole number")
                break

            move, node = exits[at, _MOVE], exits[at, _NODE]
            moves[depth] = move
            flows[depth] = scale - part[move >> 1] if move & 1 else part[move >> 1]
            if depth_of[node] < 0:
                depth += 1
                path[depth], depth_of[node] = node, depth
                continue

            least, most = scale, 0
            for k in range(depth_of[node], depth + 1):
                least, most = min(least, flows[k]), max(most, flows[k])
            amount = push(scale - most, least, uniform[pushes])
            pushes += 1
            keep = depth_of[node]
            while 0 < flows[keep] + amount < scale:
                flows[keep] += amount
                keep += 1
            for k in range(keep, depth + 1):
                flow = flows[k] + amount
                part[moves[k] >> 1] = scale - flow if moves[k] & 1 else flow
                depth_of[path[k]] = -1
            depth_of[path[keep]] = depth = keep
        depth_of[origin] = -1
