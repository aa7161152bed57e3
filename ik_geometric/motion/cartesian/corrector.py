"""Kernels that hold an arm on a tool path, by damped least squares.

`refine` would swing the joints that a nearby singularity frees, to gain a nanometre. Here the
damping is the caller's, and leaves them alone.

A *point* is an array [q, s]: the arm's joints, any `VirtualJoints`, and the path parameter.
That is the length along the path in metres, with turning counted as in `legs.py`. In predictor and
corrector terms, `steer` gives the predictor its direction, and `settle` is the corrector.
"""

import math
from dataclasses import dataclass

import numpy as np

from ik_geometric.arrays import FloatBlocks, FloatRows, Floats, Ints
from ik_geometric.geometry.frames import Frame, rotated
from ik_geometric.geometry.least_squares import (
    Column,
    column,
    combined,
    put_column,
    truncated_solve,
)
from ik_geometric.geometry.pose_error import miss, pose_error, weighed
from ik_geometric.geometry.vectors import add, cross, dot, scale
from ik_geometric.kinematics.chain import Chain, tip_at
from ik_geometric.motion.cartesian.legs import PATH_TOLERANCE, angular_velocity, displaced
from ik_geometric.motion.cartesian.tool_path import ToolPath, target_at
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.records import Record

# Dampings. A soft correction leaves alone the joints that a nearby singularity frees.
EXACT = 1e-9
SOFT = 3e-4

ITERATIONS = 16
LONGEST_CORRECTION = 0.2  # of any joint, in one iteration
SOLVED = 1e-13  # metres
STALLED = 1e-12  # a correction of the joints that is no longer worth making

_METRES, _RADIANS = PATH_TOLERANCE.tolist()


@dataclass(frozen=True, eq=False)
class Problem(Record):
    """An arm and its tool path."""

    chain: Chain
    path: ToolPath
    equations: int  # see `Match`
    rank: int  # of the Jacobian, away from singularities
    weight: float  # metres of error that count as much as a radian
    axes: Ints  # of each of the `VirtualJoints`: 0 to 5 for x, y, z, rx, ry, rz
    gains: Floats  # metres or radians for a unit of each virtual joint


@formula
def _virtual_motion(problem: Problem, j: int, target: Frame) -> Column:
    """What a unit of virtual joint j adds to the translation and to the rotation vector."""
    axis = problem.axes[j]
    gain = problem.gains[j]
    way = rotated(target, (gain * (axis % 3 == 0), gain * (axis % 3 == 1), gain * (axis % 3 == 2)))
    return scale(1.0 * (axis < 3), way), scale(1.0 * (axis >= 3), way)


@formula
def _with_virtual_joints(
    problem: Problem, q: Floats, target: Frame, rate: Column, columns: Floats
) -> tuple[Frame, Column]:
    """The target that they displace, and its rate. Their columns of the Jacobian are written with
    a minus sign, since to move the target is to move the tip the other way."""
    first = len(q) - len(problem.axes)
    total = ((0.0, 0.0, 0.0), (0.0, 0.0, 0.0))
    for j in range(len(problem.axes)):
        total = combined(total, q[first + j], _virtual_motion(problem, j, target))
    shift, spin = total
    for j in range(len(problem.axes)):
        linear, spin_rate = _virtual_motion(problem, j, target)
        angular = angular_velocity(spin, spin_rate)
        put_column(columns, first + j, (scale(-1.0, linear), scale(-1.0, angular)))
    return displaced(target, shift, spin), (add(rate[0], cross(rate[1], shift)), rate[1])


