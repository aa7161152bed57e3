"""Seven or eight joints: step the spare ones at the ends of the chain, and solve the other six."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.goal import Goal
from ik_geometric.kinematics.limits import sampling_range
from ik_geometric.kinematics.refine_rows import refine_rows
from ik_geometric.kinematics.solution_lanes import MOST
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.lanes import WIDTH
from ik_geometric.simd.records import Record
from ik_geometric.solvers.closed_forms.family import ClosedForm
from ik_geometric.solvers.redundant.ball import Ball
from ik_geometric.solvers.redundant.candidates import no_candidates, offer, offer_rows, refine_best
from ik_geometric.solvers.redundant.middle import Middle, put_postures, solve_middle, spare_joint
from ik_geometric.solvers.redundant.sampled import Sampled
from ik_geometric.solvers.redundant.sweep import Sweep, rules_out
from ik_geometric.solvers.redundant.thorough import NONE_INSIDE
from ik_geometric.solvers.search.restarts import draw_starts
from ik_geometric.solvers.solver import AnalyticKernel, Solver

_STRIDES = 0.6180339887498949, 0.4142135623730951  # irrational, so samples spread evenly


@dataclass(frozen=True, eq=False)
class _Scan(Record):
    middle: Middle
    fewest_steps: int
    usual_steps: int
    most_steps: int
    # To try if the usual steps find nothing:
    restarts: int
    sweeps: bool
    sweep: Sweep


@deferred
def _try_shortcut(scan: _Scan, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> int:
    best = no_candidates(len(seed))
    if scan.sweeps and rules_out(scan.sweep, chain, goal, seed, best):
        return NONE_INSIDE
    if scan.restarts:
        rows, left = np.empty((scan.restarts, len(seed))), np.empty(scan.restarts)
        draw_starts(chain, seed, 0, rows)
        refine_rows(chain, goal, rows, left, 1)
        offer_rows(chain, seed, rows, left, best)
    return refine_best(chain, goal, seed, best, found)


@deferred
def _take_steps(
    scan: _Scan,
    chain: Chain,
    goal: Goal,
    seed: Floats,
    steps: tuple[int, int],
    best: Floats,
    room: Floats,
) -> bool:
    """Whether any of this range of steps is usable."""
    n, middle, any_usable = len(seed), scan.middle, False
    q, six, samples = room[:n], room[n : n + 6 * MOST], room[n + 6 * MOST :]
    for step in range(steps[0], steps[1]):
        if any_usable and step >= scan.fewest_steps:
            break
        for spare in range(n - 6):
            j = spare_joint(middle, spare)
            low, high = sampling_range(chain, j, seed[j])
            stride = low + (high - low) * (step * _STRIDES[spare] % 1.0)
            q[j] = stride if step else min(max(seed[j], low), high)
        flags = max(solve_middle(middle, chain, goal, seed, q, six), 0)
        for block in range(2):
            if flags >> block * WIDTH & 255:
                put_postures(middle, q, six, block, samples)
                any_usable |= offer(chain, seed, samples, flags >> block * WIDTH, best)
    return any_usable


def _solve(scan: _Scan, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> int:
    n = len(seed)
    best, room = no_candidates(n), np.zeros(n + 6 * MOST + (n + 1) * WIDTH)
    if not _take_steps(scan, chain, goal, seed, (0, scan.usual_steps), best, room):
        flags = _try_shortcut(scan, chain, goal, seed, found)
        if flags > 0 or flags == NONE_INSIDE:
            return flags
        _take_steps(scan, chain, goal, seed, (scan.usual_steps, scan.most_steps), best, room)
    return refine_best(chain, goal, seed, best, found)


class Scan(Sampled):
    def __init__(
        self, model: Model, leading: int, inner: Solver, solver_for: Callable[[Model], Solver]
    ) -> None:
        spare = [j for j in range(len(model.limits)) if not leading <= j < leading + 6]
        names = " and ".join(model.joint_names[j] for j in spare)
        six = inner.method_from(leading + 1)
        method = f"redundant: a scan of {names}, with the other six by {six}"
        super().__init__(model, method, solver_for)
        self._leading, self._inner = leading, inner

    def _middle(self, solve: AnalyticKernel) -> Middle:
        return Middle.of(self.model, self._leading, solve, self._inner.chain)

    @cached_property
    def sampling_kernel(self) -> AnalyticKernel:
        inner, ball = self._inner, Ball.of(self.model, 4 if self._leading else 0)
        if not isinstance(inner, ClosedForm):
            middle, most_steps = self._middle(inner.kernel), 13 if self._seven else 55
            unused = Sweep(middle, ball, 0.0)
            return AnalyticKernel(_solve, _Scan(middle, 5, 5, most_steps, 2 * WIDTH, False, unused))
        # `refine_best` verifies. Where two branches merge, they move by the root of a deviation.
        rough, doubting = (self._middle(inner.rough_kernel(doubt)) for doubt in (False, True))
        sweep = Sweep(doubting, ball, 1e-5 + 2 * math.sqrt(inner.deviation))
        opposite = inner.ball_joints == ((3, 4, 5) if self._leading else (0, 1, 2))
        sweeps = self._seven and opposite and ball.square
        return AnalyticKernel(_solve, _Scan(rough, 8, 21, 233, 0, sweeps, sweep))
