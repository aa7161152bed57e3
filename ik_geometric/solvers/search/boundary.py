"""Poses on a redundant arm's workspace boundary, where the self-motion shrinks to a point.

There the Jacobian J has rank five: to first order, the tip cannot move along one direction u of the
pose, which points out of the workspace. For a joint motion x that keeps the other five,

    height(x) = u . (motion of the tip) = g . x + x . H x / 2

and the target is at or just below the maximum of that height. It can be a thousand times flatter in
one joint than in another. `refine` ignores H, so it bounces from side to side and stalls. Here the
five regular directions are held, and the height is raised by Newton's method.
"""

import math
from collections.abc import Iterator

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.geometry.pose_error import POSE
from ik_geometric.kinematics.assess import postures
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.goal import Goal, error_at, linearised
from ik_geometric.kinematics.refine import CONVERGED, NEAR_MISS, refine_in_limits
from ik_geometric.solvers.solver import Query

_STARTS = 12  # one may end on a lower maximum than its mirror image
_STEPS = 25
_LONGEST_STEP = 0.3  # radians
_DIFFERENCE = 1e-5  # radians, for the curvature
_WEAK = 1e-3  # a smaller singular value counts as this, to keep the step short
_ZERO = 1e-7  # a singular value, curvature or step that is only rounding
_NO_RISE = 1e-4  # of the residual: with less left to gain, this maximum is below the target
_SAME_MAXIMUM = 1.2  # a residual within this factor of a known maximum's is beside that one


def _linearised(chain: Chain, goal: Goal, q: Floats) -> tuple[Floats, Floats]:
    """The residual and its Jacobian, in arm sizes and radians."""
    residual, jacobian = linearised(chain, goal, q)
    return residual, np.repeat(goal.weights, 3)[:, None] * jacobian * chain.units


def _to_boundary(chain: Chain, goal: Goal, q: Floats) -> None:
    """Move q to the goal; or if that is out of reach, to the boundary nearest it."""
    for _ in range(_STEPS):
        for _ in range(3):  # Newton steps in the five regular directions
            residual, jacobian = _linearised(chain, goal, q)
            tip_motions, values, joint_motions = np.linalg.svd(jacobian)
            parts = residual @ tip_motions[:, :5]
            q += chain.units * (parts / np.maximum(values[:5], _WEAK) @ joint_motions[:5])
        residual -= tip_motions[:, :5] @ (parts * (values[:5] > _ZERO))
        miss = math.hypot(*residual)
        if miss < 10 * CONVERGED:
            return

        # The gradient and Hessian of the sixth direction, over the motions that keep the five.
        free = joint_motions[5:]
        beside = [q, *(q + _DIFFERENCE * chain.units * free)]
        slopes = np.array(
            [free @ (residual / miss @ _linearised(chain, goal, x)[1]) for x in beside]
        )
        hessian = (slopes[1:] - slopes[0]) / _DIFFERENCE
        curvatures, axes = np.linalg.eigh((hessian + hessian.T) / 2)
        step = axes @ (slopes[0] @ axes / np.maximum(abs(curvatures), _ZERO))  # always uphill
        length = math.hypot(*step)
        rise = step @ slopes[0] / 2  # that is left, up to the maximum
        if not (length > _ZERO and rise > _NO_RISE * miss):
            return
        # A share s of the step rises by s (2 - s) of the way to the maximum. Rise by `miss`.
        share = min(1 - math.sqrt(max(1 - miss / rise, 0.0)), _LONGEST_STEP / length)
        q += share * chain.units * (step @ free)


def towards_boundary(query: Query) -> Iterator[Floats]:
    """Candidates, limits aside, from starts that `refine` brings near a pose but not onto it.

    Each is an array (1, n), which the caller must still refine and verify. There are none unless
    the goal is a whole, exact pose and the arm has more than six joints.
    """
    chain = query.chain.unlimited
    goal = query.goal
    if goal.equations != POSE or goal.is_tolerant or len(query.seed) <= 6:
        return
    maxima: list[float] = []  # the residual at each local maximum reached so far
    for q in postures(len(query.seed))[:_STARTS].copy():
        if refine_in_limits(chain, goal, q, CONVERGED):
            continue
        miss = error_at(chain, goal, q)[0]
        if miss < NEAR_MISS and not any(each <= miss < _SAME_MAXIMUM * each for each in maxima):
            _to_boundary(chain, goal, q)
            maxima.append(error_at(chain, goal, q)[0])
            yield q[None]
