"""A robot's shapes, and the pairs of them that have to be checked.

Nothing here depends on where the joints outside the chain are held, so one model serves them all.
"""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ik_geometric.collision.checking import CONTACT, POSTURE_GAPS, check_postures
from ik_geometric.collision.checking.safe_cells import Grid, SafeCells
from ik_geometric.collision.checking.world import NO_GRID, Pairs
from ik_geometric.collision.part import Part, pair_world
from ik_geometric.collision.robot.joints import joined_links, joints_outside, moving_joints_to
from ik_geometric.collision.robot.survey import grid_for
from ik_geometric.collision.shapes.pieces import Pieces, primitive, triangles
from ik_geometric.collision.shapes.solid import Solid
from ik_geometric.collision.shapes.volumes import Volumes
from ik_geometric.description.meshes import Mesh
from ik_geometric.description.model import Model
from ik_geometric.description.robot import Geometry, Robot
from ik_geometric.kinematics.link_tree import LinkTree

# Links that touch in over 95% of 1,000 random postures are built that way. Most pairs are ruled
# out by a first few.
_TRIALS = (32, 0.5), (1000, 0.95)  # postures, and the share that must touch


@dataclass(frozen=True, eq=False)
class CollisionModel:
    """The first `link_count` solids are whole links. Any others are single `<collision>` elements,
    for a pair of links of which only some elements always touch."""

    names: tuple[str, ...]  # of each solid's link
    solids: tuple[Solid, ...]  # each in the frame of its link
    link_count: int
    pairs: Pairs
    cells: SafeCells
    always_touching: tuple[tuple[str, str], ...]

    @property
    def joined(self) -> tuple[Volumes, list[int]]:
        """All the solids' trees in one, and the slot of each."""
        return _joined(self.solids)

    def on_tree(self, links: LinkTree) -> "CollisionModel":
        """With the same pairs, for a tree in which more joints move."""
        bodies = np.array([links.bodies[name] for name in self.names])
        pairs = list(zip(self.pairs.firsts.tolist(), self.pairs.seconds.tolist(), strict=True))
        return replace(self, pairs=Pairs.of(links.tree, bodies, pairs))


@lru_cache(8)
def _joined(solids: tuple[Solid, ...]) -> tuple[Volumes, list[int]]:
    return Volumes.joined([solid.volumes for solid in solids])


class _Trials:
    """Random postures of the whole robot, in which the joints outside the chain move too."""

    def __init__(self, model: Model, robot: Robot) -> None:
        others = [joint for joint in joints_outside(robot, model).values() if not joint.fault]
        names = [*model.joint_names, *(joint.name for joint in others)]
        limits = np.vstack([model.limits, *(joint.limits for joint in others)])
        middles = np.clip(0.0, *limits.T)[:, None]
        low, high = np.where(np.isfinite(limits), limits, np.add(middles, [-np.pi, np.pi])).T
        self._links = LinkTree(robot, model.base, names)
        self._postures = np.random.default_rng(0).uniform(low, high, (_TRIALS[-1][0], len(names)))

    def always_touch(self, *pair: tuple[str, Solid]) -> bool:
        """Of two solids, each with the name of its link."""
        first, second = (part_on(self._links, *each) for each in pair)
        world = pair_world(self._links.tree, self._postures.shape[1], first, second)
        return all(
            (check_postures(world, POSTURE_GAPS, self._postures[:count]) == CONTACT).mean() > share
            for count, share in _TRIALS
        )


def part_on(links: LinkTree, link: str, solid: Solid) -> Part:
    return Part(links.bodies[link], links.placements[link], solid)


def build_model(
    model: Model, robot: Robot, meshes: Mapping[Geometry, Mesh], disabled: set[frozenset[str]]
) -> CollisionModel:
    """`meshes` has those of the `<collision>` elements, and `disabled` the SRDF's pairs."""
    links = LinkTree(robot, model.base, model.joint_names)
    elements = _elements_by_link(robot, meshes)
    named = [(link, Solid.of(Pieces.joined(each)).with_balls) for link, each in elements.items()]
    left_out = disabled | joined_links(robot)
    movable = [
        (a, b)
        for (a, first), (b, second) in itertools.combinations(enumerate(elements), 2)
        if links.bodies[first] != links.bodies[second] and {first, second} not in left_out
    ]
    trials = _Trials(model, robot)
    stuck = [(a, b) for a, b in movable if trials.always_touch(named[a], named[b])]
    checked = [pair for pair in movable if pair not in stuck]

    # Of links that always touch, the elements that do not are still checked.
    singles = {}
    for whole in sorted(set(itertools.chain(*stuck))):
        link = named[whole][0]
        singles[whole] = [whole]
        if len(elements[link]) > 1:
            singles[whole] = list(range(len(named), len(named) + len(elements[link])))
            named += [(link, Solid.of(pieces).with_balls) for pieces in elements[link]]
    for first_link, second_link in stuck:
        for a, b in itertools.product(singles[first_link], singles[second_link]):
            if (a, b) not in stuck and not trials.always_touch(named[a], named[b]):
                checked.append((a, b))

    names, solids = zip(*named, strict=True)
    pairs = Pairs.of(links.tree, np.array([links.bodies[name] for name in names]), checked)
    pairs, cells = _with_grids(model, robot, links, named, pairs)
    always_touching = tuple((names[a], names[b]) for a, b in stuck)
    return CollisionModel(names, solids, len(elements), pairs, cells, always_touching)


def _elements_by_link(robot: Robot, meshes: Mapping[Geometry, Mesh]) -> dict[str, list[Pieces]]:
    """For each link that has any, its `<collision>` elements in its own frame."""
    found: dict[str, list[Pieces]] = {}
    for geometry in robot.collisions:
        if geometry in meshes:
            pieces = triangles(meshes[geometry], geometry.size, geometry.origin, is_link=True)
        else:
            pieces = primitive(geometry.shape, geometry.size, geometry.origin)
        found.setdefault(geometry.link, []).append(pieces)
    return found


def _with_grids(
    model: Model, robot: Robot, links: LinkTree, named: list[tuple[str, Solid]], pairs: Pairs
) -> tuple[Pairs, SafeCells]:
    """A pair with a held joint between its links gets none: that joint could void the proof."""
    grids: list[Grid] = []
    places = np.full(len(pairs.firsts), NO_GRID)
    ways = [moving_joints_to(robot, link) for link, _ in named]
    for i, (a, b) in enumerate(zip(pairs.firsts, pairs.seconds, strict=True)):
        if any(joint.drive.leader not in model.joint_names for joint in ways[a] ^ ways[b]):
            continue
        outer = part_on(links, *named[a])
        inner = part_on(links, *named[b])
        if grid := grid_for(links.tree, model.limits, outer, inner):
            places[i] = len(grids)
            grids.append(grid)
    return replace(pairs, grids=places), SafeCells.of(grids)
