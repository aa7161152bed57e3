"""Running a formula for six revolute joints, wherever in the chain its geometry sits."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ik_geometric.description.model import Model
from ik_geometric.kinematics.goal import EXACT
from ik_geometric.solvers.axes import Axes, deviation
from ik_geometric.solvers.closed_forms.family import ClosedForm
from ik_geometric.solvers.closed_forms.members import Branching, as_candidates
from ik_geometric.solvers.closed_forms.revolute.kernels import Constants, eight_poses, one_pose
from ik_geometric.solvers.closed_forms.revolute.loop import PLACEMENTS, OpenLoop, Placement
from ik_geometric.solvers.closed_forms.revolute.nearly_ideal import NearlyIdeal
from ik_geometric.solvers.closed_forms.revolute.steps import Branches
from ik_geometric.solvers.solver import AnalyticKernel, CandidateKernel, Solver, VectorisedKernel

_REAL = 1e-13  # the margin above which a branch is real, and 1e-6 rad from the other root
_UNREAL = -1e-11  # and below which it is not, even for a target with rounding errors
_UNREAL_QUARTIC = -1e-5  # where its roots coincide, rounding counts with its cube root
_SAFETY = 4.0  # more margin, in deviations: twice what random arms were seen to need
_ROUNDING = 1e-14  # the gap that a closed form leaves in its loop


@dataclass(frozen=True)
class RevoluteFamily:
    """A geometry of six revolute axes with its formula. docs/architecture.md has a guide."""

    description: str  # with {0} to {5} for the numbers of the axes
    idealise: Callable[[Axes], bool]  # may not involve axis 0: see `Placement`
    branches: Branches
    free_joints: tuple[int, ...]  # that a singularity can free, as places in the loop
    quadratic: bool  # every step has two solutions, so its margin is a distance in space

    def __call__(self, model: Model, axes: Axes) -> Iterator[ClosedForm]:
        """A form for each placement in which these axes nearly have the geometry."""
        if len(model.limits) == 6 and not model.prismatic.any():
            for placement in PLACEMENTS:
                arranged = placement.arranged(axes)
                if self.idealise(arranged):
                    yield RevoluteForm(model, self, placement, arranged)


class RevoluteForm(ClosedForm):
    """A family's formula for one arm. `axes` are its ideal ones, in the placement's order."""

    def __init__(
        self, model: Model, family: RevoluteFamily, placement: Placement, axes: Axes
    ) -> None:
        super().__init__(model)
        self.family = family
        self._placement = placement
        self._axes = axes
        order = placement.order
        self.correctable = family.quadratic
        self.free_joints = tuple(order[j] for j in family.free_joints)
        self.geometry = self._geometry_from(1)
        self.method = self.method_from(1)
        undo = np.argsort(order)
        directions = axes.directions[undo] * (-1 if placement.backwards else 1)
        points = axes.points[undo] * self.chain.size
        self.ideal = replace(model, directions=directions, points=points)
        self.deviation = deviation(self.chain, self.ideal)

    def _geometry_from(self, first_axis: int) -> str:
        placement = self._placement
        ball = "joint" if placement.shifted else "shoulder" if placement.backwards else "wrist"
        return self.family.description.format(*(j + first_axis for j in placement.order), ball=ball)

    def method_from(self, first_axis: int) -> str:
        return f"closed form: {self._geometry_from(first_axis)}"

    @cached_property
    def allowed_gap(self) -> float:
        """The gap in the ideal loop that keeps the tip as written within EXACT of its target.

        It is negative if none will do.
        An axis that is tilted by a and shifted by s moves the tip by at most 2 (a lever + s).
        """
        size = self.chain.size
        model = self.model
        ideal = self.ideal
        steps = np.diff([*ideal.points, model.home[:3, 3]], axis=0)
        lever = np.linalg.norm(steps, axis=1).sum()
        tilt = np.linalg.norm(model.directions - ideal.directions, axis=1).sum()
        offsets = np.cross(model.directions, ideal.points - model.points)
        shift = np.linalg.norm(offsets, axis=1).sum()
        metres = EXACT - 2 * (tilt * lever + shift)
        radians = EXACT - 2 * tilt
        return float(min(metres / np.hypot(size, lever), radians))

    @property
    def is_ideal(self) -> bool:
        return self.allowed_gap > _ROUNDING

    def as_solver(self) -> Solver:
        """A quartic's roots need Newton's method even where the arm is ideal."""
        return self if self.family.quadratic and self.is_ideal else NearlyIdeal(self)

    @cached_property
    def _loop(self) -> OpenLoop:
        return OpenLoop.of(self._axes, self._placement, self.model.home, self.chain.size)

    def _constants(self, doubt: bool, verify: bool) -> Constants:
        """With `doubt`, a margin between the real and the unreal makes the answer DOUBTFUL."""
        real = unreal = 0.0
        if doubt:
            safety = _SAFETY * self.deviation
            real = _REAL + safety
            unreal = (_UNREAL if self.family.quadratic else _UNREAL_QUARTIC) - safety
        squared_gap = self.allowed_gap * abs(self.allowed_gap)  # negative if none will do
        return Constants(self._loop, real, unreal, verify, squared_gap)

    def rough_kernel(self, doubt: bool) -> AnalyticKernel:
        return AnalyticKernel(one_pose(self.family.branches), self._constants(doubt, verify=False))

    @cached_property
    def kernel(self) -> AnalyticKernel:
        constants = self._constants(doubt=True, verify=True)
        return AnalyticKernel(one_pose(self.family.branches), constants)

    @cached_property
    def vectorised(self) -> VectorisedKernel | None:
        constants = self._constants(doubt=True, verify=True)
        return VectorisedKernel(eight_poses(self.family.branches), constants)

    @cached_property
    def candidate_kernel(self) -> CandidateKernel:
        return CandidateKernel(as_candidates, Branching(self.kernel))
