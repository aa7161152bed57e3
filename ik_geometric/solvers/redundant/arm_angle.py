"""Seven joints with a spherical shoulder and wrist, by the arm angle psi.

The elbow sets the distance from shoulder to wrist, and the arm then swings by psi about the line
between them. Each joint limit is met where a cos(psi) + b sin(psi) = c, so between those roots a
branch is wholly inside or outside the limits, and one sample in each interval misses nothing.
After Shimizu, Kakuya, Yoon, Kitagaki and Kosuge, "Analytical Inverse Kinematic Computation for
7-DOF Redundant Manipulators With Joint Limits and Its Application to Redundancy Resolution".
"""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ik_geometric.arrays import Floats, Ints
from ik_geometric.description.model import Model
from ik_geometric.geometry.angles import TAU, CosSin, back, cos_sin, radians_of, rotate
from ik_geometric.geometry.frames import (
    Frame,
    compose,
    frame_of,
    inverse,
    moved,
    rescaled,
    rotated,
    unrotated,
)
from ik_geometric.geometry.poses import inverted
from ik_geometric.geometry.vectors import Vector, add, cross, dot, scale, sub
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.goal import Goal
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import WIDTH, Lanes, bits, lane, put, signs, smaller, sqrt, where
from ik_geometric.simd.records import Record
from ik_geometric.solvers.axes import Axes, deviation
from ik_geometric.solvers.redundant.candidates import no_candidates, offer, refine_best
from ik_geometric.solvers.redundant.sampled import Sampled
from ik_geometric.solvers.solver import AnalyticKernel, Solver
from ik_geometric.subproblems.meeting_axes import three_meeting_axes
from ik_geometric.subproblems.one_axis import angle_to_distance, angle_to_height

Triple = tuple[Vector, Vector, Vector]

_EVEN_CUTS = 6  # besides the limits, so that a wide interval gets several samples
_CUTS = _EVEN_CUTS + 24
_ELBOW_BIT = 2  # of a lane's number


@dataclass(frozen=True, eq=False)
class _Geometry(Record):
    """With the joints at zero, and lengths in arm sizes."""

    upper: Triple  # the directions of the shoulder's axes
    lower: Triple  # and of the wrist's
    shoulder: Vector
    elbow: tuple[Vector, Vector]  # its direction, and a point on it
    wrist: Vector
    from_home: Frame
    margin: float  # by which the ideal elbow may fall short, and the real one not


@formula
def _frame_along(line: Vector, hint: Vector) -> Frame:
    x, y = scale(1.0 / sqrt(dot(line, line)), line), cross(line, hint)
    y = scale(1.0 / sqrt(dot(y, y)), y)
    return x, y, cross(x, y), scale(0.0, x)


@formula
def _limit_equation(axes: Triple, joint: int, limit: CosSin) -> tuple[Vector, Vector, Lanes]:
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
    geometry: _Geometry, chain: Chain, line: Vector, arm: Frame, t4: CosSin, motion: Frame
) -> tuple[Floats, Ints]:
    """For each elbow, the sorted arm angles at which a joint meets a limit, and how many."""
    cuts, counts = np.empty((2, _CUTS)), np.full(2, _EVEN_CUTS)
    for k in range(_EVEN_CUTS):
        cuts[0, k] = cuts[1, k] = (k + 0.5) * TAU / _EVEN_CUTS - TAU / 2
    for j in (0, 1, 2, 4, 5, 6):
        low, high = chain.low[j], chain.high[j]
        if high - low >= TAU:
            continue
        limit = cos_sin(where(signs(1) > 0.0, low, high))
        m, x, h = _limit_equation(geometry.upper if j < 3 else geometry.lower, j % 4, limit)
        if j < 3:
            swung, fixed = rotated(arm, x), m
        else:
            swung, fixed = (
                rotated(arm, rotate(geometry.elbow[0], t4, m)),
                rotated(motion, x),
            )
        psi, discriminant = angle_to_height(line, swung, fixed, h, signs(0), (1.0, 0.0))
        angles = radians_of(psi)
        for i in range(WIDTH):
            if lane(discriminant, i) > 0.0:
                elbow = i >> _ELBOW_BIT
                _insert(cuts[elbow], counts[elbow], lane(angles, i))
                counts[elbow] += 1
    return cuts, counts


