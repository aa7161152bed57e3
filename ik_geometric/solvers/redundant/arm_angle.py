"""Seven joints with a spherical shoulder and wrist, by the arm angle psi.

The elbow sets the distance from shoulder to wrist, and the arm then swings by psi about the line
between them. Each joint limit is met where a cos(psi) + b sin(psi) = c, so between those roots a
branch is wholly inside or outside the limits, and one sample in each interval misses nothing.
After Shimizu, Kakuya, Yoon, Kitagaki and Kosuge, "Analytical Inverse Kinematic Computation for
7-DOF Redundant Manipulators With Joint Limits and Its Application to Redundancy Resolution".
"""

import dataclasses
from collections.abc import Callable
from functools import cached_property

import numpy as np

from ik_geometric.arrays import Floats, Ints
from ik_geometric.description.model import Model
from ik_geometric.geometry.angles import TAU, Turn, angle_of, back, rotate, turn_of
from ik_geometric.geometry.frames import (
    Frame,
    compose,
    flattened,
    frame,
    inverse,
    moved,
    rescaled,
    turned,
    unturned,
)
from ik_geometric.geometry.poses import inverted
from ik_geometric.geometry.vectors import Vector, add, cross, dot, scale, sub, vector
from ik_geometric.kinematics.chain import HIGH, LOW, SIZE, fact
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import WIDTH, Lanes, bits, lane, put, signs, smaller, sqrt, where
from ik_geometric.simd.pointers import address_of
from ik_geometric.solvers.axes import Axes, deviation
from ik_geometric.solvers.redundant.candidates import (
    Sampled,
    empty_shortlist,
    harvest,
    harvest_into,
    offer,
)
from ik_geometric.solvers.solver import Solver
from ik_geometric.subproblems.meeting_axes import three_meeting_axes
from ik_geometric.subproblems.one_axis import turn_to_distance, turn_to_height

Triple = tuple[Vector, Vector, Vector]

_HARVEST, _MARGIN, _FROM_HOME, _DIRECTIONS, _POINTS = 1, 2, 3, 15, 36
_EVEN_CUTS = 6  # besides the limits, so that a wide interval gets several samples
_CUTS = _EVEN_CUTS + 24
_ELBOW_BIT = 2  # of a lane's number


@formula
def _triple(data: Floats, first: int) -> Triple:
    at = _DIRECTIONS + 3 * first
    return vector(data, at), vector(data, at + 3), vector(data, at + 6)


@formula
def _frame_along(line: Vector, hint: Vector) -> Frame:
    x, y = scale(1.0 / sqrt(dot(line, line)), line), cross(line, hint)
    y = scale(1.0 / sqrt(dot(y, y)), y)
    return x, y, cross(x, y), scale(0.0, x)


@formula
def _limit_equation(axes: Triple, joint: int, limit: Turn) -> tuple[Vector, Vector, Lanes]:
    """(m, x, h): a ball joint's rotation Q has that one of its joints at `limit` if m . Q x = h."""
    a, b, c = axes
    same = 0.0 * limit[0] + 1.0, 0.0 * limit[1]
    first, middle = (limit if joint == 0 else same), (limit if joint == 1 else same)
    m = rotate(a, first, b if joint == 0 else a)
    x = rotate(c, back(limit if joint == 2 else same), b if joint == 2 else c)
    return m, x, dot(b if joint == 0 else a, rotate(b, middle, b if joint == 2 else c))


@formula
def _insert(cuts: Floats, count: int, angle: float) -> None:
    while count > 0 and cuts[count - 1] > angle:
        cuts[count] = cuts[count - 1]
        count -= 1
    cuts[count] = angle


