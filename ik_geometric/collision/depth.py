"""How deep two parts are in each other, and stand-ins for them that do not touch.

A *stand-in* is the pair with one part altered, so that no point of it moves further than some
size: it is shifted by that much, or has a skin taken off. While a stand-in stays apart, the true
parts overlap by no more than its size. So the ordinary certificate of a motion, run on a stand-in,
bounds the depth of a contact all the way. A shift suits a part that rests on something, and a skin
one that is surrounded, as a peg is in its pocket.

The *depth* at a posture is the least size that parts the pair, rounded up to one of fixed rungs.
"""

import bisect
import itertools
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Annotated

import numpy as np

from ik_geometric.arrays import Bools, FloatRows, Floats, Ints
from ik_geometric.collision.checking import FREE, Gap, Gaps, Probe, World, check_postures, probe_for
from ik_geometric.collision.checking.broad_phase import place_parts
from ik_geometric.collision.checking.narrow_phase import pair_distance
from ik_geometric.collision.checking.probe import put_posture, relative_frame
from ik_geometric.collision.checking.world import shape_of
from ik_geometric.collision.part import Part, pair_world
from ik_geometric.collision.shapes.interiors import is_enclosed, point_of
from ik_geometric.collision.shapes.separation import separation
from ik_geometric.collision.shapes.shrinking import MOST_MOVED, shrunk
from ik_geometric.collision.shapes.volumes import EMPTY, Shape
from ik_geometric.geometry.frames import inverse, moved
from ik_geometric.geometry.vectors import along
from ik_geometric.kinematics.tree import Tree
from ik_geometric.simd.jit import kernel

GRAZE = 5e-4  # metres: a contact that is no deeper than this is only a part at rest
# Metres, up to 10 km. As they are fixed, motions that each end no deeper than they began can never
# add up to more than one step of 4%.
RUNGS = np.append([2e-5, 5e-5, 1e-4, 2e-4, 3.5e-4], GRAZE * 1.04 ** np.arange(430))
_APART = Gap(1e-8, 1e-7)  # narrow, so that the same depth at two postures gets the same rung
_ALIKE = 1.25  # a way out that is this much longer than the shortest is as good
# Of the clearance that is asked for beyond the depth: a tight place may not have it all.
_ROOM_SHARES = np.array([0, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 1])

# The directions to a cube's faces, edges and corners.
_WAYS = np.array([way for way in itertools.product((0, 1, -1), repeat=3) if any(way)], float)
_WAYS /= np.linalg.norm(_WAYS, axis=1, keepdims=True)


