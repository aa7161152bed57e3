"""The split into rotation and translation: SCARA arms, gantries, and any three turns with slides.

Slides do not rotate, and parallel axes in a row rotate as one. With three such *runs* of axes, the
orientation alone fixes the total turn of each. Three unknowns are left for the position: the
slides, and the *swing* of each link that joins two axes of a run. They act as three joints that
carry a point.
"""

import itertools
from collections.abc import Iterator

from ik_geometric.arrays import Floats
from ik_geometric.geometry.angles import Turn, angle_of, rotate, turn_of
from ik_geometric.geometry.frames import Frame, frame, turned
from ik_geometric.geometry.vectors import Vector, along, cross, dot, scale, sub, vector
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import WIDTH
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
from ik_geometric.solvers.closed_forms.prismatic.spares import (
    square_to,
    with_spare,
    with_spare_between,
    with_spare_slides,
)
from ik_geometric.solvers.closed_forms.revolute.steps import then
from ik_geometric.subproblems.meeting_axes import three_meeting_axes

# The constants: whether two links swing; the last joint of each run; and for each joint, which of
# the three unknowns it brings, or -1 if it ends a run.
_TWO_SWING, _RUN_ENDS, _UNKNOWN = 1, 2, 5
_ORIGIN = 0.0, 0.0, 0.0


@formula
def _direction(joints: Floats, j: int) -> Vector:
    return vector(joints, j * ROW + DIRECTION)


@formula
def _rotated(w: Vector, turn: Turn, f: Frame) -> Frame:
    return rotate(w, turn, f[0]), rotate(w, turn, f[1]), rotate(w, turn, f[2]), f[3]


@formula
def _pose_position(
    data: Floats, joints: Floats, g: Frame, totals: tuple[Turn, Turn, Turn], arm: Floats
) -> tuple[Vector, Vector]:
    """Write the three unknowns to `arm` as joints. Returns the point they carry, and its goal."""
    known: Frame = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0), _ORIGIN
    goal, previous, run, swinging, free = g[3], _ORIGIN, 0, -1, 0.0
    carried = detached = _ORIGIN
    for j in range(6):
        unknown, seed = int(data[_UNKNOWN + j]), joints[j * ROW + FREE]
        if joints[j * ROW + SLIDES]:
            write_joint(arm, unknown, 1.0, seed, turned(known, _direction(joints, j)), _ORIGIN)
            continue
        point = vector(joints, j * ROW + POINT)
        link = turned(known, sub(point, previous))
        if swinging < 0:
            goal = sub(goal, link)
        elif swinging == 0 and data[_TWO_SWING]:
            detached = link
        else:
            carried = link
        axis = _direction(joints, int(data[_RUN_ENDS + run]))
        previous, swinging = point, unknown
        free += dot(axis, _direction(joints, j)) * seed
        if unknown >= 0:
            write_joint(arm, unknown, 0.0, free, turned(known, axis), _ORIGIN)
        else:
            known, run, free = _rotated(turned(known, axis), totals[run], known), run + 1, 0.0
    goal = along(goal, 1.0, turned(g, previous))
    if data[_TWO_SWING]:
        # The first swing carries nothing but its own link, so it is taken from the goal's side.
        write_joint(arm, 0, 0.0, arm[FREE], scale(-1.0, _direction(arm, 0)), goal)
    return carried, sub(goal, detached)


@formula
def _write_lane(
    data: Floats, joints: Floats, totals: Vector, values: Floats, lane: int, out: Floats
) -> None:
    """A joint's angle is the turn of the link after it, less that of the link before."""
    run, before = 0, 0.0
    for j in range(6):
        unknown = int(data[_UNKNOWN + j])
        value = values[unknown * WIDTH + lane] if unknown >= 0 else totals[run]
        if joints[j * ROW + SLIDES]:
            out[j * WIDTH + lane] = value
            continue
        sense = dot(_direction(joints, j), _direction(joints, int(data[_RUN_ENDS + run])))
        out[j * WIDTH + lane] = value - before if sense > 0.0 else before - value
        run, before = (run, value) if unknown >= 0 else (run + 1, 0.0)


@kernel
def _branches(data: Floats, joints: Floats, motion: Floats, room: Floats, out: Floats) -> int:
    g, arm, values = frame(motion, 0), room[: 3 * ROW], room[3 * WIDTH :]
    first = int(data[_RUN_ENDS])
    w1, w2 = _direction(joints, first), _direction(joints, int(data[_RUN_ENDS + 1]))
    w3 = _direction(joints, int(data[_RUN_ENDS + 2]))
    free = 0.0
    for j in range(first + 1):
        if not joints[j * ROW + SLIDES]:
            free += dot(w1, _direction(joints, j)) * joints[j * ROW + FREE]
    out[NEGLECTED] = 0.0
    for branch in range(2):
        t1, t2, t3, slack = three_meeting_axes(
            (w1, w2, w3), turned(g, w3), turned(g, cross(w3, w2)), 1.0 - 2 * branch, turn_of(free)
        )
        point, goal = _pose_position(data, joints, g, (t1, t2, t3), arm)
        out[NEGLECTED] = max(out[NEGLECTED], carry(arm, point, goal, values))
        totals = angle_of(t1), angle_of(t2), angle_of(t3)
        for lane in range(branch, WIDTH, 2):
            _write_lane(data, joints, totals, values, lane, out)
            out[CLEARANCE * WIDTH + lane] = then(slack, values[3 * WIDTH + lane])
    return 0


def split_forms(axes: Axes, slides: list[bool]) -> Iterator[Form]:
    """The one form, if the revolute axes fall into at most three runs."""
    ideal, runs = Axes(axes.directions, axes.points), list[list[int]]()
    for j in (j for j, sliding in enumerate(slides) if not sliding):
        if runs and Axes(axes.directions, axes.points).make_parallel(*runs[-1], j):
            runs[-1].append(j)
        else:
            runs.append([j])
    if len(runs) > 3 or len(slides) - len(runs) > 3:
        return
    for run in runs:
        ideal.make_parallel(*run)
    form = Form(_describe(runs), _branches, [], ideal, slides, list(range(len(slides))))
    if len(runs) == 2:
        form = with_spare_between(form, runs[0][-1], runs[1][0])
        runs = [runs[0], [runs[1][0]], [j + 1 for j in runs[1]]]
    while len(runs) < 3:
        before = [form.axes.directions[run[-1]] for run in runs] or [axes.directions[0]]
        runs.append([len(form.slides)])
        form = with_spare(form, len(form.slides), square_to(before[0], before[-1]), False)
    yield with_spare_slides(form)._replace(constants=_constants(runs))


def _constants(runs: list[list[int]]) -> list[int]:
    """Order the unknowns so that each turn carries just what it does in the arm."""
    riders = {a: list(range(a + 1, b)) for run in runs for a, b in itertools.pairwise(run)}
    swings = sorted(riders, key=lambda j: len(riders[j]))
    taken = set(itertools.chain(*runs, *riders.values()))
    order = [*swings[:-1], *(j for j in range(6) if j not in taken)]
    if swings:
        order += [swings[-1], *riders[swings[-1]]]
    unknowns = [order.index(j) if j in order else -1 for j in range(6)]
    return [len(swings) == 2, *(run[-1] for run in runs), *unknowns]


def _describe(runs: list[list[int]]) -> str:
    parallel = [f"{named(run)} are parallel" for run in runs if len(run) > 1]
    return ", ".join(["the rotation splits from the translation", *parallel])
