"""Two trees that grow towards each other, one from the start and one from all the goals.

The method is that of Kuffner and LaValle, "RRT-Connect: An Efficient Approach to Single-Query Path
Planning". The smaller tree takes the next sample. A node that has met an obstacle takes only
samples near it, as in Yershova, Jaillet, Siméon and LaValle, "Dynamic-Domain RRTs", and its steps
shrink with its domain. For an upright motion, each sample and each new node is levelled first.

`nbar/paths/trees.py` has the same outline and shares no code. It walks in NumPy on the solutions
of a closed loop, whose joints wrap and whose step the Jacobian limits, and it knows no obstacles.
"""

import math
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import FloatRows, Floats, IntRows, Ints
from ik_geometric.collision.checking import Probe, World
from ik_geometric.kinematics.solution_lanes import get_solution, put_solution
from ik_geometric.motion.planning.bounds import distance, put_between, put_copy
from ik_geometric.motion.planning.draws import uniform
from ik_geometric.motion.planning.edges import Checker, Rules, level_if_asked, segment_is_free
from ik_geometric.motion.planning.retreats import WAYS, back_out, is_tight
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import WIDTH, get, lane, smaller, splat, where

START_TREE = 0
GOAL_TREE = 1
_NO_PARENT = -1
_FIRST_CAPACITY = 256  # nodes in each tree
_LEAST_PROGRESS = 0.2  # of an edge's length: a walk ends where levelling undoes the rest


