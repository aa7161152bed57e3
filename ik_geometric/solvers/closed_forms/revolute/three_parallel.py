"""Axes 2, 3 and 4 parallel: the UR type, where axes 5 and 6 meet, and the general case.

Both solve the loop of `loop.py`, in which Z turns about z and lengths are in arm sizes:

    Z(t1) L1 Z(t2) L2 Z(t3) L3 Z(t4) L4 Z(t5) L5 Z(t6) = G

Joints 2 to 4 are a planar arm. They change no height along their common direction, and no angle to
it, which gives equations in t1, t5 and t6 alone. The planar arm is solved last.

`loop[0]` to `loop[4]` are L1 to L5, and `loop[5]` is G. Each is a frame (x, y, z, origin), so
`loop[i][3][2]` is a link's offset along z. `signs` picks one of eight branches, and `free` has the
value for each angle where any will do. Both formulas return the six angles, as (cos, sin), and the
singularity margin of `family.py`, which is negative where the branch is not real.
"""

from ik_geometric.geometry.angles import CosSin, about_x, about_z, back, plus
from ik_geometric.geometry.frames import inverse, moved, rotated, unrotated
from ik_geometric.geometry.vectors import Vector, dot, scale, sub
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import Lanes
from ik_geometric.solvers.axes import Axes
from ik_geometric.solvers.closed_forms.family import margin_of, then
from ik_geometric.solvers.closed_forms.revolute.form import RevoluteFamily
from ik_geometric.solvers.closed_forms.revolute.loop import (
    Loop,
    SixAngles,
    centre_after,
    direction_after,
    twist,
)
from ik_geometric.solvers.closed_forms.revolute.steps import Signs, shoulder_to_height
from ik_geometric.subproblems.in_frames import (
    Solvability,
    ball_joint,
    bearing,
    spin_between,
    two_links,
)
from ik_geometric.subproblems.two_circles import two_circles


@formula
def _planar_joints(
    loop: Loop, t1: CosSin, hand: Vector, whole: CosSin, sign: Lanes, free: SixAngles
) -> tuple[CosSin, CosSin, CosSin, Solvability]:
    """Three angles that add up to `whole`, and take `hand` from axis 4 to the origin of G."""
    wrist = sub(centre_after(loop, t1), about_z(whole, hand))
    t2, t3, solvability = two_links(loop[1][3], loop[2][3], wrist, sign, free[1], free[2])
    return t2, t3, plus(whole, back(plus(t2, t3))), solvability


@formula
def _seen_from_tool(loop: Loop, t1: CosSin, a: Vector) -> Vector:
    """A direction in the frame of axis 1, turned by that joint, in the frame of G."""
    return unrotated(loop[5], about_z(t1, a))


@formula
def ur_type(loop: Loop, signs: Signs, free: SixAngles) -> tuple[SixAngles, Lanes]:
    """Joint 1 from a height, then the wrist from the rotation, then a planar arm."""
    # The parallel joints keep the height of the point where axes 5 and 6 meet.
    height = loop[1][3][2] + loop[2][3][2] + loop[3][3][2]
    t1, shoulder = shoulder_to_height(loop, height, signs[0], free[0])
    # The wrist is solved from the tool end, so that joint 6 is the one left free.
    x = _seen_from_tool(loop, t1, loop[0][0])
    z = _seen_from_tool(loop, t1, loop[0][2])
    first = back(twist(loop[4]))
    second = back(twist(loop[3]))
    u6, u5, u234, wrist = ball_joint(first, second, x, z, signs[1], back(free[5]))
    t2, t3, t4, elbow = _planar_joints(loop, t1, loop[3][3], back(u234), signs[2], free)
    return (t1, t2, t3, t4, back(u5), back(u6)), margin_of(shoulder, wrist, elbow)


@formula
def three_parallel(loop: Loop, signs: Signs, free: SixAngles) -> tuple[SixAngles, Lanes]:
    """Joints 1 and 5 together from a quartic, then joint 6, then a planar arm."""
    _, _, up, foot = loop[0]
    _, _, tool, tip = loop[5]
    _, _, w6, r6 = loop[4]
    up5 = inverse(loop[3])[2]  # the parallel axes' direction, in the frame of axis 5
    # Axis 6 has the same slope and height along the parallel axes, seen from joints 1 and 5.
    a = bearing(up, tool), bearing(up, tip)
    b = bearing(w6, scale(-1.0, up5)), bearing(r6, scale(-1.0, up5))
    height = dot(up, foot) + loop[1][3][2] + loop[2][3][2] + loop[3][3][2]
    c = up5[2] * w6[2] - up[2] * tool[2], height + up5[2] * r6[2] - up[2] * tip[2]
    t1, t5, discriminant = two_circles(a, b, c, signs[0], signs[1], free[0], free[4])

    # Joint 6 must bring that direction to where the tool sees it.
    up6 = unrotated(loop[4], about_z(back(t5), up5))
    t6 = spin_between(_seen_from_tool(loop, t1, up), up6, free[5])
    # The x axis before joint 5, seen from axis 2, gives the sum of the three parallel angles.
    x6 = about_z(back(t6), about_x(back(twist(loop[4])), (t5[0], -t5[1], 0.0 * t5[0])))
    x = direction_after(loop, t1, rotated(loop[5], x6))
    hand = moved(loop[3], about_z(t5, r6))
    t2, t3, t4, elbow = _planar_joints(loop, t1, hand, (x[0], x[1]), signs[2], free)
    return (t1, t2, t3, t4, t5, t6), then(discriminant, elbow[0])


def _idealise_parallel(axes: Axes) -> bool:
    return axes.make_parallel(1, 2, 3)


def _idealise_ur(axes: Axes) -> bool:
    return axes.make_parallel(1, 2, 3) and axes.make_meet(4, 5)


UR_TYPE = RevoluteFamily(
    "axes {1}, {2} and {3} are parallel, axes {4} and {5} meet",
    _idealise_ur,
    ur_type,
    free_joints=(0, 5, 1),
    quadratic=True,
)
THREE_PARALLEL = RevoluteFamily(
    "axes {1}, {2} and {3} are parallel",
    _idealise_parallel,
    three_parallel,
    free_joints=(0, 5, 1),
    quadratic=False,
)
