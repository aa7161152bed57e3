"""A model packed into one flat array, and its forward kinematics.

    pose = L_0 Z(t_0) L_1 ... Z(t_m-1) L_m

where each L is a constant link and Z turns about, or slides along, the z axis.
"""

import itertools

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.geometry.angles import TAU, turn_of
from ik_geometric.geometry.frames import (
    Frame,
    compose,
    flattened,
    frame,
    slid,
    spread,
    spread_frame,
    spun,
)
from ik_geometric.geometry.least_squares import column, combined, put_column
from ik_geometric.geometry.vectors import Real, add, cross
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import get, put

# The header, then a row for each link.
# REACH bounds the distance from the first axis's frame to the last one's.
AXES, JOINTS, SIZE, REACH, _HEADER = range(5)
# Row i: the twelve numbers of link i, what moves axis i, and facts about independent joint i.
# PERIOD is a full turn, or zero for a joint that never repeats. UNIT is its natural step.
SLIDES, DRIVER, GAIN, OFFSET, LOW, HIGH, PERIOD, UNIT, _ROW = range(12, 21)


def _first_origin(model: Model) -> Floats:
    """A point beside the first axis, where the second one comes nearest to it."""
    if len(model.points) < 2:
        return model.home[:3, 3]
    (w1, w2), (r1, r2) = model.directions[:2], model.points[:2]
    across = w2 - w1 * (w1 @ w2)
    if across @ across < 0.01 or model.prismatic[:2].any():
        return np.array(r2)
    return np.array(r2 + w2 * (across @ (r1 - r2)) / (across @ across))


def axis_frames(model: Model) -> Floats:
    """A frame on each axis with z along it, as near the one before as it can be."""
    frames = np.tile(np.eye(4), (len(model.directions), 1, 1))
    origin = _first_origin(model)
    for f, z, point, slides in zip(
        frames, model.directions, model.points, model.prismatic, strict=True
    ):
        if not slides:
            origin = point + z * (z @ (origin - point))
        x = np.eye(3)[np.argmin(np.abs(z))]
        x = x - z * (z @ x)
        x /= np.sqrt(x @ x)
        y = z[[1, 2, 0]] * x[[2, 0, 1]] - z[[2, 0, 1]] * x[[1, 2, 0]]
        f[:3] = np.array([x, y, z, origin]).T
    return frames


def pack(model: Model) -> Floats:
    axes, joints = len(model.directions), len(model.limits)
    frames = [np.eye(4), *axis_frames(model), model.home]
    rows = np.zeros((axes + 1, _ROW))
    rows[:, :12] = [flattened(np.linalg.solve(a, b)) for a, b in itertools.pairwise(frames)]
    rows[:axes, SLIDES:LOW] = np.c_[model.prismatic, model.drivers, model.gains, model.offsets]
    # A stroke counts up to a few metres: beyond that it says little about the arm's size.
    strokes = np.ptp(model.limits, axis=1)[model.drivers[model.prismatic]]
    lengths = np.linalg.norm(rows[1:, 9:12], axis=1)
    reach = np.inf if model.prismatic.any() else lengths[:-1].sum()
    size = lengths.sum() + np.minimum(strokes / 2, 1.0).sum()
    size = size if size > 1e-6 else 1.0
    rows[:joints, LOW:PERIOD] = model.limits
    rows[:joints, PERIOD] = TAU * model.periodic
    rows[:joints, UNIT] = 1.0
    rows[model.drivers[model.prismatic], UNIT] = size
    return np.concatenate([[axes, joints, size, reach], rows.ravel()])


def joint_facts(chain: Floats, field: int) -> Floats:
    """A view of one field, for every independent joint."""
    return chain[_HEADER + field :: _ROW][: int(chain[JOINTS])]


def without_limits(chain: Floats) -> Floats:
    chain = chain.copy()
    joint_facts(chain, LOW)[:], joint_facts(chain, HIGH)[:] = -np.inf, np.inf
    return chain


@formula
def fact(chain: Floats, row: int, field: int) -> float:
    value: float = chain[np.uint64(_HEADER + row * _ROW + field)]
    return value


@formula
def link(chain: Floats, row: int) -> Frame:
    return frame(chain, _HEADER + row * _ROW)


@formula
def tip_and_jacobian(chain: Floats, q: Floats, jacobian: Floats, like: Real) -> Frame:
    """The pose at q. Column j of `jacobian` becomes the tip's linear and angular velocity."""
    zero = spread((0.0, 0.0, 0.0), like)
    for j in range(int(chain[JOINTS])):
        put_column(jacobian, j, (zero, zero))
    f = spread_frame(link(chain, 0), like)
    for i in range(int(chain[AXES])):
        j, gain = int(fact(chain, i, DRIVER)), fact(chain, i, GAIN)
        t = gain * get(q, j, like) + fact(chain, i, OFFSET)
        if fact(chain, i, SLIDES):
            f, twist = slid(f, t), (f[2], zero)
        else:
            f, twist = spun(f, turn_of(t)), (cross(f[3], f[2]), f[2])
        put_column(jacobian, j, combined(column(jacobian, j, like), gain, twist))
        f = compose(f, link(chain, i + 1))
    for j in range(int(chain[JOINTS])):
        linear, angular = column(jacobian, j, like)
        put_column(jacobian, j, (add(linear, cross(angular, f[3])), angular))
    return f


@deferred
def tip_at(chain: Floats, q: Floats, jacobian: Floats) -> Frame:
    """`tip_and_jacobian` for one joint vector."""
    return tip_and_jacobian(chain, q, jacobian, 0.0)


@kernel
def _fill(chain: Floats, joints: Floats, poses: Floats, jacobians: Floats) -> None:
    """`poses` is flat. `jacobians` has a row for each joint vector, or one that all overwrite."""
    for k in range(len(joints)):
        f = tip_at(chain, joints[k], jacobians[k % len(jacobians)])
        for i in range(4):
            for row in range(4):
                put(poses, 16 * k + 4 * row + i, f[i][row] if row < 3 else 1.0 * (i == 3))


def _poses(chain: Floats, joints: Floats, jacobians: Floats) -> Floats:
    poses = np.empty((len(joints), 4, 4))
    _fill(chain, np.require(joints, float, ["C", "A", "W"]), poses.reshape(-1), jacobians)
    return poses


def poses_at(chain: Floats, joints: Floats) -> Floats:
    """(N, 4, 4) for joints (N, n)."""
    return _poses(chain, joints, np.empty((1, 6 * joints.shape[1])))


def jacobians_at(chain: Floats, joints: Floats) -> Floats:
    """(N, 6, n) for joints (N, n): linear rows above angular rows, in the base frame."""
    count, n = joints.shape
    columns = np.empty((count, 6 * n))
    _poses(chain, joints, columns)
    return columns.reshape(count, n, 6).transpose(0, 2, 1)
