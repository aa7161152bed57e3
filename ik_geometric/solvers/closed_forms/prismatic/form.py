"""An arm of up to six joints, some of them prismatic, that has a closed form.

Close to a singularity the search adds its solutions to the form's, and a miss proves nothing.
"""

import dataclasses
from collections.abc import Callable
from functools import cached_property

import numpy as np

from ik_geometric.description.model import Model
from ik_geometric.geometry.frames import frame_of
from ik_geometric.geometry.poses import inverted
from ik_geometric.kinematics.assess import SINGULAR, singular_values
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.solution_lanes import MOST
from ik_geometric.simd.records import Record
from ik_geometric.solvers.axes import deviation
from ik_geometric.solvers.closed_forms.family import ClosedForm
from ik_geometric.solvers.closed_forms.prismatic.kernels import Constants, solve
from ik_geometric.solvers.closed_forms.prismatic.six_joints import BranchKernel, Completed
from ik_geometric.solvers.derived import free_model
from ik_geometric.solvers.search.restarts import EXHAUSTIVE, THOROUGH, restarts
from ik_geometric.solvers.search.tilt import Tilt
from ik_geometric.solvers.solver import AnalyticKernel, Candidates, Query

_IDEAL = 1e-9  # the deviation below which an arm has its form's geometry


class PrismaticForm(ClosedForm):
    """The closed form of `model`, whose `geometry` is given in words.

    `arm` has its ideal axes and spare joints. `branches` and `constants` make its `BranchKernel`.
    """

    def __init__(
        self,
        model: Model,
        geometry: str,
        arm: Completed,
        branches: Callable[..., float],
        constants: Record,
    ) -> None:
        super().__init__(model)
        self.geometry = geometry
        self._own = arm.own
        self._formula = (branches, constants)
        directions = arm.axes.directions.copy()
        points = arm.axes.points * self.chain.size
        self.ideal = free_model(directions, points, arm.prismatic, model.home)
        own = dataclasses.replace(model, directions=directions[arm.own], points=points[arm.own])
        self.deviation = deviation(self.chain, own)
        directions[arm.own] = model.directions
        points[arm.own] = model.points
        self._padded = free_model(directions, points, arm.prismatic, model.home)
        self.free_joints = tuple(np.argsort(model.prismatic, kind="stable").tolist())
        self.method = f"closed form: {geometry}"
        if not self.is_ideal:
            # With four revolute joints, bending an arm gives it solutions that the ideal one lacks.
            self.complete = int((~model.prismatic).sum()) <= 3
            self.most = MOST
            self.method = self.corrected_method

    @property
    def is_ideal(self) -> bool:
        return self.deviation < _IDEAL

    @cached_property
    def kernel(self) -> AnalyticKernel:
        constants = Constants(
            BranchKernel(*self._formula),
            Chain.of(self._padded),
            np.array(self._own),
            frame_of(inverted(self.model.home)),
            self.deviation,
            self.complete,
            Tilt.of(self.model),
        )
        return AnalyticKernel(solve, constants)

    def candidates(self, query: Query) -> Candidates:
        rows, any_member = self.branches_and_members(query)
        searched = restarts(query, THOROUGH if self.complete else EXHAUSTIVE, self.most)
        if any_member and len(searched):  # one member stands for its whole continuum
            searched = searched[singular_values(self.chain, searched)[:, -1] > SINGULAR]
        return Candidates(np.vstack([rows, searched]), exhaustive=False)
