"""Three-vectors as tuples, which stay in registers. Components are floats or lanes."""

from typing import Any

from ik_geometric.arrays import Floats
from ik_geometric.simd.jit import formula

Real = Any  # a float, or eight of them: see simd.lanes
Vector = tuple[Real, Real, Real]


@formula
def vector(values: Floats, start: int) -> Vector:
    """The three entries of a flat array from `start` on."""
    return values[start], values[start + 1], values[start + 2]


@formula
def add(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@formula
def sub(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@formula
def scale(k: Real, a: Vector) -> Vector:
    return k * a[0], k * a[1], k * a[2]


@formula
def along(a: Vector, k: Real, b: Vector) -> Vector:
    """a + k b."""
    return a[0] + k * b[0], a[1] + k * b[1], a[2] + k * b[2]


@formula
def dot(a: Vector, b: Vector) -> Real:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@formula
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@formula
def perp(w: Vector, a: Vector) -> Vector:
    """The part of a that is perpendicular to the unit vector w."""
    return along(a, -dot(w, a), w)
