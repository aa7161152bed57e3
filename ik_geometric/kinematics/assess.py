"""Judging postures: the error that is left, and the rank of the Jacobian."""

import functools

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.geometry.frames import Frame
from ik_geometric.geometry.least_squares import column
from ik_geometric.geometry.pose_error import EACH_AXIS, POSE, POSITION_AND_Z_AXIS, miss, weighed
from ik_geometric.kinematics.box import miss_in_box
from ik_geometric.kinematics.chain import Chain, jacobians_at, poses_at, tip_at
from ik_geometric.kinematics.goal import Goal
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula, kernel

SINGULAR = 1e-6  # a singular value of the Jacobian, with lengths in arm sizes, that counts as zero


@formula
def _left(tip: Frame, goal: Goal) -> tuple[float, float]:
    if goal.equations == EACH_AXIS:
        return miss_in_box(tip, goal.target, goal.bounds)
    return miss(tip, goal.target, goal.equations)


@kernel
def misses(chain: Chain, goal: Goal, q: Floats) -> Floats:
    """(k, 2): the metres and radians between the goal and the tip at each row of q."""
    left, jacobian = np.empty((len(q), 2)), np.empty(6 * q.shape[1])
    for k in range(len(q)):
        left[k, 0], left[k, 1] = _left(tip_at(chain, q[k], jacobian), goal)
    return left


@formula
def _positive_pivots(gram: Floats) -> int:
    """As many as the symmetric 6 x 6 matrix has positive eigenvalues, by Sylvester's law."""
    for count in range(6):
        p = 0
        for i in range(6):
            p = i if gram[i, i] > gram[p, p] else p
        pivot = gram[p, p]
        if not pivot > 0.0:
            return count
        gram[p, p] = -np.inf
        for i in range(6):
            for j in range(6):
                if i != p and j != p:
                    gram[i, j] -= gram[i, p] * gram[p, j] / pivot
    return 6


@deferred
def rank_at(chain: Chain, goal: Goal, q: Floats, threshold: float) -> int:
    """How many singular values of the Jacobian exceed this, in the rows that the goal counts."""
    jacobian, gram, weights = np.empty(6 * len(q)), np.zeros((6, 6)), (1.0 / chain.size, 1.0)
    tip = tip_at(chain, q, jacobian)
    for a in range(6):
        gram[a, a] = -threshold * threshold
    for j in range(len(q)):
        linear, angular = weighed(column(jacobian, j, 0.0), tip, goal.equations, weights)
        entries, unit = linear + angular, chain.units[j]
        for a in range(6):
            for b in range(6):
                gram[a, b] += unit * unit * entries[a] * entries[b]
    return _positive_pivots(gram)


@kernel
def misses_and_ranks(chain: Chain, goal: Goal, q: Floats) -> Floats:
    """(3, k): the metres and radians of `misses`, and the rank of the Jacobian."""
    found, jacobian = np.empty((3, len(q))), np.empty(6 * q.shape[1])
    for k in range(len(q)):
        found[0, k], found[1, k] = _left(tip_at(chain, q[k], jacobian), goal)
        found[2, k] = rank_at(chain, goal, q[k], SINGULAR)
    return found


@functools.cache
def postures(joints: int) -> Floats:
    """The same few joint vectors every time, special for no arm."""
    return np.random.default_rng(1).uniform(-3, 3, (24, joints))


def task_jacobians(chain: Chain, q: Floats, equations: int = POSE) -> Floats:
    """(k, equations, n): the rows of the Jacobian that count, with lengths in arm sizes."""
    jacobians = jacobians_at(chain, q) * chain.units
    jacobians[:, :3] /= chain.size
    if equations == POSITION_AND_Z_AXIS:
        jacobians[:, 3:5] = poses_at(chain, q)[:, :3, :2].transpose(0, 2, 1) @ jacobians[:, 3:]
    return jacobians[:, :equations]


def singular_values(chain: Chain, q: Floats, equations: int = POSE) -> Floats:
    return np.asarray(np.linalg.svd(task_jacobians(chain, q, equations), compute_uv=False), float)


def rank(chain: Chain, equations: int = POSE, threshold: float = 1e-9) -> int:
    """Of the Jacobian away from singularities."""
    values = singular_values(chain, postures(len(chain.units))[:6] * chain.units, equations)
    return int((values.max(axis=0) > threshold).sum())
