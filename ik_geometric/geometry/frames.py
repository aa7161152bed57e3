"""Rigid motions as tuples: the images of the x, y and z axes, and of the origin."""

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.geometry.angles import Turn
from ik_geometric.geometry.vectors import Real, Vector, along, dot, scale, sub, vector
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import alike, get, splat

Frame = tuple[Vector, Vector, Vector, Vector]


def flattened(matrix: Floats) -> Floats:
    """The twelve numbers of a 4x4 pose, in the order that `frame` reads."""
    return matrix[:3].T.ravel()


def unflattened(values: Floats) -> Floats:
    matrix = np.eye(4)
    matrix[:3] = values[:12].reshape(4, 3).T
    return matrix


@formula
def frame(values: Floats, start: int) -> Frame:
    x, y = vector(values, start), vector(values, start + 3)
    return x, y, vector(values, start + 6), vector(values, start + 9)


@formula
def vectors_abreast(values: Floats, start: int) -> Vector:
    """`vector`, from an array whose entries are lanes."""
    like = splat(0.0)
    return get(values, start, like), get(values, start + 1, like), get(values, start + 2, like)


@formula
def frames_abreast(values: Floats, start: int) -> Frame:
    x, y = vectors_abreast(values, start), vectors_abreast(values, start + 3)
    return x, y, vectors_abreast(values, start + 6), vectors_abreast(values, start + 9)


@formula
def write_frame(values: Floats, start: int, f: Frame) -> None:
    for i in range(4):
        values[start + 3 * i], values[start + 3 * i + 1], values[start + 3 * i + 2] = f[i]


@formula
def spread(a: Vector, like: Real) -> Vector:
    return alike(a[0], like), alike(a[1], like), alike(a[2], like)


@formula
def spread_frame(f: Frame, like: Real) -> Frame:
    return spread(f[0], like), spread(f[1], like), spread(f[2], like), spread(f[3], like)


@formula
def turned(f: Frame, a: Vector) -> Vector:
    """The direction a, moved by f."""
    return along(along(scale(a[0], f[0]), a[1], f[1]), a[2], f[2])


@formula
def unturned(f: Frame, a: Vector) -> Vector:
    """The direction a, moved by the inverse of f."""
    return dot(f[0], a), dot(f[1], a), dot(f[2], a)


@formula
def moved(f: Frame, p: Vector) -> Vector:
    """The point p, moved by f."""
    return along(along(along(f[3], p[0], f[0]), p[1], f[1]), p[2], f[2])


@formula
def unmoved(f: Frame, p: Vector) -> Vector:
    """The point p, moved by the inverse of f."""
    return unturned(f, sub(p, f[3]))


@formula
def compose(f: Frame, g: Frame) -> Frame:
    return turned(f, g[0]), turned(f, g[1]), turned(f, g[2]), moved(f, g[3])


@formula
def inverse(f: Frame) -> Frame:
    x, y, z, origin = f
    shift = scale(-1.0, unturned(f, origin))
    return (x[0], y[0], z[0]), (x[1], y[1], z[1]), (x[2], y[2], z[2]), shift


@formula
def spun(f: Frame, turn: Turn) -> Frame:
    """f Rz(t)."""
    x, y, z, origin = f
    cosine, sine = turn
    return along(scale(cosine, x), sine, y), along(scale(cosine, y), -sine, x), z, origin


@formula
def slid(f: Frame, distance: Real) -> Frame:
    """f Tz(d)."""
    return f[0], f[1], f[2], along(f[3], distance, f[2])


@formula
def rescaled(f: Frame, factor: float) -> Frame:
    """The same motion in another unit of length."""
    return f[0], f[1], f[2], scale(factor, f[3])
