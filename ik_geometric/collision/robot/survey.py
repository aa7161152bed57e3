"""Proving which cells of a grid over two joints are safe for a pair, from coarse cells to fine."""

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.collision.checking import FREE, POSTURE_GAPS, check_postures
from ik_geometric.collision.checking.safe_cells import CELLS, Grid
from ik_geometric.collision.part import Part, pair_world
from ik_geometric.collision.shapes.envelopes import is_mesh, snug_cylinder
from ik_geometric.collision.shapes.solid import Solid, triangle_corners
from ik_geometric.geometry.angles import TAU
from ik_geometric.kinematics.tree import Tree

_COARSEST = CELLS // 32  # cells along each joint
# Nothing across a grid's edge is proven, so that lies on no limit and on no round angle.
_OVERHANG = 5e-3  # of a joint's range
_SEAM = -3.0  # radians, where the grid of a whole revolution begins
_NEARLY_A_REVOLUTION = 0.9 * TAU


def grid_for(tree: Tree, limits: Floats, outer: Part, inner: Part) -> Grid | None:
    """For a pair that one or two joints move; or three, if the last only spins a round part.

    `limits` is (joints, 2), and `outer` is the part further from the base.
    """
    axes = _axes_between(tree, outer.body, inner.body)
    own_axis = outer.body - 1
    is_spun = not tree.prismatic[own_axis]
    if len(set(tree.drivers[axes])) == 3 and is_spun and (cylinder := _revolved(outer)):
        outer = cylinder
        axes.remove(own_axis)
    joints = sorted(set(tree.drivers[axes].tolist()))
    if len(joints) > 2:
        return None

    # A revolution of a joint brings the pair back only if it turns each axis by whole revolutions.
    # A geared or a prismatic mimic does not.
    irregular = {tree.drivers[i] for i in axes if tree.prismatic[i] or tree.gains[i] % 1}
    low, high = limits[joints].T
    repeats = np.array([joint not in irregular for joint in joints])
    periodic = repeats & (high - low > _NEARLY_A_REVOLUTION)
    if not (periodic | np.isfinite(high - low)).all():
        return None
    ranges = np.where(periodic, TAU, high - low + 1e-6)
    starts = np.where(periodic, _SEAM, low - _OVERHANG * ranges)
    spans = np.where(periodic, TAU, (1 + 2 * _OVERHANG) * ranges)

    world = pair_world(tree, len(limits), outer, inner)
    unsafe = np.ones([_COARSEST // 2] * len(joints), bool)
    while len(unsafe) < CELLS:
        unsafe = np.kron(unsafe, np.ones([2] * len(joints))).astype(bool)
        cells = np.argwhere(unsafe)
        widths = spans / len(unsafe)
        centres = np.zeros((len(cells), len(limits)))
        centres[:, joints] = starts + (cells + 0.5) * widths
        spread = np.zeros(len(limits))
        spread[joints] = widths / 2
        unsafe[tuple(cells.T)] = check_postures(world, POSTURE_GAPS, centres, spread) != FREE

    sides = [0, -1]  # a lone joint runs along both
    unsafe = np.broadcast_to(unsafe, (CELLS, CELLS))
    return Grid([joints[0], joints[-1]], starts[sides], widths[sides], periodic[sides], unsafe)


def _axes_between(tree: Tree, first: int, second: int) -> list[int]:
    """Between two bodies. A parent comes before its children, so the later one steps back."""
    axes = []
    while first != second:
        first, second = max(first, second), min(first, second)
        axes.append(first - 1)
        first = int(tree.parents[first - 1])
    return axes


def _revolved(part: Part) -> Part | None:
    """For a mesh that is round about its body's axis, a cylinder that holds it at any angle."""
    if not is_mesh(part.solid.volumes):
        return None
    pose = part.box_pose
    corners = triangle_corners(part.solid.pieces().rows).reshape(-1, 3)
    cylinder = snug_cylinder(corners @ pose[:3, :3].T + pose[:3, 3], part.solid.box)
    return cylinder and Part(part.body, np.eye(4), Solid.of(cylinder).with_balls)
