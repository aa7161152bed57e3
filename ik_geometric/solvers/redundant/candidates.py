"""From samples of a self-motion to a few solutions, the first locally nearest the seed.

The *best candidates* are n + 1 sets of lanes: the best sample so far in each lane, then its squared
distance from the seed.
"""

import numpy as np

from ik_geometric.arrays import FloatRows, Floats
from ik_geometric.geometry.pose_error import POSE
from ik_geometric.kinematics.assess import rank_at
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.descent import SELF_MOTION, descend_to_seed
from ik_geometric.kinematics.duplicates import copy_row, repeats
from ik_geometric.kinematics.goal import Goal, error_at
from ik_geometric.kinematics.limits import clip_to_limits, fit_to_limits, within_limits
from ik_geometric.kinematics.refine import refine, workspace
from ik_geometric.kinematics.solution_lanes import get_solution, put_solution
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import WIDTH, bits, get, larger, mask_of, put, splat, where
from ik_geometric.solvers.redundant.boundary import climb
from ik_geometric.solvers.solver import DOUBTFUL, NOTHING_FOUND

FEW = 4  # solutions returned from a continuum
_LEEWAY = 2e-3  # a sample this far outside a limit may still refine to a solution inside
_ENOUGH = SELF_MOTION[0]
_DISTINCT = 0.5  # radians between solutions that are worth telling apart
_CLIMBS = 2  # from samples that `refine` leaves beside the workspace boundary
_PLAIN_MISS, _REGULAR = 1e-6, 5e-3  # a residual, and a singular value


@formula
def no_candidates(n: int) -> Floats:
    return np.full((n + 1) * WIDTH, np.inf)


@kernel
def offer(chain: Chain, seed: Floats, samples: Floats, flags: int, best: Floats) -> bool:
    """Keep the flagged lanes of `samples` that improve on the list; True if any is in limits."""
    n = len(seed)
    distance = excess = splat(0.0)
    for j in range(n):
        value, clipped = within_limits(chain, j, get(samples, j, distance), seed[j])
        put(samples, j, value)
        distance, excess = distance + (value - seed[j]) * (value - seed[j]), larger(excess, clipped)
    usable = mask_of(flags) & (excess < _LEEWAY)
    put(samples, n, distance + 1e10 * excess)  # one inside comes before any outside
    better = usable & (get(samples, n, distance) < get(best, n, distance))
    for j in range(n + 1):
        put(best, j, where(better, get(samples, j, distance), get(best, j, distance)))
    return bits(usable) != 0


@deferred
def offer_rows(chain: Chain, seed: Floats, rows: FloatRows, left: Floats, best: Floats) -> bool:
    """`offer` those of the rows that `refine_rows` has converged."""
    samples, any_usable = np.zeros((len(seed) + 1) * WIDTH), False
    for first in range(0, len(rows), WIDTH):
        flags = 0
        for i in range(min(WIDTH, len(rows) - first)):
            put_solution(samples, i, rows[first + i])
            flags |= (left[first + i] < _ENOUGH) << i
        any_usable |= offer(chain, seed, samples, flags, best)
    return any_usable


@formula
def _next_start(best: Floats, q: Floats) -> bool:
    """Take the nearest sample off the list."""
    distances, nearest = best[len(q) * WIDTH :], 0
    for i in range(WIDTH):
        nearest = i if distances[i] < distances[nearest] else nearest
    get_solution(best, nearest, q)
    available, distances[nearest] = distances[nearest] < np.inf, np.inf
    return bool(available)


@deferred
def is_held_by_limits(chain: Chain, goal: Goal, q: Floats) -> bool:
    """Whether a posture that refinement has left short of the goal plainly has them to blame."""
    on_limit = False
    for j in range(len(q)):
        on_limit = on_limit or not chain.low[j] < q[j] < chain.high[j]
    misses = on_limit and error_at(chain, goal, q)[0] > _PLAIN_MISS
    return misses and rank_at(chain, goal, q, _REGULAR) == 6


@deferred
def _climb_any(chain: Chain, goal: Goal, seed: Floats, starts: FloatRows, q: Floats) -> bool:
    """Whether one of the starts climbs to a solution within the limits, which is then q."""
    for k in range(len(starts) if len(q) > 6 and goal.equations == POSE else 0):
        copy_row(starts[k], q)
        climb(chain, goal, q)
        fit_to_limits(chain, q, seed)
        if refine(chain, goal, q, chain.low, chain.high, _ENOUGH, workspace(len(q), 1)):
            return True
    return False


@deferred
def refine_best(chain: Chain, goal: Goal, seed: Floats, best: Floats, found: Floats) -> int:
    """The end of an analytic kernel: refine the nearest samples, and return their flags.

    With no sample, or only some that the limits hold back, it has found nothing. Its caller may
    know how to follow that up.
    """
    n, low, high = len(seed), chain.low, chain.high
    rows, work = np.empty((FEW + _CLIMBS, n)), workspace(n, 1)
    count, stuck, nearest, least = 0, 0, 0, np.inf
    for attempt in range(WIDTH + 1):
        q = rows[count]
        if attempt == 0:  # a seed close to the goal leads to the solution that a path needs
            clip_to_limits(chain, seed, q)
            if error_at(chain, goal, q)[0] > 0.3:
                continue
        elif not _next_start(best, q):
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
        elif attempt and not count and stuck < _CLIMBS and not is_held_by_limits(chain, goal, q):
            copy_row(q, rows[FEW + stuck])
            stuck += 1
    if count == 0:
        if not stuck:
            return NOTHING_FOUND
        if not _climb_any(chain, goal, seed, rows[FEW : FEW + stuck], rows[0]):
            return DOUBTFUL
        count = 1

    descend_to_seed(chain, goal, rows[nearest], seed, SELF_MOTION)
    flags = (1 << count) - 1
    for i in range(count):
        put_solution(found, i, rows[i])
    for i in range(count):
        if i != nearest and repeats(chain.periodic, found, i, flags ^ 1 << i, _DISTINCT):
            flags ^= 1 << i
    return flags
