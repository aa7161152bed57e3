"""Axes 2, 3 and 4 parallel to w: the UR type, where axes 5 and 6 meet, and the general case."""

from ik_geometric.numeric.frames import Frame, moved, turned, unturned
from ik_geometric.numeric.jit import formula
from ik_geometric.numeric.lanes import Lanes
from ik_geometric.numeric.turns import Turn, back, plus, rotate
from ik_geometric.numeric.vectors import Vector, add, cross, dot, perp, scale, sub
from ik_geometric.solvers.families.family import Family, Signs, SixAxes, SixTurns, then
from ik_geometric.solvers.geometry import Axes
from ik_geometric.subproblems.meeting_axes import three_meeting_axes
from ik_geometric.subproblems.one_axis import turn_between, turn_to_height
from ik_geometric.subproblems.parallel_axes import two_parallel_axes
from ik_geometric.subproblems.two_circles import two_circles


@formula
def _planar_joints(
    axes: SixAxes, p: Vector, q: Vector, whole: Turn, sign: Lanes, free: SixTurns
) -> tuple[Turn, Turn, Turn, Lanes]:
    """E2 E3 E4 p = q, where the three turns add up to `whole` about axis 2."""
    w, w3, (w4, r4) = axes[1][0], axes[2][0], axes[3]
    goal = add(q, rotate(w, whole, sub(r4, p)))
    t2, t3, slack = two_parallel_axes(axes[1], axes[2], r4, goal, sign, free[1], free[2])
    rest = plus(whole, back(plus(t2, (t3[0], dot(w, w3) * t3[1]))))
    return t2, t3, (rest[0], dot(w, w4) * rest[1]), slack


@formula
def ur_type(axes: SixAxes, motion: Frame, signs: Signs, free: SixTurns) -> tuple[SixTurns, Lanes]:
    (w1, r1), w, (w5, centre), w6 = axes[0], axes[1][0], axes[4], axes[5][0]
    reach = sub(moved(motion, centre), r1)
    # The parallel joints keep the height along w of the point where axes 5 and 6 meet.
    t1, shoulder = turn_to_height(w1, w, reach, dot(w, sub(centre, r1)), signs[0], free[0])
    # R6' R5' R234' = G' R1. Solved from the tool end, so that joint 6 is the one left free.
    last = unturned(motion, rotate(w1, t1, w))
    across = unturned(motion, rotate(w1, t1, cross(w, w5)))
    u6, u5, u234, wrist = three_meeting_axes((w6, w5, w), last, across, signs[2], back(free[5]))
    goal = add(r1, rotate(w1, back(t1), reach))
    t2, t3, t4, elbow = _planar_joints(axes, centre, goal, back(u234), signs[1], free)
    return (t1, t2, t3, t4, back(u5), back(u6)), then(then(shoulder, wrist), elbow)


@formula
def _height(w: Vector, u: Vector, up: Vector) -> tuple[tuple[float, float], float]:
    """up . R(w, t) u, as the factors of (cos t, sin t) and a constant."""
    return (dot(up, perp(w, u)), dot(up, cross(w, u))), dot(up, w) * dot(w, u)


@formula
def three_parallel(
    axes: SixAxes, motion: Frame, signs: Signs, free: SixTurns
) -> tuple[SixTurns, Lanes]:
    (w1, r1), w, (w5, r5), (w6, r6) = axes[0], axes[1][0], axes[4], axes[5]
    reach, down = sub(moved(motion, r6), r1), scale(-1.0, w)
    # Axis 6 has the same slope and height along w, seen from joint 1 and from joint 5.
    a0, slope1 = _height(w1, w, turned(motion, w6))
    a1, height1 = _height(w1, w, reach)
    b0, slope5 = _height(w5, w6, down)
    b1, height5 = _height(w5, sub(r6, r5), down)
    c = -slope1 - slope5, dot(w, sub(r5, r1)) - height1 - height5
    t1, t5, slack = two_circles((a0, a1), (b0, b1), c, signs[0], signs[2], free[0], free[4])

    t6 = turn_between(w6, unturned(motion, rotate(w1, t1, w)), rotate(w5, back(t5), w), free[5])
    across = cross(w, w5)
    image = turned(motion, rotate(w6, back(t6), rotate(w5, back(t5), across)))
    whole = turn_between(w, across, rotate(w1, back(t1), image), free[3])
    start, goal = add(r5, rotate(w5, t5, sub(r6, r5))), add(r1, rotate(w1, back(t1), reach))
    t2, t3, t4, elbow = _planar_joints(axes, start, goal, whole, signs[1], free)
    return (t1, t2, t3, t4, t5, t6), then(slack, elbow)


def _idealise_parallel(axes: Axes) -> bool:
    return axes.make_parallel(1, 2, 3)


def _idealise_ur(axes: Axes) -> bool:
    return axes.make_parallel(1, 2, 3) and axes.make_meet(4, 5)


UR_TYPE = Family(
    "axes {1}, {2} and {3} are parallel, axes {4} and {5} meet",
    _idealise_ur,
    ur_type,
    free_joints=(0, 5, 1),
    quadratic=True,
)
THREE_PARALLEL = Family(
    "axes {1}, {2} and {3} are parallel",
    _idealise_parallel,
    three_parallel,
    free_joints=(0, 5, 1),
    quadratic=False,
)
