"""The split into rotation and translation: SCARA arms, gantries, and any three revolute joints.

Prismatic joints do not rotate, and parallel axes in a row rotate as one. With three such *runs* of
axes, the orientation alone fixes the total angle of each. Three unknowns are left for the position:
the prismatic joints, and the *swing* of each link that joins two axes of a run. They act as three
joints that carry a point.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ik_geometric.arrays import Floats, Ints
from ik_geometric.description.model import Model
from ik_geometric.geometry.angles import CosSin, cos_sin, radians_of
from ik_geometric.geometry.frames import IDENTITY, Frame, rotated, swung
from ik_geometric.geometry.vectors import Vector, along, cross, dot, scale, sub
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import Mask, get, put, signs, splat, where
from ik_geometric.simd.records import Record
from ik_geometric.solvers.axes import Axes
from ik_geometric.solvers.closed_forms.family import ClosedForm, then
from ik_geometric.solvers.closed_forms.prismatic.form import PrismaticForm
from ik_geometric.solvers.closed_forms.prismatic.positioning import Joint, ThreeJoints, carry
from ik_geometric.solvers.closed_forms.prismatic.six_joints import (
    MARGIN,
    Completed,
    SixJoints,
    direction_of,
    named,
    point_on,
    square_to,
)
from ik_geometric.subproblems.meeting_axes import three_meeting_axes

_ORIGIN = 0.0, 0.0, 0.0


@dataclass(frozen=True, eq=False)
class _Runs(Record):
    joints: SixJoints
    ends: Ints  # the last joint of each run
    unknowns: Ints  # which of the three each joint brings, or -1 if it ends a run
    two_swing: bool  # two of the three unknowns are swings


@formula
def _with(arm: ThreeJoints, i: int, joint: Joint) -> ThreeJoints:
    """The three joints, with number i replaced."""
    return joint if i == 0 else arm[0], joint if i == 1 else arm[1], joint if i == 2 else arm[2]


@formula
def _as_positioning(
    runs: _Runs, g: Frame, totals: tuple[CosSin, CosSin, CosSin], seeds: Floats
) -> tuple[ThreeJoints, Vector, Vector]:
    """The three unknowns as joints, the point that they carry, and its goal.

    `g` is the tip's motion from home, and `totals` has the angle of each run. Going out from the
    base, `known` is the rotation of the runs that are complete. A link that does not swing is then
    a known vector, and is taken off the goal.
    """
    joints = runs.joints
    known = IDENTITY
    unset = Joint(False, 0.0, _ORIGIN, _ORIGIN)
    arm = (unset, unset, unset)
    goal = g[3]
    previous = _ORIGIN
    run = 0
    swinging = -1  # the unknown that swings the next link, if one does
    # `free` adds up the seed's angles along a run: the swing to take where any will do.
    free = 0.0
    carried = detached = _ORIGIN
    for j in range(6):
        unknown = runs.unknowns[j]
        direction = direction_of(joints, j)
        if joints.prismatic[j]:
            arm = _with(arm, unknown, Joint(True, seeds[j], rotated(known, direction), _ORIGIN))
            continue
        point = point_on(joints, j)
        link = rotated(known, sub(point, previous))
        if swinging < 0:
            goal = sub(goal, link)
        elif swinging == 0 and runs.two_swing:
            detached = link
        else:
            carried = link
        axis = direction_of(joints, runs.ends[run])
        previous = point
        swinging = unknown
        free += dot(axis, direction) * seeds[j]
        if unknown >= 0:
            arm = _with(arm, unknown, Joint(False, free, rotated(known, axis), _ORIGIN))
        else:
            known = swung(rotated(known, axis), totals[run], known)
            run += 1
            free = 0.0
    goal = along(goal, 1.0, rotated(g, previous))
    if runs.two_swing:
        # The first swing carries nothing but its own link, so it is taken from the goal's side.
        arm = _with(arm, 0, Joint(False, arm[0].free, scale(-1.0, arm[0].direction), goal))
    return arm, carried, sub(goal, detached)


@formula
def _write_joints(runs: _Runs, totals: Vector, values: Vector, lanes: Mask, out: Floats) -> None:
    """A joint's angle is that of the link after it, less that of the link before."""
    joints = runs.joints
    run = 0
    before = zero = splat(0.0)
    for j in range(6):
        unknown = runs.unknowns[j]
        value = after = values[unknown] if unknown >= 0 else splat(totals[run])
        if not joints.prismatic[j]:
            sense = dot(direction_of(joints, j), direction_of(joints, runs.ends[run]))
            value = after - before if sense > 0.0 else before - after
            run, before = (run, after) if unknown >= 0 else (run + 1, zero)
        put(out, j, where(lanes, value, get(out, j, zero)))


