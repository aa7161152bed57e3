"""A spherical wrist, shoulder or ball joint in a chain with prismatic joints: the Stanford type.

The three other joints carry the ball's centre into place, and the ball then supplies the rotation.
A joint J that comes after the ball moves to the front of the chain as G J G', with G the motion.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.geometry.angles import back, cos_sin, radians_of, rotate
from ik_geometric.geometry.frames import Frame, moved, rotated, spread
from ik_geometric.geometry.vectors import cross
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import put, signs
from ik_geometric.simd.records import Record
from ik_geometric.solvers.axes import Axes
from ik_geometric.solvers.closed_forms.family import ClosedForm, then
from ik_geometric.solvers.closed_forms.prismatic.form import PrismaticForm
from ik_geometric.solvers.closed_forms.prismatic.positioning import Joint, carry
from ik_geometric.solvers.closed_forms.prismatic.six_joints import (
    MARGIN,
    Completed,
    SixJoints,
    direction_of,
    named,
    point_on,
)
from ik_geometric.subproblems.meeting_axes import three_meeting_axes


@dataclass(frozen=True, eq=False)
class _Ball(Record):
    joints: SixJoints
    first: int  # of its three joints


@formula
def _carrier(ball: _Ball, i: int, g: Frame, free: Floats) -> Joint:
    j = (ball.first + 3 + i) % 6
    w, r = direction_of(ball.joints, j), point_on(ball.joints, j)
    if j > ball.first:
        w, r = rotated(g, w), moved(g, r)
    return Joint(ball.joints.prismatic[j], free[j], w, r)


def _branches(ball: _Ball, g: Frame, free: Floats, room: Floats, out: Floats) -> float:
    joints, first, sign = ball.joints, ball.first, signs(0)
    arm = _carrier(ball, 0, g, free), _carrier(ball, 1, g, free), _carrier(ball, 2, g, free)
    centre = point_on(joints, first)
    values, carried, neglected = carry(arm, centre, moved(g, centre), room)

    w4, w5 = direction_of(joints, first), direction_of(joints, first + 1)
    w6 = direction_of(joints, first + 2)
    last, across = spread(rotated(g, w6), sign), spread(rotated(g, cross(w6, w5)), sign)
    for i in range(3):
        put(out, (first + 3 + i) % 6, values[i])
        if not arm[i].prismatic:
            w, undo = arm[i].direction, back(cos_sin(values[i]))
            last, across = rotate(w, undo, last), rotate(w, undo, across)
    t4, t5, t6, aimed = three_meeting_axes((w4, w5, w6), last, across, sign, cos_sin(free[first]))
    put(out, first, radians_of(t4))
    put(out, first + 1, radians_of(t5))
    put(out, first + 2, radians_of(t6))
    put(out, MARGIN, then(carried, aimed))
    return neglected


def ball_forms(model: Model, axes: Axes) -> Iterator[ClosedForm]:
    """One for each three axes in a row that nearly meet, or each two in an arm of five joints."""
    prismatic, count = model.prismatic.tolist(), len(model.prismatic)
    for meeting in () if not any(prismatic) else (3, 2) if count == 5 else (3,):
        for first in range(count - meeting, -1, -1):
            which, arm = range(first, first + meeting), Completed.of(axes.copy(), prismatic)
            if any(prismatic[j] for j in which) or not arm.axes.make_meet(*which):
                continue
            arm = arm.with_spare_between(first, first + 1) if meeting == 2 else arm
            arm, geometry = (
                arm.with_spare_prismatic(),
                f"{named(which)} meet in {_kind(which, count)}",
            )
            yield PrismaticForm(model, geometry, arm, _branches, _Ball(arm.joints, first))


def _kind(which: range, count: int) -> str:
    if len(which) == 2:
        return "a universal joint"
    return "a spherical " + (
        "wrist" if count - 1 in which else "shoulder" if 0 in which else "joint"
    )
