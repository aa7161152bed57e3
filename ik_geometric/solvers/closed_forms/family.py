"""What every closed form is, whatever its joints.

A closed form gives up to eight *branches*, one in each lane, and the *singularity margin* of each:
positive where the branch is real, negative where it is not, and near zero close to a singularity.
Where any value of a joint will do, the branch takes the seed's. Its `kernel` writes all eight
branches, real or not, whatever it answers.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import WIDTH, Lanes, larger, smaller, sqrt, where
from ik_geometric.solvers.axes import Axes
from ik_geometric.solvers.closed_forms.members import MOST_ROWS, branches_and_members
from ik_geometric.solvers.solver import AnalyticKernel, Query, Solver
from ik_geometric.subproblems.in_frames import Solvability

Family = Callable[[Model, Axes], Iterator["ClosedForm"]]  # the ways in which it nearly fits an arm


@formula
def _after(margin: Lanes, earlier_discriminant: Lanes, gap: Lanes) -> Lanes:
    """The margin after one more step, whose own gap is `gap`.

    Near its tangent, the earlier step's angle moves by the target's motion over the root of its
    discriminant. So this step's gap closes that much sooner. A branch that is not real stays so.
    """
    root = sqrt(larger(earlier_discriminant, 0.0))
    return where(margin > 0.0, smaller(margin, gap * root), margin)


@formula
def then(margin: Lanes, discriminant: Lanes) -> Lanes:
    """The margin after one more step, where discriminants stand in for gaps."""
    return _after(margin, margin, discriminant)


@formula
def margin_of(first: Solvability, second: Solvability, third: Solvability) -> Lanes:
    """About how far the target must move to bring one of three steps to a singularity."""
    first_discriminant, first_gap = first
    second_discriminant, second_gap = second
    _, third_gap = third
    margin = _after(first_gap, first_discriminant, second_gap)
    return _after(margin, then(first_discriminant, second_discriminant), third_gap)


class ClosedForm(Solver):
    """The closed form of the arm `ideal`, which is `deviation` away from the model."""

    most = WIDTH
    geometry: str  # in words
    ideal: Model
    deviation: float
    correctable = True  # whether a model that is not ideal may use it

    @property
    def is_ideal(self) -> bool:
        """Whether the model has the geometry exactly enough for the branches to be solutions."""
        raise NotImplementedError

    def rough_kernel(self, doubt: bool) -> AnalyticKernel:
        """A kernel for a caller that verifies each branch itself.

        Without `doubt` it flags every real branch, even a singular one, and is never DOUBTFUL.
        """
        return self.kernel

    def as_solver(self) -> Solver:
        """Itself, with whatever else it needs to solve the model as written."""
        return self

    @property
    def corrected_method(self) -> str:
        within = f"to within {self.deviation:.0e}"
        return f"closed form, corrected to the description as written: {self.geometry} ({within})"

    def branches_and_members(self, query: Query) -> tuple[Floats, bool]:
        """The rows of `branches_and_members`, and whether one is a member of a continuum."""
        rows = np.empty((MOST_ROWS, len(query.seed)))
        count, any_member = branches_and_members(self.kernel, *query, rows)
        return rows[:count], any_member
