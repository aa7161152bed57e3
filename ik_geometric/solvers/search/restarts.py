"""The one policy for restarts: where refinement starts, and how many starts a target is worth.

The first start is the seed. The others come from a fixed table, so the same query always gets the
same answer, and no kernel needs a random generator. Restarts that fail prove nothing.
"""

from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import FloatRows, Floats
from ik_geometric.kinematics.assess import SINGULAR, rank_at
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.duplicates import SAME, copy_row, nearest_row
from ik_geometric.kinematics.goal import EXACT, Goal, error_at, is_exact
from ik_geometric.kinematics.limits import (
    clip_to_limits,
    fit_to_limits,
    is_on_limit,
    sampling_range,
)
from ik_geometric.kinematics.refine import CONVERGED, NEAR_MISS, refine_in_limits
from ik_geometric.kinematics.refine_rows import refine_rows
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import WIDTH
from ik_geometric.solvers.solver import Query

BY_RESTARTS = "numerical search: Levenberg-Marquardt from seeded restarts"
FEW = 4  # solutions that stand for a continuum

_MOST_STARTS = 240
_ROUND = 4 * WIDTH  # further starts at a time
_NEAR_SLIVER = 0.03  # the residual of a near miss, where a limit is what stopped the start
_SAME_MINIMUM = 1.02  # a residual within this factor of a dead end's is taken for that one
_BESIDE_LIMITS = 1e-3  # radians outside them, where a solution may have a neighbour inside


class Effort(NamedTuple):
    """How many starts a target gets, unless as many solutions as are wanted come sooner."""

    per_joint: int  # at first, rounded up to fill the lanes
    # Whether a near miss earns more, while no solution is within the limits. Beside the workspace
    # boundary few starts succeed.
    persists: bool
    # More also follow until each solution within the limits has been reached so often. One that
    # few starts lead to shows that there may be others as hard to find.
    hits: int


GLANCE = Effort(3, False, 0)  # finds a member of nearly any continuum
THOROUGH = Effort(10, True, 0)  # before a target is refused
EVERY_SOLUTION = Effort(10, True, 4)  # for isolated solutions
EXHAUSTIVE = Effort(_MOST_STARTS, False, 0)


class Tally(NamedTuple):
    solutions: int  # different ones
    least_residual: float  # of any start