class Overlap:
    """Two parts that touch. `first` moves, and is the one that a shift applies to."""

    def __init__(self, tree: Tree, joints: int, first: Part, second: Part) -> None:
        self._tree = tree
        self._joints = joints
        self.first = first
        self.second = second
        self.world = self._world_of(first, second)

    def depth(self, q: Floats, at_most: float = np.inf) -> float:
        """One of RUNGS at the posture q; or infinity if it would be over `at_most`."""
        rungs = RUNGS[: np.searchsorted(RUNGS, at_most, side="right")]
        by_shift = self._first_parting(q, rungs)
        # A skin takes long to make, and is of no use unless it does better than a shift.
        thinner = rungs[:by_shift]
        thinner = thinner[(thinner >= GRAZE) & (thinner <= self._thickest_skin)].tolist()
        if thinner and self._skin_parts(q, thinner[-1]):
            if self._skin_parts(q, GRAZE):
                return GRAZE
            least = bisect.bisect_left(thinner, True, key=lambda size: self._skin_parts(q, size))
            return float(thinner[least])
        return float(rungs[by_shift]) if by_shift < len(rungs) else np.inf

    def shifted(self, q: Floats, depth: float, size: float) -> Iterator[World]:
        """Stand-ins that are apart at q, by shifts of up to `size` along the ways out of a contact
        of this `depth`. The likeliest to stay apart come first."""
        sizes = depth + (size - depth) * _ROOM_SHARES
        apart = self._shifts_apart(q, sizes, False)
        is_way_out = apart[sizes <= _ALIKE * depth].any(axis=0)
        # A shift grows only while the pair stays apart, or a sheet could jump through a surface.
        has_parted = np.logical_or.accumulate(apart)
        has_met_again = np.logical_or.accumulate(has_parted & ~apart)
        lengths = (sizes[:, None] * (apart & ~has_met_again)).max(axis=0)[is_way_out]
        ways = self._ways[is_way_out]
        for i in np.lexsort((-ways @ ways.sum(axis=0), -lengths)):
            pose = self.second.pose.copy()
            pose[:3, 3] -= self.second.box_pose[:3, :3] @ ways[i] * lengths[i]
            yield self._world_of(self.first, self.second._replace(pose=pose))

    def skinned(self, q: Floats, size: float) -> World | None:
        """The stand-in of up to this size by a skin, if it is apart at q."""
        skin = min(size, self._thickest_skin) / MOST_MOVED
        first = self.first
        second = self.second
        if self._skins_second:
            second = second._replace(solid=shrunk(second.solid, skin))
        else:
            first = first._replace(solid=shrunk(first.solid, skin))
        world = self._world_of(first, second)
        is_apart = check_postures(world, Gaps(_APART, _APART), q[None])[0] == FREE
        return world if is_apart else None

    def against_untouched(self, q: Floats, size: float) -> World:
        """The first part less a skin of this size, and those pieces of the second that it does not
        touch at q."""
        solid = self.second.solid
        contents = solid.volumes.contents.copy()
        _empty_touched(self.world, probe_for(self.world), q.copy(), contents)
        rest = replace(solid, volumes=replace(solid.volumes, contents=contents))
        first = self.first._replace(solid=shrunk(self.first.solid, size / MOST_MOVED))
        return self._world_of(first, self.second._replace(solid=rest))

    def _world_of(self, first: Part, second: Part) -> World:
        return pair_world(self._tree, self._joints, first, second)

    @cached_property
    def _ways(self) -> FloatRows:
        """In the frame of the second part's box: the usual ones on its body, and its own axes."""
        rotation = self.second.box_pose[:3, :3]
        is_square = np.abs(rotation).max(axis=0).min() > 1 - 1e-12
        return _WAYS if is_square else np.vstack([_WAYS @ rotation, np.eye(3), -np.eye(3)])

    @cached_property
    def _skins_second(self) -> bool:
        """A primitive's skin is exact, and quick to take off."""
        return self.second.solid.is_one_piece and not self.first.solid.is_one_piece

    @cached_property
    def _thickest_skin(self) -> float:
        """As a stand-in's size. With more taken off, too little of the part would be left."""
        box = (self.second if self._skins_second else self.first).solid.box
        return float(max(MOST_MOVED * (min(box.half) + box.radius), 4 * GRAZE))

    def _skin_parts(self, q: Floats, size: float) -> bool:
        return self.skinned(q, size) is not None

    def _first_parting(self, q: Floats, sizes: Floats) -> int:
        """The index of the first size at which some shift parts the pair, or their number."""
        return int(np.append(self._shifts_apart(q, sizes, True).any(axis=1), True).argmax())

    def _shifts_apart(self, q: Floats, sizes: Floats, early_exit: bool) -> Bools:
        """(sizes, ways). With `early_exit`, the sizes after the first that parts are not tried."""
        apart = np.zeros((len(sizes), len(self._ways)), bool)
        probe = probe_for(self.world)
        _try_shifts(self.world, probe, q.copy(), sizes, self._ways, early_exit, apart)
        return apart


@kernel
def _try_shifts(
    world: World,
    probe: Probe,
    q: Floats,
    sizes: Floats,
    ways: FloatRows,
    early_exit: bool,
    apart: Annotated[Bools, 2],
) -> None:
    """Write whether parts 0 and 1 are apart, with the first shifted by each size along each way."""
    put_posture(probe, 0, q)
    place_parts(world, probe, False)
    x, y, z, origin = relative_frame(world, probe, 0, 1, 0)
    for i in range(len(sizes)):
        found = False
        for k in range(len(ways)):
            placing = x, y, z, along(origin, sizes[i], (ways[k, 0], ways[k, 1], ways[k, 2]))
            apart[i, k] = pair_distance(world, probe, 0, 1, placing, _APART, True) == np.inf
            found |= apart[i, k]
        if found and early_exit:
            return


@kernel
def _empty_touched(world: World, probe: Probe, q: Floats, contents: Ints) -> None:
    """In a copy of part 1's contents, take out each piece that meets part 0 or is inside it."""
    put_posture(probe, 0, q)
    place_parts(world, probe, False)
    placing = inverse(relative_frame(world, probe, 0, 1, 0))
    first = shape_of(world, 0)
    for slot in range(len(contents)):
        if contents[slot] >= EMPTY:
            continue
        piece = Shape(shape_of(world, 1).volumes, slot)
        distance = separation(first, piece, placing, _APART.least, _APART.enough, probe.stack)
        if distance < np.inf or is_enclosed(first, moved(placing, point_of(piece)), probe.stack):
            contents[slot] = EMPTY


def warm_depth(tree: Tree, part: Part, q: Floats) -> None:
    """Compile the kernels that only a start in contact needs."""
    overlap = Overlap(tree, len(q), part, part)
    overlap.depth(q, RUNGS[0])
    overlap.skinned(q, GRAZE)
    overlap.against_untouched(q, GRAZE)
