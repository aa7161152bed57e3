"""How far a frame is from a target, along and about each of the target's own axes."""

import math

from ik_geometric.geometry.frames import Frame, unmoved, unrotated
from ik_geometric.geometry.least_squares import Column
from ik_geometric.geometry.vectors import Vector, add, along, cross, dot, scale
from ik_geometric.simd.jit import formula


@formula
def rotation_vector(x: Vector, y: Vector, z: Vector) -> Vector:
    """The axis times the angle, of the rotation with these columns."""
    sine = scale(0.5, (y[2] - z[1], z[0] - x[2], x[1] - y[0]))
    cosine = (x[0] + y[1] + z[2] - 1) / 2
    angle = math.atan2(math.sqrt(dot(sine, sine)), cosine)
    axis = sine
    if cosine < -0.5:  # the sine fades, but each column of R + R' - 2 cos I lies along the axis
        if x[0] >= max(y[1], z[2]):
            axis = add(x, (x[0] - 2 * cosine, y[0], z[0]))
        elif y[1] >= z[2]:
            axis = add(y, (x[1], y[1] - 2 * cosine, z[1]))
        else:
            axis = add(z, (x[2], y[2], z[2] - 2 * cosine))
        angle = math.copysign(angle, dot(axis, sine))
    return scale(angle / math.sqrt(dot(axis, axis) + 1e-300), axis)


@formula
def axis_offsets(tip: Frame, target: Frame) -> Column:
    """The tip's position and rotation vector, in the target's frame."""
    x = unrotated(target, tip[0])
    y = unrotated(target, tip[1])
    z = unrotated(target, tip[2])
    return unmoved(target, tip[3]), rotation_vector(x, y, z)


@formula
def offset_rates(motion: Column, offsets: Column, target: Frame) -> Column:
    """How fast `axis_offsets` change as the tip moves with this linear and angular velocity.

    A rotation vector r of length t follows the angular velocity w by the inverse left Jacobian:
    dr = w - (r x w) / 2 + (1 - (t/2) cot(t/2)) / t^2 r x (r x w).
    """
    r = offsets[1]
    w = unrotated(target, motion[1])
    half = math.sqrt(dot(r, r)) / 2
    second_order = (1 - half / math.tan(half)) / (4 * half * half) if half > 1e-4 else 1 / 12
    r_cross_w = cross(r, w)
    return unrotated(target, motion[0]), along(
        along(w, -0.5, r_cross_w), second_order, cross(r, r_cross_w)
    )
