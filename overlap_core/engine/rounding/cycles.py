"""Unbiased rounding of a flow, by pushing it round cycles of fractional arcs."""

import numpy as np

from ..arrays import Codes, Flags, Floats, Ints
from ..compiled import compiled
from .network import Network
from .prefetch import prefetch

# A node is a run of rows in one table: a heading, its exits, and a row that ends them. The walk
# spends its time waiting for memory, and so finds all that it needs of a node in one place.
_FIRST, _DEPTH = 0, 1  # of a heading: the node's exits before its first are whole
_MOVE, _NODE = 0, 1  # of an exit: the move 2·arc goes along the arc, and 2·arc + 1 against it
_END, _LINE = -2, 8  # so many rows share a line of the cache


def round_flow(network: Network, rng: np.random.Generator, first: Flags | None = None) -> Flags:
    """Which arcs go up. Each does so with the probability of its fractional part.

    The walk tries the arcs in their given order, but those marked ``first`` before the others.
    """
    part = network.part.copy()
    table = np.zeros((2 * (np.count_nonzero(part) + network.nodes), 2), np.int32)
    order = np.arange(len(part)) if first is None else np.argsort(~first, kind="stable")
    headings = _lay_out(network.tail, network.head, part, network.nodes, order, table)
    # Every push makes an arc whole, so one random number an arc is enough.
    _push_cycles(headings, table, part, network.scale, rng.random(len(part)))
    up: Flags = part > 0
    return up


@compiled
def push(up: int, down: int, uniform: float) -> int:
    """Go all the way up or all the way down, with the chances that make the mean zero."""
    return up if uniform * (up + down) < down else -down


@compiled
def _lay_out(tail: Ints, head: Ints, part: Ints, nodes: int, order: Ints, table: Codes) -> Codes:
    """Each node's fractional arcs, in that order. Returns the rows of the headings."""
    places = np.zeros((nodes, 2), np.int32)  # the node's heading, and its last row so far
    for arc in range(len(tail)):
        places[tail[arc], 1] += part[arc] > 0
        places[head[arc], 1] += part[arc] > 0
    row = 0
    for node in range(nodes):
        end = row + places[node, 1] + 1
        table[row, _FIRST], table[row, _DEPTH], table[end, _MOVE] = row + 1, -1, _END
        places[node, 0], places[node, 1], row = row, row, end + 1
    for arc in order:
        if part[arc]:
            for against, (here, there) in enumerate(
                ((tail[arc], head[arc]), (head[arc], tail[arc]))
            ):
                places[here, 1] += 1
                table[places[here, 1], _MOVE] = 2 * arc + against
                table[places[here, 1], _NODE] = places[there, 0]
    return places[:, 0].copy()


@compiled
def _push_cycles(headings: Codes, table: Codes, part: Ints, scale: int, uniform: Floats) -> None:
    """Walk along fractional arcs until the path meets itself, push, and go on from the break.

    A node's net flow is whole, so a walk that enters by a fractional arc can leave by another.
    One loop, because calls that pass arrays would cost more than the steps themselves.
    """
    path, moves = np.empty(len(headings), np.int32), np.empty(len(headings), np.int32)
    flows = np.empty(len(headings), np.int64)  # along the path, in the walk's direction
    is_whole = np.zeros(len(part) // 8 + 1, np.uint8)  # a bit for each arc
    pushes = 0
    for origin in headings:
        path[0], table[origin, _DEPTH], depth = origin, 0, 0
        while True:
            node = path[depth]
            back = moves[depth - 1] ^ 1 if depth else -1
            # Find the node's first exit that is still fractional, and does not lead straight back.
            at, met_back = table[node, _FIRST], False
            while table[at, _MOVE] != _END:
                move = table[at, _MOVE]
                if move == back:
                    met_back = True
                elif not is_whole[move >> 4] >> (move >> 1 & 7) & 1:
                    break
                at += 1
            if met_back:  # keep it, but drop the whole arcs behind it
                table[at - 1, _MOVE], table[at - 1, _NODE] = back, path[depth - 1]
            table[node, _FIRST] = at - met_back
            if table[at, _MOVE] == _END:
                if depth:
                    raise RuntimeError("a node's net flow is not a whole number")
                break

            node, moves[depth] = table[at, _NODE], table[at, _MOVE]
            keep = int(table[node, _DEPTH])  # where the path has met this node before, or -1
            arc_part = part[moves[depth] >> 1]
            prefetch(table, 2 * (node + _LINE))
            prefetch(table, 2 * table[at + 1, _NODE])  # for when the walk comes back here
            prefetch(part, table[at + 1, _MOVE] >> 1)
            # Against the arc, the flow is scale − part. There is no branch, for speed.
            flows[depth] = arc_part + (moves[depth] & 1) * (scale - 2 * arc_part)
            if keep < 0:
                depth += 1
                path[depth], table[node, _DEPTH] = node, depth
                continue

            # The path from ``keep`` on is a cycle. Push round it until an arc is whole.
            least, most = scale, 0
            for k in range(keep, depth + 1):
                least, most = min(least, flows[k]), max(most, flows[k])
            amount = push(scale - most, least, uniform[pushes])
            pushes += 1
            while 0 < flows[keep] + amount < scale:
                flows[keep] += amount
                keep += 1
            for k in range(keep, depth + 1):
                flow, move = flows[k] + amount, moves[k]
                part[move >> 1] = flow + (move & 1) * (scale - 2 * flow)
                is_whole[move >> 4] |= ((flow == 0) | (flow == scale)) << (move >> 1 & 7)
                table[path[k], _DEPTH] = -1
            table[path[keep], _DEPTH], depth = keep, keep
        table[origin, _DEPTH] = -1