class Forest(NamedTuple):
    """Both trees. Each array has a row for START_TREE, and one for GOAL_TREE."""

    nodes: FloatRows  # joint values in blocks of lanes, as in `solution_lanes`; infinite if unused
    parents: IntRows
    domains: FloatRows  # the squared distance within which a node takes samples
    counts: Ints

    @classmethod
    def empty(cls, joints: int, capacity: int = _FIRST_CAPACITY) -> "Forest":
        nodes = np.empty((2, joints * capacity))
        nodes.fill(np.inf)
        parents = np.empty((2, capacity), np.int64)
        return cls(nodes, parents, np.empty((2, capacity)), np.zeros(2, np.int64))

    def with_room(self, more: int) -> "Forest":
        """These trees, in arrays that can take so many more nodes in each."""
        capacity = self.parents.shape[1]
        needed = max(self.counts.tolist()) + more
        if needed <= capacity:
            return self
        larger = Forest.empty(self.nodes.shape[1] // capacity, 1 << needed.bit_length())
        for new, old in zip(larger, self, strict=True):
            new[..., : old.shape[-1]] = old
        return larger


class Walk(NamedTuple):
    node: int  # the last one
    arrived: bool


@formula
def _is_full(forest: Forest, tree: int) -> bool:
    return bool(forest.counts[tree] == forest.parents.shape[1])


@formula
def _add(forest: Forest, tree: int, q: Floats, parent: int) -> int:
    node: int = forest.counts[tree]
    put_solution(forest.nodes[tree], node, q)
    forest.parents[tree, node] = parent
    forest.domains[tree, node] = np.inf
    forest.counts[tree] += 1
    return node


@formula
def _nearest(forest: Forest, tree: int, q: Floats, weights: Floats) -> tuple[int, float]:
    """The node nearest to q, and the square of its distance. Each lane keeps its own best."""
    nodes = forest.nodes[tree]
    least = splat(np.inf)
    best_blocks = splat(0.0)
    for block in range((forest.counts[tree] + WIDTH - 1) // WIDTH):
        square = splat(0.0)
        for j in range(len(q)):
            difference = get(nodes, block * len(q) + j, square) - get(q, j, 0.0)
            square += (difference * get(weights, j, 0.0)) ** 2
        best_blocks = where(square < least, block, best_blocks)
        least = smaller(square, least)
    best = 0
    for i in range(1, WIDTH):
        if lane(least, i) < lane(least, best):
            best = i
    return int(lane(best_blocks, best)) * WIDTH + best, lane(least, best)


@deferred
def _walk(
    checker: Checker, forest: Forest, tree: int, node: int, target: Floats, reach: float
) -> Walk:
    """Add free edges from a node towards the target, for `reach` units at most."""
    rules = checker.rules
    postures = np.empty((2, len(target)))
    here = postures[0]
    ahead = postures[1]
    get_solution(forest.nodes[tree], node, here)
    remaining = distance(rules.space, here, target)
    while not _is_full(forest, tree):
        to_go = min(remaining, reach)
        edges = max(math.ceil(to_go / rules.longest_edge), 1)
        length = to_go / edges
        arrives = length >= remaining
        if arrives:
            put_copy(ahead, target)
        else:
            put_between(ahead, here, target, length / remaining)
            level_if_asked(rules, ahead)
        progress = remaining - distance(rules.space, ahead, target)
        if progress < _LEAST_PROGRESS * length or not segment_is_free(checker, here, ahead):
            break
        node = _add(forest, tree, ahead, node)
        if edges == 1:
            return Walk(node, arrives)
        put_copy(here, ahead)
        remaining -= progress
        reach -= length
    return Walk(node, False)


@kernel
def plant(
    world: World, probe: Probe, rules: Rules, forest: Forest, tree: int, roots: FloatRows
) -> None:
    """Add roots to a tree with the capacity, and the ways out of those in a tight place."""
    checker = Checker(world, probe, rules)
    first = forest.counts[tree]
    for i in range(len(roots)):
        _add(forest, tree, roots[i], _NO_PARENT)
    q = np.empty(roots.shape[1])
    for i in range(len(roots)):
        if not is_tight(checker, roots[i : i + 1]):
            continue
        for way in range(WAYS):
            put_copy(q, roots[i])
            walk = Walk(first + i, True)
            for _ in range(rules.space.settings.retreat_strides):
                back_out(rules.space, q, way)
                level_if_asked(rules, q)
                walk = _walk(checker, forest, tree, walk.node, q, np.inf)
                if not walk.arrived:
                    break


@formula
def _depth(forest: Forest, tree: int, node: int) -> int:
    """The number of edges from a node to its root."""
    depth = 0
    while forest.parents[tree, node] != _NO_PARENT:
        node = forest.parents[tree, node]
        depth += 1
    return depth


@formula
def _path_through(forest: Forest, start_node: int, goal_node: int, joints: int) -> Floats:
    """From the start to a goal, through a node of each tree that are the same posture."""
    meeting = _depth(forest, START_TREE, start_node)
    path = np.empty((meeting + 1 + _depth(forest, GOAL_TREE, goal_node), joints))
    for row in range(meeting, -1, -1):
        get_solution(forest.nodes[START_TREE], start_node, path[row])
        start_node = forest.parents[START_TREE, start_node]
    for row in range(meeting, len(path)):
        get_solution(forest.nodes[GOAL_TREE], goal_node, path[row])
        goal_node = forest.parents[GOAL_TREE, goal_node]
    return path


@kernel
def grow(
    world: World, probe: Probe, rules: Rules, forest: Forest, box: FloatRows, generator: Ints
) -> Floats:
    """Take a round of samples between the corners `box`, or fewer if a tree fills up.

    Returns the waypoints from the start to a goal once the trees meet, and otherwise no rows.
    """
    checker = Checker(world, probe, rules)
    weights = rules.space.weights
    settings = rules.space.settings
    widest_domain = settings.domain**2
    q = np.empty(len(weights))
    for _ in range(settings.samples_per_round):
        if _is_full(forest, START_TREE) or _is_full(forest, GOAL_TREE):
            break
        tree = START_TREE if forest.counts[START_TREE] < forest.counts[GOAL_TREE] else GOAL_TREE
        for j in range(len(q)):
            q[j] = box[0, j] + (box[1, j] - box[0, j]) * uniform(generator)
        level_if_asked(rules, q)

        near, square = _nearest(forest, tree, q, weights)
        domain = forest.domains[tree, near]
        if square > domain:
            continue
        step = settings.step * min(domain / widest_domain, 1.0)
        new = _walk(checker, forest, tree, near, q, step).node
        if new == near:
            shrunk = max(settings.domain_shrinkage * domain, settings.least_domain**2)
            forest.domains[tree, near] = min(shrunk, widest_domain)
            continue

        other_tree = GOAL_TREE if tree == START_TREE else START_TREE
        get_solution(forest.nodes[tree], new, q)
        other = _nearest(forest, other_tree, q, weights)[0]
        connection = _walk(checker, forest, other_tree, other, q, np.inf)
        if connection.arrived:
            start_node = new if tree == START_TREE else connection.node
            goal_node = connection.node if tree == START_TREE else new
            return _path_through(forest, start_node, goal_node, len(q))
    return np.empty((0, len(q)))
