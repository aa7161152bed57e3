"""Two trees that grow towards each other, one from the start and one from all the goals.

The method is that of Kuffner and LaValle, "RRT-Connect: An Efficient Approach to Single-Query Path
Planning". The smaller tree takes the next sample. A node that has met an obstacle takes only
samples near it, as in Yershova, Jaillet, Siméon and LaValle, "Dynamic-Domain RRTs", and its steps
shrink with its domain.
"""

import math
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats, Ints
from ik_geometric.collision.checking import Gaps, Probe, World
from ik_geometric.kinematics.solution_lanes import get_solution, put_solution
from ik_geometric.motion.planning.bounds import Space
from ik_geometric.motion.planning.edges import Edges, edges_in, is_free, put_between
from ik_geometric.motion.planning.retreats import STRIDES, WAYS, back_out, is_tight
from ik_geometric.simd.borrowing import borrowed
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import WIDTH, get, lane, smaller, splat, where

# Lengths are in units of each joint.
_STEP = 1.3  # the longest edge towards a sample
_CONNECTING_STEP = 3.0
_DOMAIN = 5.0  # how near a sample must be to a node that has met an obstacle
_SHRINK, _LEAST_DOMAIN = 0.93, 2.0  # for each further failure there
NODES_A_ROOT = 1 + WAYS * STRIDES
_FIRST_CAPACITY, MOST_NODES = 256, 1 << 20


class Forest(NamedTuple):
    """Row 0 of each array is the start's tree, and row 1 the goals'."""

    nodes: Floats  # as in `solution_lanes`; infinite where there is none yet
    parents: Ints  # -1 for a root
    domains: Floats  # squared
    counts: Ints
    random: Ints  # the generator's state

    @classmethod
    def empty(cls, n: int) -> "Forest":
        size = _FIRST_CAPACITY
        nodes, domains = np.full((2, n * size), np.inf), np.empty((2, size))
        return cls(
            nodes,
            np.empty((2, size), np.int64),
            domains,
            np.zeros(2, np.int64),
            np.ones(1, np.int64),
        )

    def with_room(self, more: int) -> "Forest":
        forest = self
        while max(self.counts.tolist()) + more > forest.parents.shape[1]:
            nodes, parents = np.tile(forest.nodes, 2), np.tile(forest.parents, 2)
            nodes[:, forest.nodes.shape[1] :] = np.inf
            forest = Forest(nodes, parents, np.tile(forest.domains, 2), self.counts, self.random)
        return forest


@formula
def _uniform(state: Ints) -> float:
    """The next of Park and Miller's sequence, so that the same search finds the same path."""
    state[0] = state[0] * 48271 % 2147483647
    return float(state[0] / 2147483647)


@formula
def _add(forest: Forest, tree: int, q: Floats, parent: int) -> int:
    node: int = forest.counts[tree]
    put_solution(forest.nodes[tree], node, q)
    forest.parents[tree, node], forest.domains[tree, node] = parent, np.inf
    forest.counts[tree] += 1
    return node


@formula
def _nearest(forest: Forest, tree: int, q: Floats, weights: Floats) -> tuple[int, float]:
    """The node, and the square of its distance."""
    nodes, least, blocks = forest.nodes[tree], splat(np.inf), splat(0.0)
    for block in range((forest.counts[tree] + WIDTH - 1) // WIDTH):
        square = splat(0.0)
        for j in range(len(q)):
            square += (
                (get(nodes, block * len(q) + j, square) - get(q, j, 0.0)) * get(weights, j, 0.0)
            ) ** 2
        least, blocks = smaller(square, least), where(square < least, block, blocks)
    best = 0
    for i in range(1, WIDTH):
        best = i if lane(least, i) < lane(least, best) else best
    return int(lane(blocks, best)) * WIDTH + best, lane(least, best)


@formula
def _extend(
    edges: Edges, forest: Forest, tree: int, node: int, target: Floats, share: float, room: Floats
) -> int:
    """Grow from the node a share of the way to the target. Returns the new node, or -1."""
    get_solution(forest.nodes[tree], node, room[0])
    put_between(room[1], room[0], target, share)
    return _add(forest, tree, room[1], node) if is_free(edges, room[0], room[1]) else -1


@kernel
def plant(
    world: World, probe: Probe, gaps: Gaps, space: Space, forest: Forest, tree: int, roots: Floats
) -> None:
    """Add roots, each with the ways out that it has if it is in a tight place."""
    n = roots.shape[1]
    edges, room, q = edges_in(world, probe, gaps, n), np.empty((2, n)), np.empty(n)
    for i in range(len(roots)):
        root = _add(forest, tree, roots[i], -1)
        for way in range(WAYS * is_tight(edges, space, roots[i])):
            node = root
            for _ in range(STRIDES):
                get_solution(forest.nodes[tree], node, room[0])
                back_out(space, room[0], way, q)
                node = _extend(edges, forest, tree, node, q, 1.0, room)
                if node < 0:
                    break


@kernel
def grow(
    world: World, probe: Probe, gaps: Gaps, space: Space, forest: Forest, box: Floats, samples: int
) -> tuple[int, int, int]:
    """Take samples in the box until the trees meet, or one is full.

    Returns the node of each at which they meet, or -1; and how many samples it took.
    """
    n, forest, weights = len(space.low), borrowed(forest), space.weights
    edges, room, q = edges_in(world, probe, gaps, n), np.empty((2, n)), np.empty(n)
    for taken in range(samples):
        if max(forest.counts[0], forest.counts[1]) == forest.parents.shape[1]:
            return -1, -1, taken
        tree = int(forest.counts[1] <= forest.counts[0])
        for j in range(n):
            q[j] = box[0, j] + (box[1, j] - box[0, j]) * _uniform(forest.random)
        near, square = _nearest(forest, tree, q, weights)
        domain = forest.domains[tree, near]
        if square > domain:
            continue
        step = _STEP * min(domain / _DOMAIN**2, 1.0)
        new = _extend(edges, forest, tree, near, q, min(step / math.sqrt(square), 1.0), room)
        if new < 0:
            forest.domains[tree, near] = min(max(_SHRINK * domain, _LEAST_DOMAIN**2), _DOMAIN**2)
            continue
        get_solution(forest.nodes[tree], new, q)
        other, square = _nearest(forest, 1 - tree, q, weights)
        for steps in range(max(math.ceil(math.sqrt(square) / _CONNECTING_STEP), 1), 0, -1):
            if other < 0 or forest.counts[1 - tree] == forest.parents.shape[1]:
                break
            other = _extend(edges, forest, 1 - tree, other, q, 1 / steps, room)
            if steps == 1 and other >= 0:
                return (other, new, taken + 1) if tree else (new, other, taken + 1)
    return -1, -1, samples


@kernel
def path_through(forest: Forest, first: int, second: int) -> Floats:
    """From the start to a goal, through the place where these two nodes are."""
    n, lengths = forest.nodes.shape[1] // forest.parents.shape[1], np.zeros(2, np.int64)
    for tree, node in enumerate((first, second)):
        while node >= 0:
            node, lengths[tree] = forest.parents[tree, node], lengths[tree] + 1
    path = np.empty((lengths[0] + lengths[1] - 1, n))
    for tree, node in enumerate((first, second)):
        for i in range(lengths[tree]):
            get_solution(forest.nodes[tree], node, path[lengths[0] - 1 + (i if tree else -i)])
            node = forest.parents[tree, node]
    return path
