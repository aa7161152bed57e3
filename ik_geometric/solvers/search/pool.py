"""The solutions of one query as the fallback finds them: within the limits, and in order."""

import numpy as np

from ik_geometric.arrays import Bools, FloatRows, Floats
from ik_geometric.geometry.angles import TAU
from ik_geometric.kinematics.assess import SINGULAR, rank_at
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.continuum import is_represented, to_representative
from ik_geometric.kinematics.descent import SELF_MOTION, descend_to_seed
from ik_geometric.kinematics.duplicates import (
    APART,
    copy_row,
    distance_between,
    exchange_rows,
    nearest_row,
)
from ik_geometric.kinematics.goal import EXACT, Goal, error_at, is_exact
from ik_geometric.kinematics.limits import clip_to_limits, fit_to_limits
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.solvers.search.distinct import distinct_solutions, is_among, make_solution
from ik_geometric.solvers.solver import Query, Traits

# Least singular values below which a solution may be one of a cluster, and of a tight one.
_CLUSTERED = 2e-2
_TIGHT = 1e-3
_LEEWAY = 0.1  # radians: near a singularity, a solution this far outside may refine to one inside

# Kinds of solution that have been met, as indices of `Pool.met`.
OUTSIDE = 0  # one that could not be brought within the limits
CONTINUUM = 1  # a member of a continuum: the arm is redundant, or singular there
CLUSTER = 2  # a nearly singular one, which may have other roots close beside it
TIGHT_CLUSTER = 3  # a very nearly singular one

# When the seed is a start too.
NEVER = 0
IN_A_CONTINUUM = 1
ALWAYS = 2


class Pool:
    """Turns starts into distinct, verified solutions, for `fallback.py`.

    Attributes:
        rows: (k, n), the solutions so far that are within the limits, nearest the seed first.
        met: Which kinds of solution were encountered, kept or not: index it by OUTSIDE, CONTINUUM,
            CLUSTER or TIGHT_CLUSTER. The fallback chooses its next step and its status by these.
    """

    def __init__(self, traits: Traits, query: Query) -> None:
        self._traits = traits
        self._query = query
        self.rows = np.empty((0, len(query.seed)))  # nearest the seed first
        self.met = np.zeros(4, bool)

    def add(self, starts: Floats, within_limits: bool = False, from_seed: int = NEVER) -> None:
        """Refine each start, and add the new solutions that they lead to.

        Args:
            starts: (k, n) joint vectors. They are overwritten.
            within_limits: Whether refinement stays within the joint limits all the way. Otherwise
                it ignores them, and its results are fitted to them afterwards.
            from_seed: When the seed is a start too: NEVER, IN_A_CONTINUUM or ALWAYS.
        """
        known = len(self.rows)
        rows = np.empty((known + len(starts) + 2, starts.shape[1]))  # with two for the seed
        rows[:known] = self.rows
        chain, goal, seed = self._query
        count = _add(
            self._traits, chain, goal, seed, starts, within_limits, from_seed, rows, known, self.met
        )
        self.rows = rows[:count]


