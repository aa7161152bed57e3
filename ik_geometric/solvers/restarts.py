"""The method behind every geometry that has no better one: refinement from seeded restarts.

Failed restarts prove nothing, so this solver is never `complete`.
"""

from collections.abc import Iterator

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.kinematics.chain import without_limits
from ik_geometric.kinematics.limits import fit_to_limits, sampling_range, separation
from ik_geometric.kinematics.refine import CONVERGED, NEAR_MISS, bounds, error_at, refine, workspace
from ik_geometric.simd.jit import kernel
from ik_geometric.solvers.redundant.boundary import over_ridges
from ik_geometric.solvers.solver import MOST, Candidates, Query, Solver

FEW = 4  # solutions returned from a continuum
_STARTS = 240


@kernel
def _restart(
    chain: Floats, walls: Floats, goal: Floats, seed: Floats, starts: int, found: Floats
) -> int:
    """Start within the limits of `chain` and stay within those of `walls`, to fill `found`."""
    n, count, state, near_miss = len(seed), 0, 12345, False
    q, work = np.empty(n), workspace(n)
    low, high = bounds(walls, n, True)
    for attempt in range(_STARTS):
        # At the edge of the workspace few starts succeed, so a near miss earns more of them.
        if attempt >= starts and (count or not near_miss):
            break
        for j in range(n):
            first, last = sampling_range(chain, j, seed[j])
            state = state * 48271 % 2147483647
            q[j] = first + (last - first) * state / 2147483647 if attempt else seed[j]
        fit_to_limits(chain, q, seed)
        if not refine(walls, goal, q, low, high, CONVERGED, work):
            near_miss = near_miss or error_at(chain, goal, q)[0] < NEAR_MISS
            continue
        known = False
        for k in range(count):
            known = known or separation(chain, q, found[k]) < 1e-6
        if not known:
            for j in range(n):
                found[count, j] = q[j]
            count += 1
            if count == len(found):
                break
    return count


def restarts(query: Query, starts: int, most: int, bounded: bool) -> Floats:
    """Up to `most` different solutions, beginning with the one that the seed leads to."""
    found = np.empty((most, len(query.seed)))
    walls = query.chain if bounded else without_limits(query.chain)
    return found[: _restart(query.chain, walls, query.goal, query.seed, starts, found)]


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
        return over_ridges(query)
