"""An arm of up to six joints, some of them sliding, that has a closed form.

Close to a singularity the search adds its solutions to the form's, and a miss proves nothing.
"""

import dataclasses
from functools import cached_property

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.geometry.angles import TAU
from ik_geometric.kinematics.assess import SINGULAR
from ik_geometric.kinematics.chain import SIZE, UNIT, joint_facts, pack, poses_at
from ik_geometric.kinematics.goal import Match
from ik_geometric.kinematics.limits import fit_to_limits
from ik_geometric.simd.lanes import WIDTH
from ik_geometric.solvers.axes import (
    Axes,
    deviation,
    free_chain,
    is_plain,
    singular_values,
    well_posed,
)
from ik_geometric.solvers.closed_forms.prismatic.ball import ball_forms
from ik_geometric.solvers.closed_forms.prismatic.kernels import data_for
from ik_geometric.solvers.closed_forms.prismatic.six_joints import Form
from ik_geometric.solvers.closed_forms.prismatic.split import split_forms
from ik_geometric.solvers.restarts import restarts
from ik_geometric.solvers.solver import Candidates, Query, Solver, run_proposer

FORMS = [ball_forms, split_forms]

_IDEAL = 1e-9  # the deviation below which an arm has its form's geometry
_RESTARTS = {True: 48, False: 240}  # by whether the form is complete


class SlidingArm(Solver):
    """The closed form of the ideal arm that is `deviation` away from the model."""

    def __init__(self, model: Model, form: Form) -> None:
        super().__init__(model)
        self._form, size = form, self.chain[SIZE]
        directions, points = form.axes.directions.copy(), form.axes.points * size
        self.ideal = free_chain(model, directions, points, form.slides)
        own = dataclasses.replace(model, directions=directions[form.own], points=points[form.own])
        self.deviation = deviation(self.chain, own)
        directions[form.own], points[form.own] = model.directions, model.points
        self._padded = free_chain(model, directions, points, form.slides)
        self.free_joints = tuple(np.argsort(model.prismatic, kind="stable").tolist())
        self.method = f"closed form: {form.description}"
        if self.deviation < _IDEAL:
            self.most = WIDTH
        else:
            # With four turns or more, bending an arm gives it solutions that the ideal one lacks.
            self.complete = int((~model.prismatic).sum()) <= 3
            self.method = (
                f"closed form, corrected to the description as written: {form.description} "
                f"(to within {self.deviation:.0e})"
            )

    @cached_property
    def data(self) -> Floats:
        return data_for(self._form, self._padded, self.deviation, self.complete)

    def _branches(self, query: Query, shift: float) -> Floats:
        seed = query.seed + shift * joint_facts(self.chain, UNIT)
        return run_proposer(self.data, query._replace(seed=seed))[1][:WIDTH]

    def candidates(self, query: Query) -> Candidates:
        rows = self._branches(query, 0.0)
        searched = restarts(query, _RESTARTS[self.complete], self.most, bounded=False)
        if (np.abs(self._branches(query, 1.0) - rows) > 1e-6).any():
            members = self._members_within_limits(query)
            if len(members) and len(searched):  # one member stands for its whole family
                least = singular_values(self.chain, searched, Match.POSE)[:, -1]
                searched = searched[least > SINGULAR]
            rows = np.vstack([rows, members])
        return Candidates(np.vstack([rows, searched]), exhaustive=False)

    def _members_within_limits(self, query: Query) -> Floats:
        """For each branch, the first member of its family that fits, going out from the seed."""
        shifts = [(-1) ** step * ((step + 1) // 2) * TAU / 48 for step in range(48)]
        members = np.stack([self._branches(query, shift) for shift in shifts], axis=1)
        target, fitting = query.goal[:12].reshape(4, 3).T, []
        for family in members:
            exact = np.abs(poses_at(query.chain, family)[:, :3] - target).max(axis=(1, 2)) < 1e-6
            for q in family[exact]:
                if fit_to_limits(query.chain, q, query.seed) < 1e-9:
                    fitting.append(q)
                    break
        return np.reshape(fitting, (-1, len(query.seed)))


def sliding_joints(model: Model) -> Solver | None:
    """The closed form that fits best, if any does."""
    joints = len(model.limits)
    if joints > 6 or not model.prismatic.any() or not is_plain(model):
        return None
    chain = pack(model)
    if not well_posed(chain, joints):
        return None
    axes, best = Axes.of(model, chain[SIZE]), None
    for forms in FORMS:
        for form in forms(axes, model.prismatic.tolist()):
            arm = SlidingArm(model, form)
            if not well_posed(pack(arm.ideal), 6):
                continue
            if arm.deviation < _IDEAL:
                return arm
            best = arm if best is None or arm.deviation < best.deviation else best
    return best
