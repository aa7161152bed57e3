"""Running a family's closed form on an arm, wherever in the chain its geometry sits."""

import dataclasses
import functools

import numpy as np

from ik_geometric.arrays import Floats, Ints
from ik_geometric.description.model import Model
from ik_geometric.geometry.angles import TAU
from ik_geometric.kinematics.assess import misses
from ik_geometric.kinematics.chain import SIZE
from ik_geometric.kinematics.goal import EXACT, MAX_CHORD, MAX_DISTANCE
from ik_geometric.kinematics.limits import fit_to_limits
from ik_geometric.simd.lanes import WIDTH
from ik_geometric.simd.pointers import address_of
from ik_geometric.solvers.axes import Axes, deviation
from ik_geometric.solvers.closed_forms.revolute.kernels import eight_poses, one_pose
from ik_geometric.solvers.closed_forms.revolute.loop import Placement, packed_loop
from ik_geometric.solvers.closed_forms.revolute.steps import Family
from ik_geometric.solvers.solver import Candidates, Query, Solver, run_proposer

_REAL = 1e-13  # the clearance above which a branch is real, and 1e-6 rad from its twin
_UNREAL = -1e-11  # and below which it is not, even for a target with rounding errors
_SAFETY = 4.0  # more clearance, in deviations: twice what random arms were seen to need
_ROUNDING = 1e-14  # the gap that a closed form leaves in its loop
_STEP = TAU / 48  # of a free joint
_SHIFTS = sorted(_STEP * np.arange(-23, 25), key=abs)


class ClosedForm(Solver):
    """The closed form of the ideal arm that is `deviation` away from the model."""

    most = WIDTH

    def __init__(self, model: Model, family: Family, placement: Placement, axes: Axes) -> None:
        super().__init__(model)
        self.family, self._placement, self._axes = family, placement, axes
        order = placement.order
        self.free_joints = tuple(order[j] for j in family.free_joints)
        ball = "joint" if placement.shifted else "shoulder" if placement.backwards else "wrist"
        self.geometry = family.description.format(*(j + 1 for j in order), ball=ball)
        self.method = f"closed form: {self.geometry}"
        undo = np.argsort(order)
        directions = axes.directions[undo] * (-1 if placement.backwards else 1)
        points = axes.points[undo] * self.chain[SIZE]
        self.ideal = dataclasses.replace(model, directions=directions, points=points)
        self.deviation = deviation(self.chain, self.ideal)

    @functools.cached_property
    def allowed_gap(self) -> float:
        """In the ideal loop, for the tip as written to be within EXACT. Negative if none will do.

        An axis that is tilted by a and shifted by s moves the tip by at most 2 (a lever + s).
        """
        size, model, ideal = self.chain[SIZE], self.model, self.ideal
        steps = np.diff([*ideal.points, model.home[:3, 3]], axis=0)
        lever = np.linalg.norm(steps, axis=1).sum()
        tilt = np.linalg.norm(model.directions - ideal.directions, axis=1).sum()
        offsets = np.cross(model.directions, ideal.points - model.points)
        shift = np.linalg.norm(offsets, axis=1).sum()
        metres, radians = EXACT - 2 * (tilt * lever + shift), EXACT - 2 * tilt
        return float(min(metres / np.hypot(size, lever), radians))

    @functools.cached_property
    def _loop(self) -> Floats:
        home = self.model.home.copy()
        home[:3, 3] /= self.chain[SIZE]
        return packed_loop(self._axes, self._placement, home)

    def data_with(self, doubt: bool, verify: bool) -> Floats:
        """Without `doubt`, a branch is proposed however close it is to a singularity."""
        margin = _SAFETY * self.deviation
        real, unreal = (_REAL + margin, _UNREAL - margin) if doubt else (0.0, 0.0)
        squared_gap = self.allowed_gap * abs(self.allowed_gap)
        header = address_of(one_pose(self.family.branches, verify)), real, unreal, squared_gap
        return np.concatenate([header, self._loop])

    @functools.cached_property
    def data(self) -> Floats:
        return self.data_with(doubt=True, verify=True)

    @functools.cached_property
    def abreast(self) -> Floats | None:
        return np.concatenate([[address_of(eight_poses(self.family.branches))], self.data[1:]])

    @property
    def stands_alone(self) -> bool:
        """Whether its branches are exact as they come, with no need of Newton's method."""
        return self.family.quadratic and self.is_ideal

    @property
    def is_ideal(self) -> bool:
        return self.allowed_gap > _ROUNDING

    @functools.cached_property
    def _in_use(self) -> Floats:
        """Either kernel gives the branches, so take the one that is compiled already."""
        return self.data_with(doubt=True, verify=self.stands_alone)

    def _branches(self, query: Query, shift: float) -> Floats:
        return run_proposer(self._in_use, query._replace(seed=query.seed + shift))[1][:WIDTH]

    def _misses(self, query: Query, rows: Floats) -> Floats:
        scaled = misses(self.chain, query.goal, rows) / (self.chain[SIZE], 1.0)
        return np.asarray(scaled.max(axis=1))

    def candidates(self, query: Query) -> Candidates:
        rows = self._branches(query, 0.0)
        in_family = (self._branches(query, 1.0) != rows).any(axis=1)
        # A branch that misses by more than this is not real, and would only refine to another.
        allowance = 1e-2 + query.goal[MAX_DISTANCE] / self.chain[SIZE] + query.goal[MAX_CHORD]
        regular = rows[~in_family & (self._misses(query, rows) < allowance)]
        members = self._members(query, np.flatnonzero(in_family), allowance)
        return Candidates(np.vstack([regular, *members]), exhaustive=True)

    def _members(self, query: Query, branches: Ints, allowance: float) -> list[Floats]:
        """Of each family, the first member within the limits as the free joint leaves its seed.

        If the steps find none, they may have passed over one, so the closest misses stand in.
        """
        members: list[Floats] = []
        tried: dict[int, list[tuple[float, Floats]]] = {i: [] for i in branches}
        for shift in _SHIFTS:
            if not tried:
                break
            rows = self._branches(query, shift)
            miss = self._misses(query, rows)
            for i in list(tried):
                shortfall = miss[i] + fit_to_limits(query.chain, rows[i].copy(), query.seed)
                if shortfall < 1e-9:
                    members.append(rows[i])
                    del tried[i]
                elif miss[i] < allowance + _STEP:
                    tried[i].append((shortfall, rows[i]))
        for near in tried.values():
            members += [q for _, q in sorted(near, key=lambda each: each[0])[:3]]
        return members
