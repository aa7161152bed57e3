"""The method behind every geometry that has no better one: refinement from seeded restarts.

Failed restarts prove nothing, so this solver is never `complete`.
"""

from collections.abc import Iterator

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.geometry.angles import TAU
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.duplicates import nearest_row
from ik_geometric.kinematics.goal import Goal, error_at
from ik_geometric.kinematics.limits import fit_to_limits, sampling_range
from ik_geometric.kinematics.refine import CONVERGED, NEAR_MISS, refine, workspace
from ik_geometric.kinematics.solution_lanes import MOST
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.solvers.redundant.boundary import towards_boundary
from ik_geometric.solvers.solver import Candidates, Query, Solver

FEW = 4  # solutions returned from a continuum
_STARTS = 240


@formula
def _walls(chain: Chain, bounded: bool) -> tuple[Floats, Floats]:
    """The limits, if any apply, but none for a joint that can make a whole revolution."""
    low, high = np.empty(len(chain.low)), np.empty(len(chain.low))
    for j in range(len(low)):
        walled = bounded and not (chain.periodic[j] and chain.high[j] - chain.low[j] >= TAU)
        low[j], high[j] = (chain.low[j], chain.high[j]) if walled else (-np.inf, np.inf)
    return low, high


@kernel
def _restart(
    chain: Chain, goal: Goal, seed: Floats, starts: int, bounded: bool, found: Floats
) -> int:
    """Fill `found` from starts within the limits. With `bounded`, stay within them too."""
    n, count, state, near_miss = len(seed), 0, 12345, False
    q, work = np.empty(n), workspace(n, 1)
    low, high = _walls(chain, bounded)
    for attempt in range(_STARTS):
        # At the workspace boundary few starts succeed, so a near miss earns more of them.
        if attempt >= starts and (count or not near_miss):
            break
        for j in range(n):
            first, last = sampling_range(chain, j, seed[j])
            state = state * 48271 % 2147483647
            q[j] = first + (last - first) * state / 2147483647 if attempt else seed[j]
        fit_to_limits(chain, q, seed)
        if not refine(chain, goal, q, low, high, CONVERGED, work):
            near_miss = near_miss or error_at(chain, goal, q)[0] < NEAR_MISS
            continue
        if nearest_row(chain.periodic, q, found[:count])[1] >= 1e-6:
            for j in range(n):
                found[count, j] = q[j]
            count += 1
            if count == len(found):
                break
    return count


def restarts(query: Query, starts: int, most: int, bounded: bool) -> Floats:
    """Up to `most` different solutions, beginning with the one that the seed leads to."""
    found = np.empty((most, len(query.seed)))
    return found[: _restart(*query, starts, bounded, found)]


class Search(Solver):
    complete = False

    def __init__(self, model: Model, redundant: bool) -> None:
        super().__init__(model)
        self.redundant = redundant
        self.method = "n-bar search: Levenberg-Marquardt from seeded restarts"
        if redundant:
            self.most = MOST // 2
            self.method += ", then along the self-motion to the seed"

    def candidates(self, query: Query) -> Candidates:
        if self.redundant:
            return Candidates(restarts(query, 3 * FEW, FEW, bounded=True), exhaustive=False)
        return Candidates(restarts(query, _STARTS, 4 * MOST, bounded=False), exhaustive=False)

    def last_resorts(self, query: Query) -> Iterator[Floats]:
        return towards_boundary(query)
