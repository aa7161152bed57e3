"""Rigid motions as tuples: the images of the x, y and z axes, and of the origin."""

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Floats
from ik_geometric.geometry.angles import CosSin, rotate
from ik_geometric.geometry.vectors import Real, Vector, along, dot, scale, sub
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import alike, get, put

Frame = tuple[Vector, Vector, Vector, Vector]
IDENTITY: Frame = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0), (0.0, 0.0, 0.0)


def frame_of(matrix: Floats) -> Frame:
    """From a 4x4 pose."""
    x, y, z, origin = map(tuple, matrix[:3].T.tolist())
    return x, y, z, origin


def flattened(matrices: Floats) -> Floats:
    """The twelve numbers of each 4x4 pose, in the order that `frame_at` reads."""
    return matrices[..., :3, :].swapaxes(-1, -2).ravel()


def matrix_of(frames: ArrayLike) -> Floats:
    """(..., 4, 4) from a frame, or from an array (..., 4, 3) of them."""
    columns = np.asarray(frames)
    matrices = np.zeros((*columns.shape[:-2], 4, 4))
    matrices[..., :3, :] = columns.swapaxes(-1, -2)
    matrices[..., 3, 3] = 1.0
    return matrices


@formula
def vector_at(values: Floats, start: int, like: Real) -> Vector:
    """From a flat array whose entries are floats or lanes, as `like` is."""
    return get(values, start, like), get(values, start + 1, like), get(values, start + 2, like)


@formula
def frame_at(values: Floats, index: int, like: Real) -> Frame:
    """One of a row of flattened frames, whose entries are floats or lanes as `like` is."""
    x = vector_at(values, 12 * index, like)
    y = vector_at(values, 12 * index + 3, like)
    return x, y, vector_at(values, 12 * index + 6, like), vector_at(values, 12 * index + 9, like)


@formula
def put_frame(values: Floats, index: int, f: Frame) -> None:
    """The inverse of `frame_at`."""
    for i in range(4):
        for k in range(3):
            put(values, 12 * index + 3 * i + k, f[i][k])


@formula
def spread(a: Vector, like: Real) -> Vector:
    """The same vector in every lane if `like` is lanes, and otherwise as it is."""
    return alike(a[0], like), alike(a[1], like), alike(a[2], like)


@formula
def spread_frame(f: Frame, like: Real) -> Frame:
    return spread(f[0], like), spread(f[1], like), spread(f[2], like), spread(f[3], like)


@formula
def rotated(f: Frame, a: Vector) -> Vector:
    """The direction a, moved by f."""
    return along(along(scale(a[0], f[0]), a[1], f[1]), a[2], f[2])


@formula
def unrotated(f: Frame, a: Vector) -> Vector:
    """The direction a, moved by the inverse of f."""
    return dot(f[0], a), dot(f[1], a), dot(f[2], a)


@formula
def moved(f: Frame, p: Vector) -> Vector:
    """The point p, moved by f."""
    return along(along(along(f[3], p[0], f[0]), p[1], f[1]), p[2], f[2])


@formula
def unmoved(f: Frame, p: Vector) -> Vector:
    """The point p, moved by the inverse of f."""
    return unrotated(f, sub(p, f[3]))


@formula
def compose(f: Frame, g: Frame) -> Frame:
    """The product f g: the frame g, which is given in f, in f's own parent."""
    return rotated(f, g[0]), rotated(f, g[1]), rotated(f, g[2]), moved(f, g[3])


@formula
def inverse(f: Frame) -> Frame:
    x, y, z, origin = f
    shift = scale(-1.0, unrotated(f, origin))
    return (x[0], y[0], z[0]), (x[1], y[1], z[1]), (x[2], y[2], z[2]), shift


@formula
def spun(f: Frame, angle: CosSin) -> Frame:
    """f Rz(t): the frame turned about its own z axis."""
    x, y, z, origin = f
    cosine, sine = angle
    return along(scale(cosine, x), sine, y), along(scale(cosine, y), -sine, x), z, origin


@formula
def swung(w: Vector, angle: CosSin, f: Frame) -> Frame:
    """The frame with its axes rotated about the direction w."""
    return rotate(w, angle, f[0]), rotate(w, angle, f[1]), rotate(w, angle, f[2]), f[3]


@formula
def shifted_along_z(f: Frame, distance: Real) -> Frame:
    """f Tz(d): the frame moved along its own z axis."""
    return f[0], f[1], f[2], along(f[3], distance, f[2])


@formula
def rescaled(f: Frame, factor: float) -> Frame:
    """The same motion in another unit of length."""
    return f[0], f[1], f[2], scale(factor, f[3])
