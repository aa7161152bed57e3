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
    """Joint i of the three that carry the ball, where `g` is the tip's motion from home."""
    j = (ball.first + 3 + i) % 6
    w = direction_of(ball.joints, j)
    r = point_on(ball.joints, j)
    if j > ball.first:
        w = rotated(g, w)
        r = moved(g, r)
    return Joint(ball.joints.prismatic[j], free[j], w, r)


def _branches(ball: _Ball, g: Frame, free: Floats, scratch: Floats, out: Floats) -> float:
    """The function of the `BranchKernel`: place the ball's centre, then turn the ball."""
    joints = ball.joints
    first = ball.first
    sign = signs(0)
    arm = _carrier(ball, 0, g, free), _carrier(ball, 1, g, free), _carrier(ball, 2, g, free)
    centre = point_on(joints, first)
    values, position_margin, neglected = carry(arm, centre, moved(g, centre), scratch)

    # Undo the carriers' rotations, which leaves the one that the ball must supply.
    w4 = direction_of(joints, first)
    w5 = direction_of(joints, first + 1)
    w6 = direction_of(joints, first + 2)
    last = spread(rotated(g, w6), sign)
    across = spread(rotated(g, cross(w6, w5)), sign)
    for i in range(3):
        put(out, (first + 3 + i) % 6, values[i])
        if not arm[i].prismatic:
            w = arm[i].direction
            undo = back(cos_sin(values[i]))
            last = rotate(w, undo, last)
            across = rotate(w, undo, across)
    t4, t5, t6, rotation_margin = three_meeting_axes(
        (w4, w5, w6), last, across, sign, cos_sin(free[first])
    )
    put(out, first, radians_of(t4))
    put(out, first + 1, radians_of(t5))
    put(out, first + 2, radians_of(t6))
    put(out, MARGIN, then(position_margin, rotation_margin))
    return neglected


def ball_forms(model: Model, axes: Axes) -> Iterator[ClosedForm]:
    """One for each three axes in a row that nearly meet, or each two in an arm of five joints."""
    prismatic = model.prismatic.tolist()
    count = len(model.prismatic)
    if not any(prismatic):
        return
    for meeting in (3, 2) if count == 5 else (3,):
        for first in range(count - meeting, -1, -1):
            which = range(first, first + meeting)
            arm = Completed.of(axes.copy(), prismatic)
            if any(prismatic[j] for j in which) or not arm.axes.make_meet(*which):
                continue
            arm = arm.with_spare_between(first, first + 1) if meeting == 2 else arm
            arm = arm.with_spare_prismatic()
            geometry = f"{named(which)} meet in {_kind(which, count)}"
            yield PrismaticForm(model, geometry, arm, _branches, _Ball(arm.joints, first))


def _kind(which: range, count: int) -> str:
    if len(which) == 2:
        return "a universal joint"
    if count - 1 in which:
        return "a spherical wrist"
    return "a spherical shoulder" if 0 in which else "a spherical joint"
