"""The velocity nearest to a wanted one that meets linear bounds: a small quadratic program.

    minimise (u - wanted)' H (u - wanted)   subject to   normals u >= floors

With H = L L' and y = L' (u - wanted) this is a least-distance problem. Its dual is solved by the
active-set method of Lawson and Hanson, "Solving Least Squares Problems".
"""

import math
from dataclasses import dataclass

import numpy as np

from ik_geometric.arrays import FloatRows, Floats, Ints
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula
from ik_geometric.simd.records import Record

_MET = 1e-10  # a bound that is missed by less counts as met
_SOFTNESS = 1e-12  # lets bounds that contradict each other meet halfway
_ROUNDS_PER_JOINT = 4


@dataclass(frozen=True, eq=False)
class Program(Record):
    factor: FloatRows  # L, in its lower triangle
    normals: FloatRows
    floors: Floats
    # The rest has an entry for each bound that is active.
    active: Ints  # its row
    whitened: FloatRows  # L^-1 normal, of unit length
    shortfalls: Floats  # of the wanted velocity, in the same scale
    multipliers: Floats
    trial: Floats
    gram: FloatRows
    correction: Floats  # u - wanted

    @classmethod
    def of(cls, joints: int, rows: int) -> "Program":
        most = joints + 1
        return cls(
            factor=np.eye(joints),
            normals=np.zeros((rows, joints)),
            floors=np.zeros(rows),
            active=np.zeros(most, np.int64),
            whitened=np.zeros((most, joints)),
            shortfalls=np.zeros(most),
            multipliers=np.zeros(most),
            trial=np.zeros(most),
            gram=np.zeros((most, most)),
            correction=np.zeros(joints),
        )


@deferred
def factorise(matrix: FloatRows, size: int, least_pivot: float) -> None:
    """Replace the lower triangle of a positive definite matrix by its Cholesky factor L."""
    for i in range(size):
        for j in range(i + 1):
            rest = matrix[i, j]
            for k in range(j):
                rest -= matrix[i, k] * matrix[j, k]
            matrix[i, j] = math.sqrt(max(rest, least_pivot)) if i == j else rest / matrix[j, j]


@formula
def _solve_lower(factor: FloatRows, size: int, x: Floats) -> None:
    for i in range(size):
        rest = x[i]
        for k in range(i):
            rest -= factor[i, k] * x[k]
        x[i] = rest / factor[i, i]


@formula
def _solve_upper(factor: FloatRows, size: int, x: Floats) -> None:
    for i in range(size - 1, -1, -1):
        rest = x[i]
        for k in range(i + 1, size):
            rest -= factor[k, i] * x[k]
        x[i] = rest / factor[i, i]


@deferred
def solve_factored(factor: FloatRows, size: int, x: Floats) -> None:
    """Replace x by (L L')^-1 x."""
    _solve_lower(factor, size, x)
    _solve_upper(factor, size, x)


@formula
def row_times(matrix: FloatRows, row: int, x: Floats) -> float:
    total = 0.0
    for j in range(len(x)):
        total += matrix[row, j] * x[j]
    return total


@formula
def _most_violated(program: Program, rows: int, wanted: Floats, count: int) -> tuple[int, float]:
    """Of the bounds that are not active: its row, and by how much it is missed."""
    worst_row = 0
    worst = 0.0
    for row in range(rows):
        missed = program.floors[row] - row_times(program.normals, row, wanted)
        if count:
            missed -= row_times(program.normals, row, program.correction)
        for k in range(count):
            if program.active[k] == row:
                missed = 0.0
        if missed > worst:
            worst_row = row
            worst = missed
    return worst_row, worst


@formula
def _activate(program: Program, k: int, row: int, wanted: Floats) -> None:
    joints = len(wanted)
    normal = program.correction  # free until the multipliers are found
    for j in range(joints):
        normal[j] = program.normals[row, j]
    _solve_lower(program.factor, joints, normal)
    square = 1e-300
    for j in range(joints):
        square += normal[j] * normal[j]
    norm = math.sqrt(square)
    for j in range(joints):
        program.whitened[k, j] = normal[j] / norm
    program.shortfalls[k] = (program.floors[row] - row_times(program.normals, row, wanted)) / norm
    program.multipliers[k] = 0.0
    program.active[k] = row


@deferred
def _balance(program: Program, count: int) -> int:
    """Find multipliers that meet the active bounds exactly, and release each bound whose
    multiplier would turn negative on the way. Return how many are left."""
    joints = len(program.correction)
    multipliers = program.multipliers
    trial = program.trial
    while count:
        for i in range(count):
            trial[i] = program.shortfalls[i]
            for k in range(i + 1):
                overlap = _SOFTNESS if i == k else 0.0
                for j in range(joints):
                    overlap += program.whitened[i, j] * program.whitened[k, j]
                program.gram[i, k] = overlap
        factorise(program.gram, count, _SOFTNESS)
        solve_factored(program.gram, count, trial)

        share = 1.0
        released = count
        for k in range(count):
            if multipliers[k] + share * (trial[k] - multipliers[k]) < 0.0:
                share = multipliers[k] / (multipliers[k] - trial[k])
                released = k
        for k in range(count):
            multipliers[k] = max(multipliers[k] + share * (trial[k] - multipliers[k]), 0.0)
        if released == count:
            break
        count -= 1
        program.active[released] = program.active[count]
        program.shortfalls[released] = program.shortfalls[count]
        multipliers[released] = multipliers[count]
        for j in range(joints):
            program.whitened[released, j] = program.whitened[count, j]
    return count


@deferred
def project(program: Program, rows: int, wanted: Floats, nearest: Floats) -> int:
    """Write the `nearest` velocity within the first `rows` bounds. Return how many are active."""
    joints = len(wanted)
    count = 0
    for _ in range(_ROUNDS_PER_JOINT * joints):
        row, missed = _most_violated(program, rows, wanted, count)
        if missed <= _MET or count > joints:
            break
        _activate(program, count, row, wanted)
        count = _balance(program, count + 1)
        for j in range(joints):
            program.correction[j] = 0.0
            for k in range(count):
                program.correction[j] += program.multipliers[k] * program.whitened[k, j]
        _solve_upper(program.factor, joints, program.correction)
    for j in range(joints):
        nearest[j] = wanted[j] + (program.correction[j] if count else 0.0)
    return count
