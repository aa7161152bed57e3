"""Seven or eight joints: step the spare ones at the ends, and solve the other six in closed form.

This is the first step of the search in `search/continuum.py`. Each step gives every branch at once,
so its solutions come from more parts of the self-motion than those of restarts do.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.duplicates import copy_row
from ik_geometric.kinematics.goal import Goal
from ik_geometric.kinematics.limits import sampling_range
from ik_geometric.kinematics.solution_lanes import MOST
from ik_geometric.solvers.closed_forms.family import ClosedForm
from ik_geometric.solvers.outcome import DOUBTFUL, NOT_FOUND, Answer
from ik_geometric.solvers.redundant.end_joints import InnerJoints, solve_inner
from ik_geometric.solvers.redundant.sections import sections_at_limits
from ik_geometric.solvers.search.continuum import ContinuumSearch
from ik_geometric.solvers.search.shortlist import empty_shortlist, offer, refine_best
from ik_geometric.solvers.solver import AnalyticKernel, always

# Shares of its range by which each spare joint steps. They are irrational, so any number of steps
# spreads evenly; most evenly a Fibonacci number.
_STRIDES = 0.6180339887498949, 0.4142135623730951
_FEWEST_STEPS = 13
_MOST_STEPS = 21  # while no sample is within the limits


def _scan(six: InnerJoints, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> Answer:
    # The spare joints begin at the seed's values and then step through their ranges. At each step
    # the closed form gives the other six, and every branch is offered to a shortlist, whose best
    # are refined into `found`. A scan can miss solutions, so it never answers UNREACHABLE.
    n = len(seed)
    q = np.empty(n)
    copy_row(seed, q)
    samples = np.empty((MOST, n))
    shortlist = empty_shortlist(n)
    any_inside = False
    for step in range(_MOST_STEPS):
        for spare in range(n - 6):
            j = spare if spare < six.leading else spare + 6
            low, high = sampling_range(chain, j, seed[j])
            stepped = low + (high - low) * (step * _STRIDES[spare] % 1.0)
            q[j] = stepped if step else min(max(seed[j], low), high)
        flags = solve_inner(six, goal, q, samples)
        for branch in range(MOST):
            if flags >> branch & 1:
                any_inside |= offer(shortlist, branch, chain, seed, samples[branch])
        if any_inside and step + 1 >= _FEWEST_STEPS:
            return refine_best(shortlist, chain, goal, seed, found)
    return NOT_FOUND


class SpareJoints(ContinuumSearch):
    """The solver of an arm with seven or eight joints.

    Args:
        model: The arm.
        leading: How many of the spare joints are at the base. The others are at the tip.
        form: The closed form of the six joints between them. If it is None, the scan is skipped.
    """

    def __init__(self, model: Model, leading: int, form: ClosedForm | None) -> None:
        super().__init__(model)
        self._leading = leading
        self._form = form
        if form is not None:
            names = " and ".join(model.joint_names[:leading] + model.joint_names[leading + 6 :])
            six = form.method_from(leading + 1)
            self.method = f"redundant: a scan of {names}, with the other six by {six}"

    @cached_property
    def _scan_kernel(self) -> AnalyticKernel:
        if self._form is None:
            return always(NOT_FOUND)
        rough = self._form.rough_kernel(doubt=False)  # `refine_best` verifies
        six = InnerJoints.of(self.model, self._leading, rough, self._form.chain)
        return AnalyticKernel(_scan, six)

    @cached_property
    def first_kernel(self) -> AnalyticKernel:
        """Few targets need the sections, which are slow to set up and to compile."""
        return self.kernel_with(self._scan_kernel, always(DOUBTFUL))

    @cached_property
    def kernel(self) -> AnalyticKernel:
        return self.kernel_with(self._scan_kernel, sections_at_limits(self.model, self.chain))

    def warm_up(self) -> None:
        """Narrower limits give sections even to an arm whose own give none."""
        narrow = np.tile([0.0, 1.0], (len(self.model.limits), 1))
        sections_at_limits(replace(self.model, limits=narrow), self.chain)
