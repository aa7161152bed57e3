"""The outline of a tree: which pieces go in which slot, by halving them in space."""

from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import FloatRows, Ints
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import WIDTH, larger, smaller

_LEAST_SHARE = 16  # no half is under a sixteenth of its group, which bounds a tree's depth
DEEPEST = 64  # levels of nodes, each of which halves seven times


class Division(NamedTuple):
    """Slot s holds the pieces from firsts[s] up to lasts[s].

    A slot with several pieces has a node inside it. After node 0, whose first slot holds
    everything, the nodes are numbered in the order of those slots.
    """

    firsts: Ints
    lasts: Ints
    order: Ints  # for each piece, where it was before


@formula
def size_of(division: Division, slot: int) -> int:
    return int(division.lasts[slot] - division.firsts[slot])


@formula
def _halve(rows: FloatRows, centre: int, order: Ints, first: int, last: int) -> int:
    """Sort these pieces to either side of the middle of their widest extent. Returns the cut."""
    column = centre
    middle = 0.0
    widest = -1.0
    for k in range(centre, centre + 3):
        low = np.inf
        high = -np.inf
        for i in range(first, last):
            low = smaller(low, rows[i, k])
            high = larger(high, rows[i, k])
        if high - low > widest:
            column = k
            middle = (low + high) / 2
            widest = high - low
    cut = first
    for i in range(first, last):
        if rows[i, column] < middle:
            order[i], order[cut] = order[cut], order[i]
            for k in range(rows.shape[1]):
                rows[i, k], rows[cut, k] = rows[cut, k], rows[i, k]
            cut += 1
    least = (last - first + _LEAST_SHARE - 1) // _LEAST_SHARE
    return min(max(cut, first + least), last - least)


@formula
def _share_out(rows: FloatRows, centre: int, division: Division, node: int) -> None:
    """Halve the fullest of a node's slots into each empty one, until each would fit in a node."""
    for empty in range(WIDTH * node + 1, WIDTH * (node + 1)):
        fullest = WIDTH * node
        for slot in range(WIDTH * node, empty):
            if size_of(division, slot) > size_of(division, fullest):
                fullest = slot
        if size_of(division, fullest) > WIDTH:
            last = division.lasts[fullest]
            cut = _halve(rows, centre, division.order, division.firsts[fullest], last)
            division.lasts[fullest] = cut
            division.firsts[empty] = cut
            division.lasts[empty] = last


@deferred
def divide(rows: FloatRows, centre: int, division: Division) -> int:
    """Write the division of the pieces, and return how many nodes it has: 0 if they do not fit.

    Each row is a piece, whose centre begins at the column `centre`. The rows are reordered in
    place, along with `division.order`, so that a large cloud is always read in sequence.
    """
    for slot in range(WIDTH):
        division.firsts[slot] = 0
        division.lasts[slot] = 0 if slot else len(rows)
    nodes = 1
    slot = 0
    while slot < WIDTH * nodes:
        first = division.firsts[slot]
        size = size_of(division, slot)
        slot += 1
        if size <= 1:
            continue
        if WIDTH * (nodes + 1) > len(division.firsts):
            return 0
        for i in range(WIDTH):
            has_one_piece = i < size <= WIDTH
            division.firsts[WIDTH * nodes + i] = first + i
            division.lasts[WIDTH * nodes + i] = first + i + has_one_piece
        if size > WIDTH:
            division.lasts[WIDTH * nodes] = first + size
            _share_out(rows, centre, division, nodes)
        nodes += 1
    return nodes
