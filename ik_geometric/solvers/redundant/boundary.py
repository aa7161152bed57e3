"""A redundant arm's workspace boundary, where the self-motion shrinks to a point.

One direction u of the pose is then a quadratic in the joints, and can be a thousand times flatter
in one of them than in another. `refine` ignores curvature, so it bounces across such a crest. Here
the other five directions are held, and the quadratic is climbed by Newton's method.
"""

import math
from collections.abc import Iterator

import numpy as np

from ik_geometric.arrays import FloatRows, Floats
from ik_geometric.geometry.least_squares import Column, column, combined, inner, truncated_solve
from ik_geometric.geometry.pose_error import POSE
from ik_geometric.geometry.vectors import scale
from ik_geometric.kinematics.assess import postures
from ik_geometric.kinematics.chain import Chain, poses_at, tip_at
from ik_geometric.kinematics.duplicates import row_dot
from ik_geometric.kinematics.goal import Goal, counted, error_at, goal_for, shortfall
from ik_geometric.kinematics.refine import CONVERGED, NEAR_MISS, refine_in_limits
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.solvers.solver import Query

_LONGEST_STEP = 0.3
_DIFFERENCE = 1e-5
_WEAK = 1e-3  # a smaller singular value counts as this, to keep the step short
_SAME_CREST = 1.2  # a miss within this factor of a known one is beside that crest, or its mirror


@deferred
def _hold_five(chain: Chain, goal: Goal, q: Floats, rows: FloatRows) -> Column:
    """A Newton step in the five strong directions. Returns the residual in the sixth.

    The rows become the Jacobian's right singular vectors, times their values.
    """
    n, jacobian, step = len(q), np.empty(6 * len(q)), np.empty(len(q))
    tip = tip_at(chain, q, jacobian)
    e = shortfall(tip, goal)[0]
    for j in range(n + 1):
        linear, angular = counted(column(jacobian, j, 0.0), tip, goal) if j < n else e
        for i in range(3):
            rows[i, j], rows[3 + i, j] = linear[i], angular[i]
    truncated_solve(rows, chain.units, 1e-7, 5, step)
    for j in range(n):
        e = combined(e, -step[j], counted(column(jacobian, j, 0.0), tip, goal))
    for i in range(5):
        value = math.sqrt(row_dot(rows[i, :n], rows[i])) + 1e-300
        for j in range(n):
            q[j] += chain.units[j] * rows[i, j] / value * rows[i, n] / max(value, _WEAK)
    return e


@formula
def _complete_basis(rows: Floats, basis: Floats) -> int:
    """Gram-Schmidt on the six rows, and then on the joints' own directions. Returns the count."""
    n, count = basis.shape[1], 0
    for k in range(6 + n):
        v = basis[count]
        for j in range(n):
            v[j] = rows[k, j] if k < 6 else 1.0 * (j == k - 6)
        whole = row_dot(v, v)
        for i in range(count):
            overlap = row_dot(v, basis[i])
            for j in range(n):
                v[j] -= overlap * basis[i, j]
        square = row_dot(v, v)
        if square > 0.01 * whole + 1e-30:
            for j in range(n):
                v[j] /= math.sqrt(square)
            count += 1
            if count == len(basis):
                break
    return count


@deferred
def _slopes(chain: Chain, goal: Goal, q: Floats, u: Column, free: FloatRows, out: Floats) -> None:
    """Of the pose's direction u, along each free direction of the joints."""
    jacobian, gradient = np.empty(6 * len(q)), np.empty(len(q))
    tip = tip_at(chain, q, jacobian)
    for j in range(len(q)):
        gradient[j] = chain.units[j] * inner(u, counted(column(jacobian, j, 0.0), tip, goal))
    for i in range(len(free)):
        out[i] = row_dot(gradient, free[i])


@formula
def _to_top(chain: Chain, goal: Goal, q: Floats, u: Column, free: Floats, step: Floats) -> float:
    """Newton's step, with every bend taken as downwards. Returns how much higher the top is."""
    n, k = len(q), len(free)
    slopes, hessian, stepped = np.empty(k), np.zeros((6, k + 1)), np.empty(n)
    _slopes(chain, goal, q, u, free, slopes)
    for i in range(k):
        for j in range(n):
            stepped[j] = q[j] + _DIFFERENCE * chain.units[j] * free[i, j]
        _slopes(chain, goal, stepped, u, free, hessian[i])
        for j in range(k):
            hessian[i, j] = (hessian[i, j] - slopes[j]) / _DIFFERENCE
    for i in range(k):
        for j in range(i):
            hessian[i, j] = hessian[j, i] = (hessian[i, j] + hessian[j, i]) / 2
    # Its rows become the principal directions, times the sizes of their bends.
    truncated_solve(hessian, np.ones(k), 1.0, 0, stepped[:k])
    rise = 0.0
    for i in range(k):
        square, slope = row_dot(hessian[i, :k], hessian[i]) + 1e-300, row_dot(slopes, hessian[i])
        share = slope / square / max(math.sqrt(square), 1e-7)
        rise += share * slope / 2
        for m in range(k):
            for j in range(n):
                step[j] += share * hessian[i, m] * free[m, j]
    return rise


@deferred
def climb(chain: Chain, goal: Goal, q: Floats) -> None:
    """Move q up to the goal, or to the top of the crest."""
    n = len(q)
    rows, basis = np.empty((6, n + 1)), np.empty((min(n, 11), n))
    for _ in range(25):
        for _ in range(3):
            e = _hold_five(chain, goal, q, rows)
        miss, step = math.sqrt(inner(e, e)), np.zeros(n)
        if miss < 1e-13:
            break
        u = scale(1 / miss, e[0]), scale(1 / miss, e[1])
        free = basis[5 : _complete_basis(rows, basis)]
        rise, length = _to_top(chain, goal, q, u, free, step), math.sqrt(row_dot(step, step))
        if not length > 1e-7:
            break
        # Stop short of the top if that is too high.
        share = min(1 - math.sqrt(max(1 - miss / rise, 0.0)), _LONGEST_STEP / length)
        for j in range(n):
            q[j] += share * chain.units[j] * step[j]


@kernel
def _climb(chain: Chain, goal: Goal, q: Floats) -> None:
    """Python enters a kernel many times faster than a deferred one."""
    climb(chain, goal, q)


def towards_boundary(query: Query) -> Iterator[Floats]:
    """Candidates from the starts that `refine` brings close to a pose, but not onto it.

    The query's chain has no limits.
    """
    chain, goal, _ = query
    if goal.equations != POSE or goal.is_tolerant or len(query.seed) <= 6:
        return
    crests: list[float] = []  # the misses that climbs have left
    for q in postures(len(query.seed))[:12].copy():
        if refine_in_limits(chain, goal, q, CONVERGED):
            continue
        miss = error_at(chain, goal, q)[0]
        if miss < NEAR_MISS and not any(crest <= miss < _SAME_CREST * crest for crest in crests):
            _climb(chain, goal, q)
            crests.append(error_at(chain, goal, q)[0])
            yield q[None]


def warm_boundary(chain: Chain) -> None:
    if len(chain.low) > 6:
        q = postures(len(chain.low))[:1].copy()
        _climb(chain, goal_for(chain, poses_at(chain, q)[0]), q[0])