@formula
def _middle(cuts: Floats, count: int, k: int) -> float:
    after = cuts[k + 1] if k + 1 < count else cuts[0] + TAU
    return float(cuts[min(k, count - 1)] + after) / 2


def _solve(geometry: _Geometry, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> int:
    motion = rescaled(compose(goal.target, geometry.from_home), 1.0 / chain.size)
    shoulder, (w4, r4), wrist = geometry.shoulder, geometry.elbow, geometry.wrist
    reach, forearm = sub(moved(motion, wrist), shoulder), sub(wrist, r4)
    t4, discriminant = angle_to_distance(
        w4, forearm, sub(shoulder, r4), dot(reach, reach), signs(_ELBOW_BIT), cos_sin(seed[3])
    )
    if discriminant < -geometry.margin:
        return 0

    # `arm` is the shoulder's rotation at psi = 0: any that takes the wrist to its goal.
    hint = (0.0, 0.0, 1.0) if reach[2] ** 2 < 0.5 * dot(reach, reach) else (1.0, 0.0, 0.0)
    aim = _frame_along(reach, hint)
    bent = add(sub(r4, shoulder), rotate(w4, t4, forearm))
    line, arm = aim[0], compose(aim, inverse(_frame_along(bent, w4)))
    cuts, counts = _cut_circle(geometry, chain, line, arm, t4, motion)

    upper, lower = geometry.upper, geometry.lower
    upper_last, upper_across = rotated(arm, upper[2]), rotated(arm, cross(upper[2], upper[1]))
    lower_last, lower_across = rotated(motion, lower[2]), rotated(motion, cross(lower[2], lower[1]))
    free1, free5 = cos_sin(seed[0]), cos_sin(seed[4])
    samples, best = np.empty(8 * WIDTH), no_candidates(7)
    for k in range(max(counts[0], counts[1])):
        first, second = _middle(cuts[0], counts[0], k), _middle(cuts[1], counts[1], k)
        psi = cos_sin(where(signs(_ELBOW_BIT) > 0.0, first, second))
        last, across = rotate(line, psi, upper_last), rotate(line, psi, upper_across)
        t1, t2, t3, discriminant1 = three_meeting_axes(upper, last, across, signs(1), free1)
        last = rotate(w4, back(t4), unrotated(arm, rotate(line, back(psi), lower_last)))
        across = rotate(w4, back(t4), unrotated(arm, rotate(line, back(psi), lower_across)))
        t5, t6, t7, discriminant2 = three_meeting_axes(lower, last, across, signs(0), free5)
        for j, angle in enumerate((t1, t2, t3, t4, t5, t6, t7)):
            put(samples, j, radians_of(angle))
        offer(chain, seed, samples, bits(smaller(discriminant1, discriminant2) > -1e-6), best)
    return refine_best(chain, goal, seed, best, found)


class ArmAngle(Sampled):
    def __init__(self, model: Model, axes: Axes, solver_for: Callable[[Model], Solver]) -> None:
        method = "redundant: spherical shoulder and wrist, by the arm angle's feasible intervals"
        super().__init__(model, method, solver_for)
        self._axes = axes

    @cached_property
    def sampling_kernel(self) -> AnalyticKernel:
        axes = self._axes
        ideal = dataclasses.replace(self.model, points=axes.points * self.chain.size)
        w, r = (list(map(tuple, each.tolist())) for each in (axes.directions, axes.points))
        geometry = _Geometry(
            upper=(w[0], w[1], w[2]),
            lower=(w[4], w[5], w[6]),
            shoulder=r[0],
            elbow=(w[3], r[3]),
            wrist=r[4],
            from_home=frame_of(inverted(self.model.home)),
            margin=1e-8 + 10 * deviation(self.chain, ideal),
        )
        return AnalyticKernel(_solve, geometry)
