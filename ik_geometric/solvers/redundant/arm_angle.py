"""Seven joints with a spherical shoulder and wrist, by the arm angle psi of `swivel.py`.

Each joint limit is met where a cos(psi) + b sin(psi) = c, so between those roots a branch is wholly
inside or outside the limits, and one sample in each interval misses nothing.
After Shimizu, Kakuya, Yoon, Kitagaki and Kosuge, "Analytical Inverse Kinematic Computation for
7-DOF Redundant Manipulators With Joint Limits and Its Application to Redundancy Resolution".
"""

import dataclasses
from collections.abc import Callable
from functools import cached_property

import numpy as np

from ik_geometric.arrays import Floats, Ints
from ik_geometric.description.model import Model
from ik_geometric.geometry.angles import TAU, CosSin, back, cos_sin, plus, radians_of, rotate
from ik_geometric.geometry.frames import frame_of, rotated
from ik_geometric.geometry.poses import inverted
from ik_geometric.geometry.vectors import Vector, dot, perp, sub
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.goal import Goal
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import (
    WIDTH,
    Lanes,
    bits,
    lane,
    larger,
    signs,
    splat,
    sqrt,
    where,
)
from ik_geometric.solvers.axes import Axes, deviation
from ik_geometric.solvers.redundant.ball import Ball, excess_of, turn_to_limits
from ik_geometric.solvers.redundant.candidates import no_candidates, offer, refine_best
from ik_geometric.solvers.redundant.sampled import Sampled
from ik_geometric.solvers.redundant.swivel import (
    ELBOW_BIT,
    Geometry,
    Swivel,
    Triple,
    elbow_for,
    put_branches,
    swivel_for,
)
from ik_geometric.solvers.redundant.thorough import NONE_INSIDE
from ik_geometric.solvers.solver import AnalyticKernel, Solver
from ik_geometric.subproblems.one_axis import angle_to_height

_EVEN_CUTS = 6  # besides the limits, so that a wide interval gets several samples
_CUTS = _EVEN_CUTS + 24
_MOST_STEPS = 400
_LEAST_SKIP = 1e-4  # radians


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
def _cut_circle(geometry: Geometry, chain: Chain, swivel: Swivel) -> tuple[Floats, Ints]:
    """For each elbow, the sorted arm angles at which a joint meets a limit, and how many."""
    motion, _, line, t4, _, arm = swivel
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
            swung, fixed = rotated(arm, rotate(geometry.elbow[0], t4, m)), rotated(motion, x)
        psi, discriminant = angle_to_height(line, swung, fixed, h, signs(0), (1.0, 0.0))
        angles = radians_of(psi)
        for i in range(WIDTH):
            if lane(discriminant, i) > 0.0:
                elbow = i >> ELBOW_BIT
                _insert(cuts[elbow], counts[elbow], lane(angles, i))
                counts[elbow] += 1
    return cuts, counts


@formula
def _middle(cuts: Floats, count: int, k: int) -> float:
    after = cuts[k + 1] if k + 1 < count else cuts[0] + TAU
    return float(cuts[min(k, count - 1)] + after) / 2


@formula
def _play(geometry: Geometry, swivel: Swivel) -> tuple[float, float]:
    """The most that a real solution's elbow, and its ball joints, turn from an ideal one's."""
    (w4, r4), drift, elbow = geometry.elbow, geometry.drift, 0.0
    for distance in (max(swivel.distance - drift, 0.0), swivel.distance + drift):
        t4 = elbow_for(geometry, distance * distance, (1.0, 0.0))[0]
        elbow = max(elbow, abs(lane(radians_of(plus(t4, back(swivel.t4))), 0)))
    upper_arm, forearm = perp(w4, sub(geometry.shoulder, r4)), perp(w4, sub(geometry.wrist, r4))
    lever = sqrt(max(dot(upper_arm, upper_arm), dot(forearm, forearm)))
    return elbow, (drift + lever * elbow) / max(swivel.distance - drift, 1e-9)


@deferred
def _rules_out(geometry: Geometry, chain: Chain, goal: Goal, seed: Floats) -> bool:
    """Whether every branch stays too far outside the limits for the real arm to be inside them.

    The ball joints turn no faster than psi, which can therefore skip as much as they would have to.
    """
    swivel, samples, psi = swivel_for(geometry, goal.target, seed), np.empty(7 * WIDTH), 0.0
    (elbow_play, play), free = _play(geometry, swivel), (1.0, 0.0)
    for _ in range(_MOST_STEPS):
        put_branches(geometry, swivel, cos_sin(splat(psi)), (free, free), samples)
        turn = where(excess_of(chain, samples, 3) > elbow_play + _LEAST_SKIP, splat(np.inf), 0.0)
        for ball in geometry.balls:
            turn = larger(turn, turn_to_limits(ball, chain, samples))
        if bits(turn > play + _LEAST_SKIP) != 255:
            return False
        skip = np.inf
        for i in range(WIDTH):
            skip = min(skip, lane(turn, i) - play)
        psi += skip
        if psi > TAU:
            return True
    return False


def _solve(geometry: Geometry, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> int:
    swivel = swivel_for(geometry, goal.target, seed)
    if swivel.discriminant < -geometry.margin:
        return 0
    cuts, counts = _cut_circle(geometry, chain, swivel)
    free, any_usable = (cos_sin(seed[0]), cos_sin(seed[4])), False
    samples, best = np.empty(8 * WIDTH), no_candidates(7)
    for k in range(max(counts[0], counts[1])):
        first, second = _middle(cuts[0], counts[0], k), _middle(cuts[1], counts[1], k)
        psi = cos_sin(where(signs(ELBOW_BIT) > 0.0, first, second))
        discriminant = put_branches(geometry, swivel, psi, free, samples)
        any_usable |= offer(chain, seed, samples, bits(discriminant > -1e-6), best)
    square = geometry.balls[0].square and geometry.balls[1].square
    if not any_usable and square and _rules_out(geometry, chain, goal, seed):
        return NONE_INSIDE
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
        shifts = np.cross(axes.directions, ideal.points - self.model.points) / self.chain.size
        geometry = Geometry(
            upper=(w[0], w[1], w[2]),
            lower=(w[4], w[5], w[6]),
            shoulder=r[0],
            elbow=(w[3], r[3]),
            wrist=r[4],
            from_home=frame_of(inverted(self.model.home)),
            size=self.chain.size,
            margin=1e-8 + 10 * deviation(self.chain, ideal),
            drift=1e-9 + 2 * float(np.linalg.norm(shifts, axis=1).sum()),
            balls=(Ball.of(ideal, 0), Ball.of(ideal, 4)),
        )
        return AnalyticKernel(_solve, geometry)
