"""Kernels between points and the fan of triangles T_j = (p_0, p_j, p_{j+1}).

They walk from the tip, which lies on the +x axis, to the base at the origin, and carry a frame:
u points at the current joint, n is the normal of the current triangle and v = n x u. Each step
twists the frame about u into the plane of T_j, then bends it by T_j's angle at the origin.
"""

import math

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.chains.fans.diagonals import clamp, diagonal_range, link_range
from ik_geometric.chains.fans.links import EPSILON
from ik_geometric.geometry.angles import CosSin, cos_sin
from ik_geometric.geometry.vectors import Real, Vector, along, cross, dot, perp, scale, sub
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import larger, sqrt

Frame = tuple[Vector, Vector, Vector]


@formula
def row(points: Floats, j: int) -> Vector:
    return points[j, 0], points[j, 1], points[j, 2]


@formula
def set_row(points: Floats, j: int, point: Vector) -> None:
    points[j, 0], points[j, 1], points[j, 2] = point


@formula
def norm(a: Vector) -> float:
    return math.sqrt(dot(a, a))


@formula
def unit_or(a: Vector, fallback: Vector) -> Vector:
    size = norm(a)
    return scale(1.0 / size, a) if size > 1e-150 else fallback


@formula
def perpendicular(u: Vector, toward: Vector) -> Vector:
    """The unit vector square to the unit vector u that is nearest `toward`.

    With nothing to choose by, a u in the xy plane gets an answer in that plane.
    """
    across = perp(u, toward)
    if dot(across, across) <= 1e-28 * dot(toward, toward):
        across = cross((0.0, 0.0, 1.0) if abs(u[2]) < 0.9 else (1.0, 0.0, 0.0), u)
    return unit_or(perp(u, across), across)


@formula
def apex(a: Real, b: Real, c: float) -> CosSin:
    """Cosine and sine of the angle between the sides a and b of a triangle; 0 if undetermined.

    The half-angle form keeps a needle's third side exact, which the law of cosines does not.
    """
    opening = larger((c - (a - b)) * (c + (a - b)), 0.0)
    closing = larger((a + b + c) * (a + b - c), 1e-280)
    inverse = 1.0 / (opening + closing)
    return (closing - opening) * inverse, 2.0 * sqrt(opening * inverse * (closing * inverse))


@formula
def closes(a: float, b: float, c: float, angle: float, zero: float) -> bool:
    """Whether sides a and b at this angle leave a third side of c, to rounding."""
    third = math.sqrt((a - b) ** 2 + 4.0 * a * b * math.sin(0.5 * angle) ** 2)
    return abs(third - c) <= 2.0 * zero + 2.0 * EPSILON * (a + b)


@formula
def advance(frame: Frame, twist: Real, cosine: Real, sine: Real, j: int) -> Frame:
    """Twist the frame about u, then bend u back to p_j."""
    u, v, n = frame
    c, s = cos_sin(twist)
    v, n = along(scale(c, v), s, n), along(scale(c, n), -s, v)
    u, v = along(scale(cosine, u), -sine, v), along(scale(cosine, v), sine, u)
    if j % 32 == 0:
        u = scale(1.0 / sqrt(dot(u, u)), u)
        v = perp(u, v)
        v = scale(1.0 / sqrt(dot(v, v)), v)
        n = cross(u, v)
    return u, v, n


@kernel
def build_points(
    diagonals: Floats, lengths: Floats, twists: Floats, bends: Floats, zero: float
) -> tuple[Floats, Floats]:
    """(count, m + 1, 3) points, and the (count, 3, 3) frames of their first triangles, by rows.

    `lengths` has one row or `count`. `bends` has none, or suggests each triangle's signed angle:
    its sign is always kept, and its size where that closes the triangle. Sides alone cannot give
    the angle beside a zero diagonal, and give only half its digits in a flat triangle.
    """
    count, links = twists.shape
    points = np.zeros((count, links + 1, 3))
    frames = np.empty((count, 3, 3))
    for i in range(count):
        d = diagonals[i]
        sides = lengths[i % len(lengths)]
        shape = points[i]
        frame = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
        shape[links, 0] = d[links]
        for j in range(links - 1, 0, -1):
            cosine, sine = apex(d[j], d[j + 1], sides[j])
            if len(bends):
                sine = math.copysign(sine, bends[i, j])
                if closes(d[j], d[j + 1], sides[j], bends[i, j], zero):
                    cosine = math.cos(bends[i, j])
                    sine = math.sin(bends[i, j])
            frame = advance(frame, twists[i, j], cosine, sine, j)
            set_row(shape, j, scale(d[j], frame[0]))
        for axis in range(3):
            set_row(frames[i], axis, frame[axis])
    return points, frames


@kernel
def measure_angles(points: Floats, planar: bool, zero: float) -> tuple[Floats, Floats]:
    """The twists and bends that rebuild these points. In the plane, bends carry the signs."""
    links = len(points) - 1
    twists = np.zeros(links)
    bends = np.zeros(links)
    frame = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
    for j in range(links - 1, 0, -1):
        p = row(points, j)
        x = dot(p, frame[0])
        y = dot(p, frame[1])
        z = dot(p, frame[2])
        height = math.hypot(y, z)
        if height <= zero:  # a flat triangle stays in the plane of the one before
            bends[j] = math.pi if x < -zero else 0.0
        elif planar:
            bends[j] = math.atan2(-y, x)
        else:
            twists[j] = math.atan2(-z, -y)
            bends[j] = math.atan2(height, x)
        frame = advance(frame, twists[j], math.cos(bends[j]), math.sin(bends[j]), j)
    return twists, bends


@kernel
def fit_points(reach: Floats, shortest: Floats, longest: Floats, guide: Floats) -> Floats:
    """A chain from the origin to the guide's last point, which may lie in any direction.

    From the tip inwards, each joint goes as near its guide as it can while the links that are
    left can still reach the origin. So one pass closes the chain exactly.
    """
    links = len(shortest)
    points = np.zeros((links + 1, 3))
    p = row(guide, links)
    set_row(points, links, p)
    for j in range(links - 1, 0, -1):
        offset = sub(row(guide, j), p)
        length = clamp(norm(offset), shortest[j], longest[j])
        wanted = along(p, length, unit_or(offset, (1.0, 0.0, 0.0)))
        outer = norm(p)
        if reach[j, 0] <= norm(wanted) <= reach[j, 1]:
            p = wanted
        else:
            low, high = diagonal_range(reach, j, outer, shortest[j], longest[j])
            d = clamp(norm(wanted), low, high)
            low, high = link_range(d, outer, shortest[j], longest[j])
            cosine, sine = apex(d, outer, clamp(length, low, high))
            u = unit_or(p, unit_or(wanted, (1.0, 0.0, 0.0)))
            p = along(scale(d * cosine, u), d * sine, perpendicular(u, wanted))
        set_row(points, j, p)
    return points
