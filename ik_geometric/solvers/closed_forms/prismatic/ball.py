"""A spherical wrist, shoulder or ball joint in a chain with sliding joints: the Stanford type.

The three other joints carry the ball's centre into place, and the ball then supplies the rotation.
A joint J that comes after the ball moves to the front of the chain as G J G', with G the motion.
"""

from collections.abc import Iterator

from ik_geometric.arrays import Floats
from ik_geometric.geometry.angles import angle_of, back, rotate, turn_of
from ik_geometric.geometry.frames import frame, moved, spread, turned
from ik_geometric.geometry.vectors import cross, vector
from ik_geometric.simd.jit import kernel
from ik_geometric.simd.lanes import WIDTH, get, put, signs
from ik_geometric.solvers.axes import Axes
from ik_geometric.solvers.closed_forms.prismatic.positioning import (
    DIRECTION,
    FREE,
    POINT,
    ROW,
    SLIDES,
    carry,
    write_joint,
)
from ik_geometric.solvers.closed_forms.prismatic.six_joints import CLEARANCE, NEGLECTED, Form, named
from ik_geometric.solvers.closed_forms.prismatic.spares import with_spare_between, with_spare_slides
from ik_geometric.solvers.closed_forms.revolute.steps import then
from ik_geometric.subproblems.meeting_axes import three_meeting_axes


@kernel
def _branches(data: Floats, joints: Floats, motion: Floats, room: Floats, out: Floats) -> int:
    ball, g = int(data[1]), frame(motion, 0)
    arm, values = room[: 3 * ROW], room[3 * WIDTH :]
    for i in range(3):
        j = (ball + 3 + i) % 6
        w, r = vector(joints, j * ROW + DIRECTION), vector(joints, j * ROW + POINT)
        if j > ball:
            w, r = turned(g, w), moved(g, r)
        write_joint(arm, i, joints[j * ROW + SLIDES], joints[j * ROW + FREE], w, r)
    at = ball * ROW
    centre = vector(joints, at + POINT)
    out[NEGLECTED] = carry(arm, centre, moved(g, centre), values)

    sign = signs(0)
    w4, w5 = vector(joints, at + DIRECTION), vector(joints, at + ROW + DIRECTION)
    w6 = vector(joints, at + 2 * ROW + DIRECTION)
    last, across = spread(turned(g, w6), sign), spread(turned(g, cross(w6, w5)), sign)
    for i in range(3):
        put(out, (ball + 3 + i) % 6, get(values, i, sign))
        if not arm[i * ROW + SLIDES]:
            w, undo = vector(arm, i * ROW + DIRECTION), back(turn_of(get(values, i, sign)))
            last, across = rotate(w, undo, last), rotate(w, undo, across)
    free = turn_of(joints[at + FREE])
    t4, t5, t6, slack = three_meeting_axes((w4, w5, w6), last, across, sign, free)
    put(out, ball, angle_of(t4))
    put(out, ball + 1, angle_of(t5))
    put(out, ball + 2, angle_of(t6))
    put(out, CLEARANCE, then(get(values, 3, sign), slack))
    return 0


def ball_forms(axes: Axes, slides: list[bool]) -> Iterator[Form]:
    """One for each three axes in a row that nearly meet, or each two in an arm of five joints."""
    count = len(slides)
    for meeting in (3, 2) if count == 5 else (3,):
        for first in range(count - meeting, -1, -1):
            which = range(first, first + meeting)
            ideal = Axes(axes.directions, axes.points)
            if any(slides[j] for j in which) or not ideal.make_meet(*which):
                continue
            description = f"{named(which)} meet in {_kind(which, count)}"
            form = Form(description, _branches, [first], ideal, slides, list(range(count)))
            if meeting == 2:
                form = with_spare_between(form, first, first + 1)
            yield with_spare_slides(form)


def _kind(which: range, count: int) -> str:
    if len(which) == 2:
        return "a universal joint"
    return "a spherical " + (
        "wrist" if count - 1 in which else "shoulder" if 0 in which else "joint"
    )