def _scrambled_halton(count: int, dimensions: int) -> Floats:
    """Points that fill the unit cube more evenly than random ones, so that no region is left out.

    Coordinate j of point k is k written backwards after the point, in the base of the j-th prime.
    The digits are permuted, or the first points would lie along a line in the higher dimensions.
    """
    primes = [p for p in range(2, 200) if all(p % d for d in range(2, p))][:dimensions]
    rng = np.random.default_rng(0)
    columns = []
    for prime in primes:
        places = prime ** np.arange(8)[:, None]
        digits = rng.permutation(prime)[np.arange(count) // places % prime]
        columns.append((digits / (places * prime)).sum(axis=0))
    return np.column_stack(columns)


_DIMENSIONS = 32  # further joints use the columns again, from another row on
_STARTS = _scrambled_halton(_MOST_STARTS, _DIMENSIONS)  # as shares of each joint's range


@deferred
def _into_corner(chain: Chain, goal: Goal, q: Floats) -> None:
    """Refine a posture that limits have stopped just short of the goal.

    Beside a singularity the residual has shallow minima, and a ridge can part one from a solution
    that has one more joint on a limit. So each joint in turn is tried from its nearer limit.
    """
    if refine_in_limits(chain, goal, q, CONVERGED) or error_at(chain, goal, q)[0] > NEAR_MISS:
        return
    trial = np.empty(len(q))
    for j in range(len(q)):
        if chain.low[j] < q[j] < chain.high[j] < np.inf:
            copy_row(q, trial)
            nearer_low = q[j] - chain.low[j] < chain.high[j] - q[j]
            trial[j] = chain.low[j] if nearer_low else chain.high[j]
            if refine_in_limits(chain, goal, trial, CONVERGED):
                copy_row(trial, q)
                return


@formula
def _is_among(residual: float, dead_ends: Floats) -> bool:
    among = False
    for dead_end in dead_ends:
        among |= dead_end <= residual * _SAME_MINIMUM and residual <= dead_end * _SAME_MINIMUM
    return among


@deferred
def restart(
    chain: Chain,
    unlimited: Chain,
    goal: Goal,
    seed: Floats,
    effort: Effort,
    within_limits: bool,
    found: FloatRows,
) -> Tally:
    """Write different solutions to `found`, until it is full or the effort is spent.

    Starts lie within the limits of `chain`, but only keep to them if `within_limits`.
    """
    confined = chain if within_limits else unlimited
    n = len(seed)
    starts = np.empty((_MOST_STARTS, n))
    residuals = np.zeros(_MOST_STARTS)
    hits_due = np.zeros(len(found), np.int64)
    fitted = np.empty(n)
    dead_ends = np.empty(_MOST_STARTS)  # the residuals of minima on the limits
    count = first = dead_end_count = 0
    least = np.inf
    any_inside = near_miss = False
    last = min((effort.per_joint * n + WIDTH - 1) // WIDTH * WIDTH, _MOST_STARTS)
    while first < last:
        for j in range(n):
            low, high = sampling_range(chain, j, seed[j])
            for k in range(first, last):
                share = _STARTS[(k + j // _DIMENSIONS) % _MOST_STARTS, j % _DIMENSIONS]
                starts[k, j] = low + (high - low) * share
        clip_to_limits(chain, seed, starts[0])
        if is_exact(goal):
            these = starts[first:last]
            if within_limits and effort.persists:
                # Limits trap most starts far from a sliver between them. So half of them first
                # reach the continuum without limits, and slide into the sliver from there.
                half = these[len(these) // 2 :]
                refine_rows(unlimited, goal, half, residuals[first:last], len(half))
                for k in range(len(half)):
                    fit_to_limits(chain, half[k], seed)
            # In a continuum each start that converges is a new solution, so the rest can stop.
            wanted = len(found) - count if len(found) <= FEW else len(these)
            refine_rows(confined, goal, these, residuals[first:last], wanted)

        for k in range(first, last):
            q = starts[k]
            residual = residuals[k]
            # What the lanes cannot do: a tolerance, and the last steps into a corner of the limits.
            stopped = EXACT <= residual < _NEAR_SLIVER and count == 0 and is_on_limit(confined, q)
            if stopped and _is_among(residual, dead_ends[:dead_end_count]):
                continue  # most starts of a refused target end in the same few minima
            if stopped:
                _into_corner(confined, goal, q)
            elif not is_exact(goal):
                refine_in_limits(confined, goal, q, CONVERGED)
            met = False
            if stopped or residual < EXACT:
                residual, met = error_at(chain, goal, q)
            least = min(least, residual)
            if not met:
                near_miss |= stopped or residual < NEAR_MISS
                if stopped:
                    dead_ends[dead_end_count] = residual
                    dead_end_count += 1
                continue
            nearest, gap = nearest_row(chain.periodic, q, found[:count])
            if gap < SAME:
                hits_due[nearest] -= 1
                continue
            copy_row(q, found[count])
            copy_row(q, fitted)
            if fit_to_limits(chain, fitted, seed) < _BESIDE_LIMITS:
                any_inside = True
                # No two starts reach the same member of a singular continuum.
                if effort.hits and rank_at(chain, goal, q, SINGULAR) == n:
                    hits_due[count] = effort.hits - 1
            count += 1
            if count == len(found):
                return Tally(count, least)

        first = last
        if hits_due.max() > 0 or (effort.persists and near_miss and not any_inside):
            last = min(last + _ROUND, _MOST_STARTS)
    return Tally(count, least)


def restarts(query: Query, effort: Effort, most: int, within_limits: bool = False) -> Floats:
    """Up to `most` different solutions, beginning with the one that the seed leads to."""
    chain, goal, seed = query
    found = np.empty((most, len(seed)))
    tally = restart(chain, chain.unlimited, goal, seed, effort, within_limits, found)
    return found[: tally.solutions]


@deferred
def least_miss(unlimited: Chain, goal: Goal, seed: Floats) -> float:
    """The least residual that a few restarts leave: a second opinion before a refusal."""
    found = np.empty((1, len(seed)))
    return restart(unlimited, unlimited, goal, seed, GLANCE, False, found).least_residual
