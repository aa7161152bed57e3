"""Seven or eight joints: step the spare ones at the ends of the chain, and solve the other six.

A joint at an end only moves the target of the six in between, so their solver is set up once.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.geometry.frames import (
    Frame,
    compose,
    flattened,
    frame_at,
    inverse,
)
from ik_geometric.geometry.poses import inverted
from ik_geometric.kinematics.chain import Chain, axis_frames
from ik_geometric.kinematics.goal import Goal, out_of_reach, retargeted
from ik_geometric.kinematics.limits import sampling_range
from ik_geometric.kinematics.solution_lanes import MOST
from ik_geometric.kinematics.tree import along_axis
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import WIDTH, get, put, splat
from ik_geometric.simd.records import Record
from ik_geometric.solvers.closed_forms.family import ClosedForm
from ik_geometric.solvers.redundant.candidates import no_candidates, offer, refine_best
from ik_geometric.solvers.redundant.sampled import Sampled
from ik_geometric.solvers.solver import AnalyticKernel, Solver

_STRIDES = 0.6180339887498949, 0.4142135623730951  # irrational, so samples spread evenly


@dataclass(frozen=True, eq=False)
class _Scan(Record):
    solve_six: AnalyticKernel
    six: Chain
    leading: int  # how many spare joints come before the six
    fewest_steps: int
    most_steps: int
    axis_frames: Floats  # flattened; from the six on, as the tip sees them


@formula
def _aim(scan: _Scan, chain: Chain, target: Frame, q: Floats) -> Frame:
    """The target of the six middle joints: undo the others, from the ends of the chain inwards."""
    n, leading = len(q), scan.leading
    for spare in range(n - 6):
        j = spare if spare < leading else n - 1 - (spare - leading)
        axis = frame_at(scan.axis_frames, j, 0.0)
        undo = compose(along_axis(axis, chain.prismatic[j], -q[j]), inverse(axis))
        target = compose(undo, target) if spare < leading else compose(target, undo)
    return target


def _solve(scan: _Scan, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> int:
    if out_of_reach(chain, goal):
        return 0
    n, leading = len(seed), scan.leading
    inner_seed, six = seed[leading : leading + 6], np.zeros(6 * MOST)
    q, samples = np.zeros(n), np.empty((n + 1) * WIDTH)
    best, any_usable, like = no_candidates(n), False, splat(0.0)
    for step in range(scan.most_steps):
        if any_usable and step >= scan.fewest_steps:
            break
        for spare in range(n - 6):
            j = spare if spare < leading else spare + 6
            low, high = sampling_range(chain, j, seed[j])
            stride = low + (high - low) * (step * _STRIDES[spare] % 1.0)
            q[j] = stride if step else min(max(seed[j], low), high)
        inner_goal = retargeted(goal, _aim(scan, chain, goal.target, q))
        flags = max(scan.solve_six(scan.six, inner_goal, inner_seed, six), 0)
        for block in range(2):
            if flags >> block * WIDTH & 255:
                for j in range(n):
                    middle = leading <= j < leading + 6
                    put(
                        samples,
                        j,
                        get(six, 6 * block + j - leading, like) if middle else splat(q[j]),
                    )
                any_usable |= offer(chain, seed, samples, flags >> block * WIDTH, best)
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

    @cached_property
    def sampling_kernel(self) -> AnalyticKernel:
        inner, leading = self._inner, self._leading
        if isinstance(inner, ClosedForm):  # `refine_best` verifies
            solve_six, steps = inner.rough_kernel(doubt=False), (8, 233)
        else:
            solve_six, steps = inner.kernel, (5, 21 if self._seven else 55)
        frames = axis_frames(self.model)
        frames[leading:] = inverted(self.model.home) @ frames[leading:]
        return AnalyticKernel(
            _solve, _Scan(solve_six, inner.chain, leading, *steps, flattened(frames))
        )
