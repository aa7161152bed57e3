"""Kernels that hold an arm on a tool path, by damped least squares.

`refine` would swing the joints that a nearby singularity frees, to gain a nanometre. Here the
damping is the caller's, and leaves them alone.
"""

import math
from dataclasses import dataclass

import numpy as np

from ik_geometric.arrays import FloatRows, Floats, Ints
from ik_geometric.geometry.frames import Frame, frame_at, rotated, swung
from ik_geometric.geometry.least_squares import (
    Column,
    column,
    combined,
    put_column,
    truncated_solve,
)
from ik_geometric.geometry.pose_error import miss, pose_error, weighed
from ik_geometric.geometry.vectors import Vector, add, along, cross, dot, scale
from ik_geometric.kinematics.chain import Chain, tip_at
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.records import Record

ITERATIONS = 16
LONGEST_CORRECTION = 0.2


@dataclass(frozen=True, eq=False)
class Problem(Record):
    """An arm and its tool path, as arrays."""

    chain: Chain
    breaks: Floats
    anchors: Floats  # flattened frames
    shifts: FloatRows  # (p, 18)
    equations: int  # see `Match`
    rank: int  # of the Jacobian, away from singularities
    weight: float  # metres of error that count as much as a radian
    axes: Ints  # of the `VirtualJoints`, which follow the chain's
    gains: Floats


@formula
def _target(problem: Problem, s: float) -> tuple[Frame, Column]:
    """The path's frame at s, and its rate of change."""
    low, high = 0, len(problem.shifts)
    s = min(max(s, 0.0), problem.breaks[high])
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if problem.breaks[middle] <= s else (low, middle)
    shift, d = problem.shifts[low], s - problem.breaks[low]
    start, slope, bend = column(shift, 0, 0.0), column(shift, 1, 0.0), column(shift, 2, 0.0)
    offset, spin = combined(combined(start, d, slope), d * d, bend)
    anchor = frame_at(problem.anchors, low, 0.0)
    return _displaced(anchor, offset, spin), combined(slope, 2 * d, bend)


@formula
def _displaced(f: Frame, offset: Vector, spin: Vector) -> Frame:
    """By a translation and a rotation vector, both in the base frame."""
    angle = math.sqrt(dot(spin, spin))
    w = scale(1 / max(angle, 1e-300), spin)
    x, y, z, origin = swung(w, (math.cos(angle), math.sin(angle)), f)
    return x, y, z, add(origin, offset)


@formula
def _virtual_motion(problem: Problem, j: int, target: Frame) -> Column:
    """What a unit of virtual joint j adds to the translation and to the rotation vector."""
    axis, gain = problem.axes[j], problem.gains[j]
    way = rotated(target, (gain * (axis % 3 == 0), gain * (axis % 3 == 1), gain * (axis % 3 == 2)))
    return scale(1.0 * (axis < 3), way), scale(1.0 * (axis >= 3), way)


@formula
def _with_virtual_joints(
    problem: Problem, q: Floats, target: Frame, rate: Column, columns: Floats
) -> tuple[Frame, Column]:
    """The target that they displace, and its rate. To move it is to move the tip the other way."""
    first, total = len(q) - len(problem.axes), ((0.0, 0.0, 0.0), (0.0, 0.0, 0.0))
    for j in range(len(problem.axes)):
        total = combined(total, q[first + j], _virtual_motion(problem, j, target))
    offset, r = total
    angle = max(math.sqrt(dot(r, r)), 1e-4)
    a, b = (1 - math.cos(angle)) / angle**2, (angle - math.sin(angle)) / angle**3
    for j in range(len(problem.axes)):
        v, w = _virtual_motion(problem, j, target)
        w = along(along(w, a, cross(r, w)), b, cross(r, cross(r, w)))  # the left Jacobian of SO(3)
        put_column(columns, first + j, (scale(-1.0, v), scale(-1.0, w)))
    return _displaced(target, offset, r), (add(rate[0], cross(rate[1], offset)), rate[1])


@kernel
def _linearise(problem: Problem, q: Floats, s: float, rows: Floats) -> tuple[float, float]:
    """Fill rows (6, n + 2) with [Jacobian, error, path rate]. Returns metres and radians off."""
    n, equations = len(q), problem.equations
    columns = np.empty(6 * (n + 2))
    tip, (target, rate) = tip_at(problem.chain, q, columns), _target(problem, s)
    if len(problem.axes):
        target, rate = _with_virtual_joints(problem, q, target, rate, columns)
    (offset, chord), (metres, radians) = (
        pose_error(tip, target, equations),
        miss(tip, target, equations),
    )
    put_column(
        columns, n, (offset, scale(radians / max(math.sqrt(dot(chord, chord)), 1e-300), chord))
    )
    put_column(columns, n + 1, rate)
    for j in range(n + 2):
        linear, angular = weighed(column(columns, j, 0.0), tip, equations, (1.0, problem.weight))
        for i in range(3):
            rows[i, j], rows[3 + i, j] = linear[i], angular[i]
    return metres, radians


@kernel
def measure(problem: Problem, points: Floats, errors: Floats) -> None:
    """errors (k, 2): the metres and radians by which each point [q, s] misses the path."""
    n = points.shape[1] - 1
    rows = np.empty((6, n + 2))
    for k in range(len(points)):
        errors[k, 0], errors[k, 1] = _linearise(problem, points[k, :n], points[k, n], rows)


@kernel
def linearise_each(problem: Problem, points: Floats, rows: Floats) -> None:
    """rows (k, 6, n + 2): as `_linearise`, for each point [q, s]."""
    n = points.shape[1] - 1
    for k in range(len(points)):
        _linearise(problem, points[k, :n], points[k, n], rows[k])


@kernel
def settle(problem: Problem, points: Floats, weights: Floats, damping: float) -> None:
    """Move each point [q, s] onto the path at its s, or as near as Newton's method gets."""
    n = points.shape[1] - 1
    rows, step = np.empty((6, n + 2)), np.empty(n)
    for k in range(len(points)):
        q, least = points[k, :n], math.inf
        for iteration in range(ITERATIONS + 1):
            metres, radians = _linearise(problem, q, points[k, n], rows)
            error = math.hypot(metres, problem.weight * radians)
            last = iteration == ITERATIONS
            if error > least * (1 + 1e-9):  # overshot: take back half, or at the end all
                for j in range(n):
                    step[j] *= 1.0 if last else 0.5
                    q[j] -= step[j]
                continue
            if error < 1e-13 or last:
                break
            least = error
            truncated_solve(rows, weights[k], damping, problem.rank, step)
            longest = 0.0
            for j in range(n):
                longest = max(longest, abs(step[j]))
            if longest < 1e-12:
                break
            for j in range(n):
                step[j] *= min(1.0, LONGEST_CORRECTION / longest)
                q[j] += step[j]


@kernel
def steer(
    problem: Problem, point: Floats, pace: float, weights: Floats, damping: float, rate: Floats
) -> float:
    """Change the joint `rate` as little as makes s advance at `pace`.

    Returns the Jacobian's smallest singular value that counts.
    """
    n = len(rate)
    rows, change = np.empty((6, n + 2)), np.empty(n)
    _linearise(problem, point[:n], point[n], rows)
    for i in range(6):
        rows[i, n] = pace * rows[i, n + 1]
        for j in range(n):
            rows[i, n] -= rows[i, j] * rate[j]
    smallest = truncated_solve(rows, weights, damping, problem.rank, change)
    for j in range(n):
        rate[j] += change[j]
    return smallest
