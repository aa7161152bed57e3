"""From samples of a self-motion to a few solutions, the first locally nearest the seed.

A shortlist is n + 1 sets of lanes: the best sample so far in each lane, then its squared distance
from the seed.
"""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.geometry.angles import TAU
from ik_geometric.kinematics.descent import SELF_MOTION, slide_to_seed
from ik_geometric.kinematics.limits import fit_to_limits, separation, within_limits
from ik_geometric.kinematics.refine import bounds, error_at, refine, workspace
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import WIDTH, bits, get, larger, mask_of, put, splat, where
from ik_geometric.simd.pointers import call
from ik_geometric.solvers.axes import locked
from ik_geometric.solvers.restarts import FEW, Search
from ik_geometric.solvers.solver import DOUBTFUL, Query, Solver

_LEEWAY = 2e-3  # a sample this far outside a limit may still refine to a solution inside
_ENOUGH = SELF_MOTION[0]
_DISTINCT = 0.5  # radians between solutions that are worth telling apart


@formula
def empty_shortlist(n: int) -> Floats:
    return np.full((n + 1) * WIDTH, np.inf)


@kernel
def offer(chain: Floats, seed: Floats, samples: Floats, flags: int, shortlist: Floats) -> bool:
    """Keep the flagged lanes of `samples` that improve on the list; True if any is in limits."""
    n = len(seed)
    distance = excess = splat(0.0)
    for j in range(n):
        value, clipped = within_limits(chain, j, get(samples, j, distance), seed[j])
        put(samples, j, value)
        distance, excess = distance + (value - seed[j]) * (value - seed[j]), larger(excess, clipped)
    usable = mask_of(flags) & (excess < _LEEWAY)
    put(samples, n, distance + 1e4 * excess)
    better = usable & (get(samples, n, distance) < get(shortlist, n, distance))
    for j in range(n + 1):
        put(shortlist, j, where(better, get(samples, j, distance), get(shortlist, j, distance)))
    return bits(usable) != 0


@formula
def _next_start(shortlist: Floats, q: Floats) -> bool:
    """Take the nearest sample off the list."""
    distances, best = shortlist[len(q) * WIDTH :], 0
    for i in range(WIDTH):
        best = i if distances[i] < distances[best] else best
    for j in range(len(q)):
        q[j] = shortlist[j * WIDTH + best]
    available, distances[best] = distances[best] < np.inf, np.inf
    return bool(available)


@kernel
def harvest(data: Floats, chain: Floats, goal: Floats, seed: Floats, found: Floats) -> int:
    """A proposer whose constants are a shortlist: it refines the nearest samples."""
    n, shortlist = len(seed), data[1:]
    rows, work = np.empty((FEW, n)), workspace(n)
    low, high = bounds(chain, n, False)
    count, nearest, least = 0, 0, np.inf
    for attempt in range(WIDTH + 1):
        q = rows[count]
        if attempt == 0:  # a seed close to the goal leads to the solution that a path needs
            for j in range(n):
                q[j] = min(max(seed[j], low[j]), high[j])
            if error_at(chain, goal, q)[0] > 0.3:
                continue
        elif not _next_start(shortlist, q):
            break
        if refine(chain, goal, q, low, high, _ENOUGH, work):
            fit_to_limits(chain, q, seed)
            distance = 0.0
            for j in range(n):
                distance += (q[j] - seed[j]) ** 2
            if distance < least:
                nearest, least = count, distance
            count += 1
            if count == FEW:
                break
    if count == 0:
        return DOUBTFUL

    slide_to_seed(chain, goal, rows[nearest], seed, SELF_MOTION)
    flags = (1 << count) - 1
    for i in range(count):
        for k in range(count):
            repeats = k != i != nearest and flags >> k & 1
            if repeats and separation(chain, rows[i], rows[k]) < _DISTINCT:
                flags &= ~(1 << i)
        for j in range(n):
            found[j * WIDTH + i] = rows[i, j]
    return flags


@formula
def harvest_into(
    address: float, chain: Floats, goal: Floats, seed: Floats, shortlist: Floats, found: Floats
) -> int:
    """Run `harvest` by its address, so that it is compiled once."""
    data = np.empty(1 + len(shortlist))
    data[0] = address
    for i in range(len(shortlist)):
        data[1 + i] = shortlist[i]
    return call(data, chain, goal, seed, found)


class Sampled(Search):
    """A redundant arm whose proposer samples the self-motion.

    A piece of self-motion that the samples miss is short, so it ends on a joint limit. With seven
    joints, locking each at its limits and solving the other six completely finds those ends.
    """

    def __init__(self, model: Model, method: str, solver_for: Callable[[Model], Solver]) -> None:
        super().__init__(model, redundant=True)
        self.method, self._solver_for = method, solver_for

    @cached_property
    def _at_limits(self) -> list[tuple[int, float, Solver]]:
        model = self.model
        if len(model.limits) != 7:
            return []
        return [
            (j, limit, self._solver_for(locked(model, {j: limit})))
            for j, (low, high) in enumerate(model.limits)
            if high - low < (TAU if model.periodic[j] else np.inf)
            for limit in (low, high)
        ]

    def last_resorts(self, query: Query) -> Iterator[Floats]:
        for j, limit, solver in self._at_limits:
            if not solver.redundant:
                rest = solver.proposals(Query(solver.chain, query.goal, np.delete(query.seed, j)))
                rows = np.insert(rest.q, j, limit, axis=1)
                yield rows[[fit_to_limits(query.chain, q.copy(), query.seed) < 0.1 for q in rows]]
        yield from super().last_resorts(query)

    def warm_up(self) -> None:
        for _, _, solver in self._at_limits:
            solver.data  # noqa: B018
