"""A closed form corrected by Newton's method, with elimination behind it.

A solution of the real arm solves the ideal arm for a pose at most `deviation` away. So while the
pose is further than that from the ideal arm's singularities, the two arms' solutions pair off.
Closer in their numbers differ, and elimination solves the real arm from scratch.
"""

from functools import cached_property

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.kinematics.goal import EXACT
from ik_geometric.kinematics.newton import polish
from ik_geometric.simd.jit import kernel
from ik_geometric.simd.pointers import address_of, call
from ik_geometric.solvers.closed_forms.family import ClosedForm
from ik_geometric.solvers.elimination.solver import Elimination
from ik_geometric.solvers.solver import DOUBTFUL, Candidates, Query, Solver, inner_of, nested


@kernel
def _propose(data: Floats, chain: Floats, goal: Floats, seed: Floats, found: Floats) -> int:
    ideal, general = inner_of(data)
    flags = call(ideal, chain, goal, seed, found)
    if flags == 0 or (flags != DOUBTFUL and polish(chain, goal, found, flags)):
        return flags
    return call(general, chain, goal, seed, found)


class NearlyIdeal(Solver):
    def __init__(self, ideal: ClosedForm) -> None:
        super().__init__(ideal.model)
        self.ideal, self._general = ideal, Elimination(ideal.model)
        self.free_joints = ideal.free_joints
        self.method = ideal.method
        if ideal.deviation > EXACT:
            self.method = (
                f"closed form, corrected to the description as written: {ideal.geometry} "
                f"(to within {ideal.deviation:.0e})"
            )

    def _backed_by(self, general: Solver) -> Floats:
        ideal = self.ideal.data_with(doubt=True, verify=False)
        return nested(address_of(_propose), np.empty(0), ideal, general.data)

    @cached_property
    def data(self) -> Floats:
        return self._backed_by(self._general)

    @property
    def first_data(self) -> Floats:
        return self._backed_by(Solver(self.model))

    def candidates(self, query: Query) -> Candidates:
        general = self._general.candidates(query)
        return general._replace(q=np.vstack([self.ideal.candidates(query).q, general.q]))