@deferred
def linearise(problem: Problem, point: Floats, rows: FloatRows) -> tuple[float, float]:
    """Fill rows (6, n + 2) with [Jacobian, error, the path's rate], in metres.

    Returns by how much the point misses the path in position and in angle, in path tolerances.
    """
    n = len(point) - 1
    columns = np.empty(6 * (n + 2))
    tip = tip_at(problem.chain, point, columns)
    target, rate = target_at(problem.path, point[n])
    if len(problem.axes):
        target, rate = _with_virtual_joints(problem, point[:n], target, rate, columns)
    offset, chord = pose_error(tip, target, problem.equations)
    metres, radians = miss(tip, target, problem.equations)
    turn = scale(radians / max(math.sqrt(dot(chord, chord)), 1e-300), chord)
    put_column(columns, n, (offset, turn))
    put_column(columns, n + 1, rate)
    for j in range(n + 2):
        motion = column(columns, j, 0.0)
        linear, angular = weighed(motion, tip, problem.equations, (1.0, problem.weight))
        for i in range(3):
            rows[i, j] = linear[i]
            rows[3 + i, j] = angular[i]
    return metres / _METRES, radians / _RADIANS


@deferred
def settle(problem: Problem, point: Floats, weights: Floats, damping: float) -> None:
    """Move a point's joints until the tool is on the path at its s, or as near as it gets.

    This is Newton's method, and it does not say whether it arrived: `linearise` measures that.

    Args:
        problem: The arm and its path.
        point: [q, s], changed in place; s is kept.
        weights: (n,). Each step minimises sum((step / weights)^2), so zero holds a joint.
        damping: EXACT or SOFT: motions with a smaller singular value than this fade out.
    """
    n = len(point) - 1
    rows = np.empty((6, n + 2))
    step = np.empty(n)
    least = math.inf
    for iteration in range(ITERATIONS + 1):
        position, angle = linearise(problem, point, rows)
        error = math.hypot(position * _METRES, problem.weight * angle * _RADIANS)
        is_last = iteration == ITERATIONS
        if error > least * (1 + 1e-9):  # overshot: take back half, or at the end all
            for j in range(n):
                step[j] *= 1.0 if is_last else 0.5
                point[j] -= step[j]
            continue
        if error < SOLVED or is_last:
            break
        least = error
        truncated_solve(rows, weights, damping, problem.rank, step)
        longest = 0.0
        for j in range(n):
            longest = max(longest, abs(step[j]))
        if longest < STALLED:
            break
        for j in range(n):
            step[j] *= min(1.0, LONGEST_CORRECTION / longest)
            point[j] += step[j]


@deferred
def steer(
    problem: Problem, point: Floats, pace: float, weights: Floats, damping: float, rate: Floats
) -> float:
    """Change the joints' `rate` as little as makes J rate = pace * d(target) / ds.

    Returns the regularity: the smallest singular value of the Jacobian that counts, which is about
    the length of path to the nearest singularity.

    Args:
        problem: The arm and its path.
        point: [q, s], at which J is taken.
        pace: How fast s advances. With 1 the result is dq / ds, and with 0 it is a self-motion.
        weights, damping: As for `settle`.
        rate: (n,), the joints' preferred rates. It is changed in place.
    """
    n = len(point) - 1
    rows = np.empty((6, n + 2))
    change = np.empty(n)
    linearise(problem, point, rows)
    for i in range(6):
        rows[i, n] = pace * rows[i, n + 1]
        for j in range(n):
            rows[i, n] -= rows[i, j] * rate[j]
    regularity = truncated_solve(rows, weights, damping, problem.rank, change)
    for j in range(n):
        rate[j] += change[j]
    return regularity


@kernel
def linearise_each(
    problem: Problem, points: FloatRows, rows: FloatBlocks, misses: FloatRows
) -> None:
    """`linearise` for k points, into misses (k, 2), and into rows of which one may serve all."""
    for k in range(len(points)):
        position, angle = linearise(problem, points[k], rows[k % len(rows)])
        misses[k, 0] = position
        misses[k, 1] = angle


@kernel
def settle_each(problem: Problem, points: FloatRows, weights: FloatRows, damping: float) -> None:
    """`settle` for k points, each with its own row of weights."""
    for k in range(len(points)):
        settle(problem, points[k], weights[k], damping)