def _branches(runs: _Runs, g: Frame, seeds: Floats, scratch: Floats, out: Floats) -> float:
    """The function of the `BranchKernel`: two rotations, each with up to four positions."""
    joints = runs.joints
    ends = runs.ends
    w1 = direction_of(joints, ends[0])
    w2 = direction_of(joints, ends[1])
    w3 = direction_of(joints, ends[2])
    free = 0.0
    most_neglected = 0.0
    for j in range(ends[0] + 1):
        if not joints.prismatic[j]:
            free += dot(w1, direction_of(joints, j)) * seeds[j]
    for branch in range(2):
        sign = 1.0 - 2 * branch
        t1, t2, t3, rotation_margin = three_meeting_axes(
            (w1, w2, w3), rotated(g, w3), rotated(g, cross(w3, w2)), sign, cos_sin(free)
        )
        arm, point, goal = _as_positioning(runs, g, (t1, t2, t3), seeds)
        values, position_margin, neglected = carry(arm, point, goal, scratch)
        lanes = sign * signs(0) > 0.0
        most_neglected = max(most_neglected, neglected)
        _write_joints(runs, (radians_of(t1), radians_of(t2), radians_of(t3)), values, lanes, out)
        put(
            out,
            MARGIN,
            where(
                lanes,
                then(splat(rotation_margin), position_margin),
                get(out, MARGIN, position_margin),
            ),
        )
    return most_neglected


def split_forms(model: Model, axes: Axes) -> Iterator[ClosedForm]:
    """The one form, if the revolute axes fall into at most three runs."""
    prismatic = model.prismatic.tolist()
    runs = list[list[int]]()
    for j in np.flatnonzero(~model.prismatic).tolist():
        if runs and axes.copy().make_parallel(*runs[-1], j):
            runs[-1].append(j)
        else:
            runs.append([j])
    if not any(prismatic) or len(runs) > 3 or len(prismatic) - len(runs) > 3:
        return
    arm = Completed.of(axes.copy(), prismatic)
    geometry = _describe(runs)
    for run in runs:
        arm.axes.make_parallel(*run)
    # Spare revolute joints make up three runs, and spare prismatic ones make up six joints.
    if len(runs) == 2:
        arm = arm.with_spare_between(runs[0][-1], runs[1][0])
        runs = [runs[0], [runs[1][0]], [j + 1 for j in runs[1]]]
    while len(runs) < 3:
        before = [arm.axes.directions[run[-1]] for run in runs] or [axes.directions[0]]
        runs.append([len(arm.prismatic)])
        arm = arm.with_spare(len(arm.prismatic), square_to(before[0], before[-1]), False)
    arm = arm.with_spare_prismatic()
    yield PrismaticForm(model, geometry, arm, _branches, _ordered(arm.joints, runs))


def _ordered(joints: SixJoints, runs: list[list[int]]) -> _Runs:
    """Order the unknowns so that each swing carries just what it does in the arm."""
    # For each swing, the prismatic joints on its link.
    riders = {a: list(range(a + 1, b)) for run in runs for a, b in itertools.pairwise(run)}
    swings = sorted(riders, key=lambda j: len(riders[j]))
    taken = set(itertools.chain(*runs, *riders.values()))
    order = [*swings[:-1], *(j for j in range(6) if j not in taken)]
    if swings:
        order += [swings[-1], *riders[swings[-1]]]
    unknowns = np.array([order.index(j) if j in order else -1 for j in range(6)])
    return _Runs(joints, np.array([run[-1] for run in runs]), unknowns, len(swings) == 2)


def _describe(runs: list[list[int]]) -> str:
    parallel = [f"{named(run)} are parallel" for run in runs if len(run) > 1]
    return ", ".join(["the rotation splits from the translation", *parallel])
