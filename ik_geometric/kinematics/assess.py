"""Judging a posture: how far its tip is from the goal, and the rank of its Jacobian.

Ranks are those of the Jacobian with lengths in arm sizes, so that one threshold suits every arm.
"""

import functools

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.geometry.least_squares import column
from ik_geometric.geometry.pose_error import EACH_AXIS, POSE, POSITION_AND_Z_AXIS, miss, weighed
from ik_geometric.kinematics.box import miss_in_box
from ik_geometric.kinematics.chain import Chain, jacobians_at, pose_at, poses_at, tip_at
from ik_geometric.kinematics.goal import Goal
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula, kernel

SINGULAR = 1e-6  # a singular value below this counts as zero


@formula
def _positive_eigenvalues(matrix: Floats) -> int:
    """How many a symmetric 6 x 6 matrix has. It is overwritten.

    By Sylvester's law of inertia, as many as Gaussian elimination finds positive pivots.
    """
    for count in range(6):
        p = 0
        for i in range(6):
            if matrix[i, i] > matrix[p, p]:
                p = i
        pivot = matrix[p, p]
        if not pivot > 0.0:
            return count
        matrix[p, p] = -np.inf  # so that it is not chosen again
        for i in range(6):
            for j in range(6):
                if i != p and j != p:
                    matrix[i, j] -= matrix[i, p] * matrix[p, j] / pivot
    return 6


@deferred
def rank_at(chain: Chain, goal: Goal, q: Floats, threshold: float) -> int:
    """How many singular values of J exceed the threshold, in the rows that the goal counts.

    They are the positive eigenvalues of J J' - threshold^2 I, which is far quicker than an SVD.
    """
    jacobian = np.empty(6 * len(q))
    tip = tip_at(chain, q, jacobian)
    weights = 1.0 / chain.size, 1.0
    gram = np.zeros((6, 6))
    for a in range(6):
        gram[a, a] = -(threshold**2)
    for j in range(len(q)):
        linear, angular = weighed(column(jacobian, j, 0.0), tip, goal.equations, weights)
        entries = linear + angular
        for a in range(6):
            for b in range(6):
                gram[a, b] += chain.units[j] ** 2 * entries[a] * entries[b]
    return _positive_eigenvalues(gram)


@kernel
def misses_and_ranks(chain: Chain, goal: Goal, q: Floats) -> Floats:
    """(3, k) for k postures: metres from the goal, radians from it, and the Jacobian's rank."""
    table = np.empty((3, len(q)))
    for k in range(len(q)):
        tip = pose_at(chain, q[k])
        if goal.equations == EACH_AXIS:
            table[0, k], table[1, k] = miss_in_box(tip, goal.target, goal.bounds)
        else:
            table[0, k], table[1, k] = miss(tip, goal.target, goal.equations)
        table[2, k] = rank_at(chain, goal, q[k], SINGULAR)
    return table


def misses(chain: Chain, goal: Goal, q: Floats) -> Floats:
    """(k, 2): the metres and radians between the goal and the tip at each row of q."""
    return misses_and_ranks(chain, goal, q)[:2].T.copy()


@functools.cache
def postures(joints: int) -> Floats:
    """(24, joints): the same joint vectors every time, which are special for no arm."""
    return np.random.default_rng(1).uniform(-3, 3, (24, joints))


def task_jacobians(chain: Chain, q: Floats, equations: int = POSE) -> Floats:
    """(k, equations, n): the rows of the Jacobian that a goal with so many equations counts."""
    jacobians = jacobians_at(chain, q) * chain.units
    jacobians[:, :3] /= chain.size
    if equations == POSITION_AND_Z_AXIS:  # the rotations about the tip's x and y axes
        jacobians[:, 3:5] = poses_at(chain, q)[:, :3, :2].transpose(0, 2, 1) @ jacobians[:, 3:]
    return jacobians[:, :equations]


def singular_values(chain: Chain, q: Floats, equations: int = POSE) -> Floats:
    """Of `task_jacobians`, in falling order for each row of q."""
    return np.asarray(np.linalg.svd(task_jacobians(chain, q, equations), compute_uv=False), float)


def rank(chain: Chain, equations: int = POSE, threshold: float = 1e-9) -> int:
    """The rank that the Jacobian has away from singularities."""
    values = singular_values(chain, postures(len(chain.units))[:6] * chain.units, equations)
    return int((values.max(axis=0) > threshold).sum())
