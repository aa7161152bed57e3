"""A robot's shapes, and the pairs of them that have to be checked."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ik_geometric.arrays import Floats, Ints
from ik_geometric.collision.checking.postures import TOUCHING, states_of
from ik_geometric.collision.checking.safe_cells import Grid, SafeCells
from ik_geometric.collision.checking.world import LINKS, Gap, Gaps, Pairs, Parts, World
from ik_geometric.collision.robot.links import Part
from ik_geometric.collision.robot.survey import survey
from ik_geometric.collision.shapes.aligned import AlignedTree
from ik_geometric.collision.shapes.pieces import Pieces
from ik_geometric.collision.shapes.volumes import Volumes
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.limits import sampling_range
from ik_geometric.kinematics.link_tree import LinkTree
from ik_geometric.kinematics.tree import Tree

NEARLY_ALWAYS = 0.95  # of postures: links that touch more often than this are built that way
_SAMPLES = 1000
_TOUCH = Gap(1e-7, 1e-6)
_NO_VOLUMES = Volumes.empty(1)
_NO_INDEX = AlignedTree(np.empty(0), np.empty(0, np.int64))


@dataclass(frozen=True, eq=False)
class CollisionModel:
    """The first `links` parts are whole links. Any others are single elements of such a link, for a
    pair of links of which only some elements always touch."""

    tree: Tree
    names: tuple[str, ...]
    links: int
    volumes: Volumes
    parts: Parts
    balls: Floats
    pairs: Pairs
    cells: SafeCells
    always_touching: tuple[tuple[str, str], ...] = ()

    def alone(self, pairs: Pairs) -> World:
        """A world with no obstacles, in which only these pairs are checked."""
        volumes, exposed = (self.volumes, _NO_VOLUMES, _NO_VOLUMES), np.empty(0, np.int64)
        allowed = np.empty((0, 0), bool)
        return World(
            self.tree,
            volumes,
            _NO_INDEX,
            self.parts,
            self.balls,
            pairs,
            self.cells,
            exposed,
            allowed,
        )


def lineage(tree: Tree, body: int) -> list[int]:
    """The body, and each that carries it, down to the base."""
    return [body, *lineage(tree, int(tree.parents[body - 1]))] if body else [0]


def pairs_of(tree: Tree, bodies: Ints, pairs: Sequence[tuple[int, int]]) -> Pairs:
    """With no grids. The part further out comes first, which spares a change of frame."""
    rows = []
    for a, b in pairs:
        shared = set(lineage(tree, bodies[a])) & set(lineage(tree, bodies[b]))
        rows.append((*((a, b) if bodies[a] > bodies[b] else (b, a)), max(shared), -1))
    return Pairs(*np.array(rows, np.int64).reshape(-1, 4).T.copy())


def _unpaired(tree: Tree, parts: Sequence[Part], links: int) -> CollisionModel:
    volumes, slots = Volumes.joined([part.volumes for part in parts])
    bodies, closed = np.array([p.body for p in parts]), np.array([p.closed for p in parts])
    table = Parts(bodies, np.full(len(parts), LINKS), np.array(slots), closed)
    balls = np.concatenate([part.balls.ravel() for part in parts])
    names, pairs = tuple(part.name for part in parts), pairs_of(tree, bodies, [])
    return CollisionModel(tree, names, links, volumes, table, balls, pairs, SafeCells.of([]))


def _is_hinged(tree: Tree, a: int, b: int) -> bool:
    """Whether two bodies are one, or joined by one joint."""
    return a in lineage(tree, b)[:2] or b in lineage(tree, a)[:2]


def _always_touch(model: CollisionModel, pair: tuple[int, int], postures: Floats) -> bool:
    world = model.alone(pairs_of(model.tree, model.parts.bodies, [pair]))
    for count, least in ((32, 0.5), (_SAMPLES, NEARLY_ALWAYS)):
        if (states_of(world, Gaps(_TOUCH, _TOUCH), postures[:count]) == TOUCHING).mean() <= least:
            return False
    return True


def build_model(
    chain: Chain, links: LinkTree, elements: dict[str, list[Pieces]], disabled: set[frozenset[str]]
) -> CollisionModel:
    low, high = np.transpose([sampling_range(chain, j, 0.0) for j in range(len(chain.low))])
    tree, postures = links.tree, np.random.default_rng(0).uniform(low, high, (_SAMPLES, len(low)))
    parts = [Part.of(n, links.bodies[n], Pieces.joined(each)) for n, each in elements.items()]
    model, whole = _unpaired(tree, parts, len(parts)), len(parts)
    pairs = [
        (a, b)
        for (a, first), (b, second) in itertools.combinations(enumerate(parts), 2)
        if not _is_hinged(tree, first.body, second.body)
        and {first.name, second.name} not in disabled
    ]
    stuck = [pair for pair in pairs if _always_touch(model, pair, postures)]

    singles: dict[int, Sequence[int]] = {}
    for link in sorted(set(itertools.chain(*stuck))):
        name, body, each = parts[link].name, parts[link].body, elements[parts[link].name]
        singles[link] = range(len(parts), len(parts) + len(each)) if len(each) > 1 else [link]
        parts += [Part.of(name, body, pieces) for pieces in each if len(each) > 1]
    model = _unpaired(tree, parts, whole)
    finer = (pair for a, b in stuck for pair in itertools.product(singles[a], singles[b]))
    pairs = [pair for pair in pairs if pair not in stuck]
    pairs += [
        pair for pair in finer if pair not in stuck and not _always_touch(model, pair, postures)
    ]

    checked, cells = _with_grids(tree, chain, parts, pairs_of(tree, model.parts.bodies, pairs))
    touching = tuple((parts[a].name, parts[b].name) for a, b in stuck)
    return replace(model, pairs=checked, cells=cells, always_touching=touching)


def _joints_between(tree: Tree, a: int, b: int) -> list[int]:
    between = set(lineage(tree, a)) ^ set(lineage(tree, b))
    return sorted({int(tree.drivers[body - 1]) for body in between})


def _grid_for(tree: Tree, chain: Chain, outer: Part, inner: Part) -> Grid | None:
    """If two joints move the pair; or three, of which the last only spins a round part in place."""
    joints, axis = _joints_between(tree, outer.body, inner.body), outer.body - 1
    if len(joints) == 3 and not tree.prismatic[axis] and outer.revolved:
        outer, joints = outer.revolved, _joints_between(tree, tree.parents[axis], inner.body)
    bounded = chain.periodic | np.isfinite(chain.high - chain.low)
    if len(joints) != 2 or not bounded[joints].all():
        return None
    two = _unpaired(tree, [outer, inner], 2)
    return survey(two.alone(pairs_of(tree, two.parts.bodies, [(0, 1)])), chain, joints)


def _with_grids(
    tree: Tree, chain: Chain, parts: Sequence[Part], pairs: Pairs
) -> tuple[Pairs, SafeCells]:
    grids, places = list[Grid](), np.full(len(pairs.firsts), -1)
    for i, (a, b) in enumerate(zip(pairs.firsts, pairs.seconds, strict=True)):
        if grid := _grid_for(tree, chain, parts[a], parts[b]):
            places[i] = len(grids)
            grids.append(grid)
    return replace(pairs, grids=places), SafeCells.of(grids)
