"""What every closed form is, whatever its joints.

A closed form gives up to eight *branches*, one in each lane, and the *singularity margin* of each:
positive where the branch is real, negative where it is not, and near zero close to a singularity.
Where any value of a joint will do, the branch takes the seed's.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.geometry.angles import TAU
from ik_geometric.kinematics.assess import misses
from ik_geometric.kinematics.limits import fit_to_limits
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import WIDTH, Lanes, larger, smaller, sqrt, where
from ik_geometric.solvers.axes import Axes
from ik_geometric.solvers.solver import AnalyticKernel, Query, Solver
from ik_geometric.subproblems.in_frames import Room

_STEP = TAU / 48  # of a free joint
_SHIFTS = sorted(_STEP * np.arange(-23, 25), key=abs)

Family = Callable[[Model, Axes], Iterator["ClosedForm"]]  # the ways in which it nearly fits an arm


@formula
def _after(margin: Lanes, earlier_discriminant: Lanes, gap: Lanes) -> Lanes:
    """The margin after one more step. A tight earlier step magnifies errors in this one."""
    root = sqrt(larger(earlier_discriminant, 0.0))
    return where(margin > 0.0, smaller(margin, gap * root), margin)


@formula
def then(margin: Lanes, discriminant: Lanes) -> Lanes:
    """The margin after one more step, where discriminants stand in for gaps."""
    return _after(margin, margin, discriminant)


@formula
def margin_of(first: Room, second: Room, third: Room) -> Lanes:
    """About how far the target must move to bring one of three steps to a singularity."""
    return _after(_after(first[1], first[0], second[1]), then(first[0], second[0]), third[1])


class ClosedForm(Solver):
    """The closed form of the arm `ideal`, which is `deviation` away from the model."""

    most = WIDTH
    geometry: str  # in words
    ideal: Model
    deviation: float
    correctable = True  # whether a model that is not ideal may use it

    @property
    def is_ideal(self) -> bool:
        raise NotImplementedError

    def branches(self, query: Query) -> Floats:
        """(8, n), real or not."""
        return self.kernel.lanes(query)[1][:WIDTH]

    def rough_kernel(self, doubt: bool) -> AnalyticKernel:
        """For a caller that verifies. Without `doubt`, even a singular branch may be flagged."""
        return self.kernel

    def as_solver(self) -> Solver:
        """Itself, with whatever else it needs to solve the model as written."""
        return self

    @property
    def corrected_method(self) -> str:
        within = f"to within {self.deviation:.0e}"
        return f"closed form, corrected to the description as written: {self.geometry} ({within})"

    def _shifted(self, query: Query, shift: float) -> Floats:
        return self.branches(query._replace(seed=query.seed + shift * self.chain.units))

    def _misses(self, query: Query, rows: Floats) -> Floats:
        scaled = misses(self.chain, query.goal, rows) / (self.chain.size, 1.0)
        return np.asarray(scaled.max(axis=1))

    def scan(self, query: Query) -> tuple[Floats, list[Floats], list[Floats]]:
        """The isolated branches, a member of each singular continuum, and stand-ins for the rest.

        The member is the first within the limits as the free joint leaves its seed. If the steps
        find none, they may have passed over one, so the closest misses stand in.
        """
        rows = self.branches(query)
        in_continuum = (np.abs(self._shifted(query, 1.0) - rows) > 1e-6).any(axis=1)
        # A branch that misses by more than this is not real, and would only refine to another.
        allowance = 1e-2 + query.goal.max_distance / self.chain.size + query.goal.max_chord
        isolated = rows[~in_continuum & (self._misses(query, rows) < allowance)]

        members: list[Floats] = []
        tried: dict[int, list[tuple[float, Floats]]] = {
            i: [] for i in np.flatnonzero(in_continuum).tolist()
        }
        for shift in _SHIFTS:
            if not tried:
                break
            rows = self._shifted(query, shift)
            miss = self._misses(query, rows)
            for i in list(tried):
                shortfall = miss[i] + fit_to_limits(query.chain, rows[i].copy(), query.seed)
                if shortfall < 1e-9:
                    members.append(rows[i])
                    del tried[i]
                elif miss[i] < allowance + _STEP:
                    tried[i].append((shortfall, rows[i]))
        closest = (sorted(near, key=lambda each: each[0])[:3] for near in tried.values())
        return isolated, members, [q for near in closest for _, q in near]
