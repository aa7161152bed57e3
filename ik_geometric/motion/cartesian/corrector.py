"""Kernels that hold an arm on a tool path, by damped least squares."""

import math
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.geometry.angles import rotate
from ik_geometric.geometry.frames import Frame, frame
from ik_geometric.geometry.vectors import Vector, add, along, cross, dot, perp, scale, sub, vector
from ik_geometric.kinematics.chain import tip_at
from ik_geometric.simd.jit import formula, kernel

ITERATIONS = 16
LONGEST_CORRECTION = 0.2


class Problem(NamedTuple):
    """An arm and its tool path, as arrays."""

    chain: Floats  # the packed model
    breaks: Floats
    anchors: Floats  # (p, 12), as frames
    shifts: Floats  # (p, 18)
    equations: int  # 3 for a position, 5 with the z axis, 6 for a pose
    rank: int  # of the Jacobian, away from singularities
    weight: float  # metres of error that count as much as a radian


@formula
def _put(rows: Floats, column: int, linear: Vector, angular: Vector) -> None:
    for i in range(3):
        rows[i, column] = linear[i]
        rows[3 + i, column] = angular[i]


@formula
def _target(problem: Problem, s: float, rows: Floats) -> Frame:
    """The path's frame at s. Its rate of change goes in the last column of rows."""
    low, high = 0, len(problem.anchors)
    s = min(max(s, 0.0), problem.breaks[high])
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if problem.breaks[middle] <= s else (low, middle)
    anchor, shift, d = problem.anchors[low], problem.shifts[low], s - problem.breaks[low]
    for i in range(6):
        rows[i, -1] = shift[6 + i] + 2 * d * shift[12 + i]
    offset = along(along(vector(shift, 0), d, vector(shift, 6)), d * d, vector(shift, 12))
    spin = along(along(vector(shift, 3), d, vector(shift, 9)), d * d, vector(shift, 15))
    angle = math.sqrt(dot(spin, spin))
    w, turn = scale(1 / max(angle, 1e-300), spin), (math.cos(angle), math.sin(angle))
    x, y, z, origin = frame(anchor, 0)
    return rotate(w, turn, x), rotate(w, turn, y), rotate(w, turn, z), add(origin, offset)


@kernel
def _linearise(problem: Problem, q: Floats, s: float, rows: Floats) -> tuple[float, float]:
    """Fill rows (6, n + 2) with [Jacobian, error, path rate]. Returns metres and radians off."""
    n = len(q)
    jacobian = np.empty(6 * n)
    x, y, z, tip = tip_at(problem.chain, q, jacobian)
    for j in range(n):
        _put(rows, j, vector(jacobian, 6 * j), vector(jacobian, 6 * j + 3))
    to_x, to_y, to_z, to_tip = _target(problem, s, rows)

    normal, cosine = cross(z, to_z), dot(z, to_z)
    if problem.equations == 6:
        normal = scale(0.5, add(normal, add(cross(x, to_x), cross(y, to_y))))
        cosine = (cosine + dot(x, to_x) + dot(y, to_y) - 1) / 2
    sine = math.sqrt(dot(normal, normal))
    angle = math.atan2(sine, cosine) if problem.equations > 3 else 0.0
    offset = sub(to_tip, tip)
    _put(rows, n, offset, scale(angle / max(sine, 1e-300), normal))

    weight = problem.weight if problem.equations > 3 else 0.0
    for j in range(n + 2):
        angular = rows[3, j], rows[4, j], rows[5, j]
        if problem.equations == 5:
            angular = perp(z, angular)
        rows[3, j], rows[4, j], rows[5, j] = scale(weight, angular)
    return math.sqrt(dot(offset, offset)), angle


@kernel
def _least_squares(
    rows: Floats, column: int, mobility: Floats, damping: float, rank: int, step: Floats
) -> float:
    """Solve J step = rows[:, column], for the least sum of (step / mobility)^2.

    Jacobi rotations make the rows of J orthogonal, which is its singular value decomposition.
    Only the `rank` largest count, and those under `damping` fade out with their fourth power.
    Returns the smallest singular value that counts.
    """
    n = len(step)
    for j in range(n):
        step[j] = 0.0
        for i in range(6):
            rows[i, j] *= mobility[j]
    for _ in range(30):
        done = True
        for a in range(5):
            for b in range(a + 1, 6):
                aa = bb = ab = 0.0
                for j in range(n):
                    aa += rows[a, j] * rows[a, j]
                    bb += rows[b, j] * rows[b, j]
                    ab += rows[a, j] * rows[b, j]
                if ab * ab <= 1e-26 * aa * bb + 1e-60 and aa + 1e-30 >= bb:
                    continue
                done = False
                # The rotation that leaves the longer row first, so that they end up sorted.
                half = (aa - bb) / 2
                larger = abs(half) + math.sqrt(half * half + ab * ab)
                c, s = (larger, ab) if half >= 0 else (ab, larger)
                norm = 1 / math.sqrt(c * c + s * s)
                for j in range(n + 2):
                    u, v = rows[a, j] * norm, rows[b, j] * norm
                    rows[a, j], rows[b, j] = c * u + s * v, c * v - s * u
        if done:
            break
    square = 0.0
    for i in range(rank):
        square = 0.0
        for j in range(n):
            square += rows[i, j] * rows[i, j]
        share = rows[i, column] * square / (square * square + damping**4)
        for j in range(n):
            step[j] += mobility[j] * rows[i, j] * share
    return math.sqrt(square)


@kernel
def measure(problem: Problem, points: Floats, errors: Floats) -> None:
    """errors (k, 2): the metres and radians by which each point [q, s] misses the path."""
    n = points.shape[1] - 1
    rows = np.empty((6, n + 2))
    for k in range(len(points)):
        errors[k, 0], errors[k, 1] = _linearise(problem, points[k, :n], points[k, n], rows)


@kernel
def settle(problem: Problem, points: Floats, mobility: Floats, damping: float) -> None:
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
            _least_squares(rows, n, mobility[k], damping, problem.rank, step)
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
    problem: Problem, point: Floats, pace: float, mobility: Floats, damping: float, rate: Floats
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
    smallest = _least_squares(rows, n, mobility, damping, problem.rank, change)
    for j in range(n):
        rate[j] += change[j]
    return smallest