@formula
def _cut_circle(
    data: Floats, chain: Floats, line: Vector, arm: Frame, t4: Turn, motion: Frame
) -> tuple[Floats, Ints]:
    """For each elbow, the sorted arm angles at which a joint meets a limit, and how many."""
    cuts, counts = np.empty((2, _CUTS)), np.full(2, _EVEN_CUTS)
    for k in range(_EVEN_CUTS):
        cuts[0, k] = cuts[1, k] = (k + 0.5) * TAU / _EVEN_CUTS - TAU / 2
    for j in (0, 1, 2, 4, 5, 6):
        low, high = fact(chain, j, LOW), fact(chain, j, HIGH)
        if high - low >= TAU:
            continue
        limit = turn_of(where(signs(1) > 0.0, low, high))
        m, x, h = _limit_equation(_triple(data, j // 4 * 4), j % 4, limit)
        if j < 3:
            swung, fixed = turned(arm, x), m
        else:
            swung, fixed = (
                turned(arm, rotate(vector(data, _DIRECTIONS + 9), t4, m)),
                turned(motion, x),
            )
        psi, slack = turn_to_height(line, swung, fixed, h, signs(0), (1.0, 0.0))
        angles = angle_of(psi)
        for i in range(WIDTH):
            if lane(slack, i) > 0.0:
                elbow = i >> _ELBOW_BIT
                _insert(cuts[elbow], counts[elbow], lane(angles, i))
                counts[elbow] += 1
    return cuts, counts


@formula
def _middle(cuts: Floats, count: int, k: int) -> float:
    after = cuts[k + 1] if k + 1 < count else cuts[0] + TAU
    return float(cuts[min(k, count - 1)] + after) / 2


@kernel
def _propose(data: Floats, chain: Floats, goal: Floats, seed: Floats, found: Floats) -> int:
    motion = rescaled(compose(frame(goal, 0), frame(data, _FROM_HOME)), 1.0 / chain[SIZE])
    shoulder, wrist = vector(data, _POINTS), vector(data, _POINTS + 6)
    w4, r4 = vector(data, _DIRECTIONS + 9), vector(data, _POINTS + 3)
    reach, forearm = sub(moved(motion, wrist), shoulder), sub(wrist, r4)
    t4, slack = turn_to_distance(
        w4, forearm, sub(shoulder, r4), dot(reach, reach), signs(_ELBOW_BIT), turn_of(seed[3])
    )
    if slack < -data[_MARGIN]:
        return 0

    # `arm` is the shoulder's rotation at psi = 0: any that takes the wrist to its goal.
    hint = (0.0, 0.0, 1.0) if reach[2] ** 2 < 0.5 * dot(reach, reach) else (1.0, 0.0, 0.0)
    aim = _frame_along(reach, hint)
    bent = add(sub(r4, shoulder), rotate(w4, t4, forearm))
    line, arm = aim[0], compose(aim, inverse(_frame_along(bent, w4)))
    cuts, counts = _cut_circle(data, chain, line, arm, t4, motion)

    upper, lower = _triple(data, 0), _triple(data, 4)
    upper_last, upper_across = turned(arm, upper[2]), turned(arm, cross(upper[2], upper[1]))
    lower_last, lower_across = turned(motion, lower[2]), turned(motion, cross(lower[2], lower[1]))
    free1, free5 = turn_of(seed[0]), turn_of(seed[4])
    samples, shortlist = np.empty(8 * WIDTH), empty_shortlist(7)
    for k in range(max(counts[0], counts[1])):
        first, second = _middle(cuts[0], counts[0], k), _middle(cuts[1], counts[1], k)
        psi = turn_of(where(signs(_ELBOW_BIT) > 0.0, first, second))
        last, across = rotate(line, psi, upper_last), rotate(line, psi, upper_across)
        t1, t2, t3, slack1 = three_meeting_axes(upper, last, across, signs(1), free1)
        last = rotate(w4, back(t4), unturned(arm, rotate(line, back(psi), lower_last)))
        across = rotate(w4, back(t4), unturned(arm, rotate(line, back(psi), lower_across)))
        t5, t6, t7, slack2 = three_meeting_axes(lower, last, across, signs(0), free5)
        for j, turn in enumerate((t1, t2, t3, t4, t5, t6, t7)):
            put(samples, j, angle_of(turn))
        offer(chain, seed, samples, bits(smaller(slack1, slack2) > -1e-6), shortlist)
    return harvest_into(data[_HARVEST], chain, goal, seed, shortlist, found)


class ArmAngle(Sampled):
    def __init__(self, model: Model, axes: Axes, solver_for: Callable[[Model], Solver]) -> None:
        method = "redundant: spherical shoulder and wrist, by the arm angle's feasible intervals"
        super().__init__(model, method, solver_for)
        self._axes = axes

    @cached_property
    def data(self) -> Floats:
        axes = self._axes
        ideal = dataclasses.replace(self.model, points=axes.points * self.chain[SIZE])
        return np.concatenate(
            [
                [
                    address_of(_propose),
                    address_of(harvest),
                    1e-8 + 10 * deviation(self.chain, ideal),
                ],
                flattened(inverted(self.model.home)),
                axes.directions.ravel(),
                axes.points[[0, 3, 4]].ravel(),
            ]
        )
