"""Quick tests that prove two bounding volumes apart, by separating axes.

Each looks along a few directions. If the volumes' shadows on one are further apart than a
distance, so are the volumes. Otherwise nothing is proven.
"""

from ik_geometric.collision.shapes.volumes import Volume
from ik_geometric.geometry.frames import unmoved, unrotated
from ik_geometric.geometry.vectors import Real, Vector, along, dot, scale, sub
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import Lanes, Mask, larger, sqrt

_ROUNDING = 1e-12  # metres: the normal to two parallel axes is only noise


@formula
def _squared_excess(gaps: Vector) -> Real:
    """The squared length of the gaps that are positive, along three perpendicular axes."""
    positive = larger(gaps[0], 0.0), larger(gaps[1], 0.0), larger(gaps[2], 0.0)
    return dot(positive, positive)


@formula
def _absolute(a: Vector) -> Vector:
    return abs(a[0]), abs(a[1]), abs(a[2])


@formula
def _largest(a: Vector) -> Real:
    return larger(larger(a[0], a[1]), a[2])


@formula
def _distance_from_z(a: Vector) -> Real:
    return sqrt(a[0] * a[0] + a[1] * a[1])


@formula
def squared_distance_to_box(volume: Volume, point: Vector) -> Real:
    """Leaving the volume's radius aside."""
    return _squared_excess(sub(_absolute(unmoved(volume.frame, point)), volume.half))


@formula
def may_be_within(a: Volume, b: Volume, distance: Lanes) -> tuple[Mask, Lanes]:
    """False where the volumes are certainly over `distance` apart; and the widest gap along any
    of their axes, which is negative where they overlap."""
    # The axes and the centre of b, in the frame of a.
    u = unrotated(a.frame, b.frame[0])
    v = unrotated(a.frame, b.frame[1])
    w = unrotated(a.frame, b.frame[2])
    centre = unmoved(a.frame, b.frame[3])
    # The sizes of the cosines between each axis of a and the three of b.
    x = _absolute((u[0], v[0], w[0]))
    y = _absolute((u[1], v[1], w[1]))
    z = _absolute((u[2], v[2], w[2]))

    b_shadows = dot(x, b.half), dot(y, b.half), dot(z, b.half)
    gaps_along_a = sub(sub(_absolute(centre), a.half), b_shadows)
    a_shadows = along(along(scale(a.half[0], x), a.half[1], y), a.half[2], z)
    offsets = _absolute((dot(u, centre), dot(v, centre), dot(w, centre)))
    gaps_along_b = sub(sub(offsets, b.half), a_shadows)
    reach = distance + a.radius + b.radius
    near = larger(_squared_excess(gaps_along_a), _squared_excess(gaps_along_b)) <= reach * reach

    # Long boxes that cross are told apart along the normal to their x axes, which are the
    # longest. That normal is not of unit length, and the reach is scaled to match.
    shadows = a.half[1] * z[0] + a.half[2] * y[0] + b.half[1] * x[2] + b.half[2] * x[1]
    across = larger(abs(u[1] * centre[2] - u[2] * centre[1]) - shadows - _ROUNDING, 0.0)
    near_across = across * across <= reach * reach * (y[0] * y[0] + z[0] * z[0])

    widest = larger(_largest(gaps_along_a), _largest(gaps_along_b)) - a.radius - b.radius
    return near & near_across, widest


@formula
def may_be_near_cylinder(a: Volume, cylinder: Volume, distance: Lanes) -> tuple[Mask, Lanes]:
    """As `may_be_within`, which would take the cylinder for its box."""
    radius, _, half_length = cylinder.half
    zero = 0.0 * radius
    # The axes and the centre of a, in the frame of the cylinder.
    x = unrotated(cylinder.frame, a.frame[0])
    y = unrotated(cylinder.frame, a.frame[1])
    z = unrotated(cylinder.frame, a.frame[2])
    centre = unmoved(cylinder.frame, a.frame[3])
    cosines = _absolute((x[2], y[2], z[2]))
    sines = _distance_from_z(x), _distance_from_z(y), _distance_from_z(z)

    cylinder_shadows = along(scale(half_length, cosines), radius, sines)
    offsets = _absolute((dot(x, centre), dot(y, centre), dot(z, centre)))
    gaps_along_a = sub(sub(offsets, a.half), cylinder_shadows)

    outwards = centre[0], centre[1], zero
    off_axis = _distance_from_z(centre)
    shadow = dot(a.half, _absolute((dot(x, outwards), dot(y, outwards), dot(z, outwards))))
    radial = off_axis - shadow / (off_axis + 1e-100) - radius
    axial = abs(centre[2]) - dot(a.half, cosines) - half_length
    reach = distance + a.radius
    excess = larger(_squared_excess(gaps_along_a), _squared_excess((radial, axial, zero)))

    # Along the normal to the cylinder's axis and the longest axis of a.
    across = abs(x[0] * centre[1] - x[1] * centre[0])
    across = across - a.half[1] * cosines[2] - a.half[2] * cosines[1] - _ROUNDING
    near_across = across <= (reach + radius) * sines[0]

    widest = larger(_largest(gaps_along_a), larger(radial, axial)) - a.radius
    return (excess <= reach * reach) & near_across, widest