@deferred
def _gather(
    traits: Traits,
    chain: Chain,
    goal: Goal,
    seed: Floats,
    starts: FloatRows,
    within_limits: bool,
    rows: FloatRows,
    count: int,
    met: Bools,
) -> int:
    """Append new solutions to the first `count` rows, and return the new count.

    An isolated solution is kept as it is. A member of a continuum is first moved along it, to the
    member that stands for the continuum, so that many starts do not give many copies of it.
    """
    n = len(seed)
    members = np.empty((len(starts), n))  # of singular continua, as they were before they moved
    member_count = 0
    confined = chain if within_limits else traits.unlimited
    for k in range(distinct_solutions(confined, goal, seed, starts, within_limits)):
        q = starts[k]
        singular = False
        if not traits.redundant and rank_at(chain, goal, q, _CLUSTERED) < n:
            singular = rank_at(chain, goal, q, SINGULAR) < n
            met[CLUSTER] |= not singular
            met[TIGHT_CLUSTER] |= not singular and rank_at(chain, goal, q, _TIGHT) < n
        in_continuum = singular or traits.redundant
        met[CONTINUUM] |= in_continuum

        hopeful = fit_to_limits(chain, q, seed) < _LEEWAY or in_continuum
        if not (hopeful and make_solution(chain, goal, q)):
            met[OUTSIDE] = True
            continue
        fit_to_limits(chain, q, seed)
        if traits.redundant:
            descend_to_seed(chain, goal, q, seed, SELF_MOTION)
        elif singular:
            if is_represented(chain, goal, q, rows[:count]):
                continue
            if is_represented(chain, goal, q, members[:member_count]):
                continue
            copy_row(q, members[member_count])
            member_count += 1
            to_representative(chain, goal, q, seed, traits.free_joints)
        if error_at(chain, goal, q)[1] and not is_among(chain, goal, q, rows[:count]):
            copy_row(q, rows[count])
            count += 1
    return count


@deferred
def _put_in_order(traits: Traits, chain: Chain, goal: Goal, seed: Floats, rows: FloatRows) -> int:
    """Sort the rows by their distance from the seed, and return how many are kept.

    An isolated solution always is. A member of a continuum is dropped if it is close to an earlier
    row, and the furthest members are dropped while there are too many rows.
    """
    for k in range(1, len(rows)):
        for i in range(k, 0, -1):
            if distance_between(rows[i - 1], seed) <= distance_between(rows[i], seed):
                break
            exchange_rows(rows[i - 1], rows[i])
    n = len(seed)
    all_members = traits.redundant or not is_exact(goal)
    count = 0
    for k in range(len(rows)):
        close = nearest_row(chain.periodic, rows[k], rows[:count])[1] < APART
        if not (close and (all_members or rank_at(chain, goal, rows[k], SINGULAR) < n)):
            copy_row(rows[k], rows[count])
            count += 1
    for k in range(count - 1, -1, -1):
        if count > traits.most and (all_members or rank_at(chain, goal, rows[k], SINGULAR) < n):
            count -= 1
            for later in range(k, count):
                copy_row(rows[later + 1], rows[later])
    return count


@formula
def _goes_the_long_way(chain: Chain, seed: Floats, rows: Floats) -> bool:
    """Whether in some row a limit has sent a joint with a wide range the long way round."""
    for j in range(len(seed)):
        if chain.periodic[j] and TAU <= chain.high[j] - chain.low[j] < np.inf:
            for k in range(len(rows)):
                if abs(rows[k, j] - seed[j]) > np.pi + 1e-6:
                    return True
    return False


@kernel
def _add(
    traits: Traits,
    chain: Chain,
    goal: Goal,
    seed: Floats,
    starts: Floats,
    within_limits: bool,
    from_seed: int,
    rows: Floats,
    count: int,
    met: Bools,
) -> int:
    # `Pool.add`: the first `count` rows are known solutions. Returns how many there are now.
    clipped = np.empty((1, len(seed)))
    clip_to_limits(chain, seed, clipped[0])
    residual, seed_meets = error_at(chain, goal, clipped[0])
    if count == 0 and seed_meets and residual < EXACT:  # it is returned as it is
        copy_row(clipped[0], rows[0])
        count = 1
    count = _gather(traits, chain, goal, seed, starts, within_limits, rows, count, met)
    # Where a closed form names its free joints, they give the member that stands for a continuum.
    wanted = from_seed == ALWAYS or (from_seed == IN_A_CONTINUUM and met[CONTINUUM])
    if wanted and (not len(traits.free_joints) or _goes_the_long_way(chain, seed, rows[:count])):
        count = _gather(traits, chain, goal, seed, clipped, True, rows, count, met)
    return _put_in_order(traits, chain, goal, seed, rows[:count])
