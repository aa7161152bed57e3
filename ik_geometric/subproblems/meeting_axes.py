"""Rotations about axes through one point (Paden-Kahan 2). Conventions as in `one_axis`."""

from ik_geometric.geometry.angles import CosSin, back, rotate
from ik_geometric.geometry.vectors import Real, Vector, along, cross, dot, scale
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import smaller, sqrt, where
from ik_geometric.subproblems.one_axis import angle_between, half_chord


@formula
def two_meeting_axes(
    w1: Vector, w2: Vector, u: Vector, v: Vector, sign: Real, free1: CosSin, free2: CosSin
) -> tuple[CosSin, CosSin, Real]:
    """R(w1, t1) R(w2, t2) u = v, by way of z = R(w2, t2) u = a w1 + b w2 + c (w1 x w2).

    w1 and w2 are unit vectors that are not parallel. Each rotation keeps heights along its own
    axis, which gives a and b, and lengths, which gives c up to its sign.
    """
    normal = cross(w1, w2)
    k = dot(w1, w2)
    sine_squared = dot(normal, normal)
    reciprocal = 1.0 / sine_squared
    a = (dot(w1, v) - k * dot(w2, u)) * reciprocal
    b = (dot(w2, u) - k * dot(w1, v)) * reciprocal
    # z lies on a circle about each axis. The smaller one gives c without cancellation.
    arm1 = cross(w1, v)
    arm2 = cross(w2, u)
    circle1 = dot(arm1, arm1)
    circle2 = dot(arm2, arm2)
    offset = where(circle1 < circle2, b, a)
    circle = smaller(circle1, circle2)
    discriminant = circle - offset * offset * sine_squared
    c = sign * half_chord(discriminant, circle) * sqrt(reciprocal)
    z = along(along(scale(a, w1), b, w2), c, normal)
    return angle_between(w1, z, v, free1), angle_between(w2, u, z, free2), discriminant


@formula
def three_meeting_axes(
    axes: tuple[Vector, Vector, Vector], last: Vector, across: Vector, sign: Real, free: CosSin
) -> tuple[CosSin, CosSin, CosSin, Real]:
    """R(w1, t1) R(w2, t2) R(w3, t3) = Q, given last = Q w3 and across = Q (w3 x w2).

    The third rotation leaves w3 in place, so the first two take it to `last`. Then t3 is read off.
    """
    w1, w2, w3 = axes
    t1, t2, discriminant = two_meeting_axes(w1, w2, w3, last, sign, free, free)
    across = rotate(w2, back(t2), rotate(w1, back(t1), across))
    return t1, t2, angle_between(w3, cross(w3, w2), across, free), discriminant
