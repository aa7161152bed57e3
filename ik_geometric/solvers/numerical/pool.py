"""The numerical fallback's kernels: from solutions to those within the limits, in order."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import FloatRows, Floats, Ints
from ik_geometric.geometry.angles import TAU
from ik_geometric.kinematics.assess import SINGULAR, rank_at
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.continuum import is_represented, to_representative
from ik_geometric.kinematics.descent import (
    SELF_MOTION,
    descend_to_seed,
)
from ik_geometric.kinematics.duplicates import (
    APART,
    copy_row,
    distance_between,
    exchange_rows,
    nearest_row,
)
from ik_geometric.kinematics.goal import EXACT, Goal, error_at, is_exact, out_of_reach
from ik_geometric.kinematics.limits import clip_to_limits, fit_to_limits
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.records import Record
from ik_geometric.solvers.numerical.distinct import distinct_solutions, is_among, settle

# Singular values below which a solution may have twins close by, and very close by.
_CROWDED, _TIGHT = 2e-2, 1e-3
_TWINS = 0.5  # radians between them, at most
_LEEWAY = 0.1  # beside a singularity, a solution this far outside a limit may have a twin inside
NEVER, BY_CONTINUUM, ALWAYS = range(3)  # when `gather` starts from the seed


@dataclass(frozen=True, eq=False)
class Rules(Record):
    """What the fallback needs of a `Solver`."""

    unlimited: Chain
    redundant: bool
    free_joints: Ints
    most: int


class Tally(NamedTuple):
    inside: int  # solutions within the limits
    crowded: int  # solutions, limits aside, that are nearly singular
    tight: bool  # one of those is very nearly
    met_outside: bool  # a solution outside the limits
    met_continuum: bool


@kernel
def begin(chain: Chain, goal: Goal, seed: Floats, q: Floats) -> tuple[bool, bool]:
    """Make q the seed, clipped. Is the goal within reach, and is that a solution?"""
    clip_to_limits(chain, seed, q)
    error, met = error_at(chain, goal, q)
    return not out_of_reach(chain, goal), met and error < EXACT


@deferred
def _gather(
    rules: Rules,
    chain: Chain,
    goal: Goal,
    seed: Floats,
    starts: FloatRows,
    bounded: bool,
    rows: FloatRows,
    crowd: FloatRows,
    tally: Tally,
) -> Tally:
    n, (count, crowded, tight, met_outside, met_continuum) = len(seed), tally
    known = 0  # members of continua before they descend, which are kept where starts were
    for k in range(distinct_solutions(rules.unlimited, chain, goal, seed, starts, bounded)):
        q, in_continuum = rows[count], rules.redundant
        copy_row(starts[k], q)
        if not in_continuum and rank_at(chain, goal, q, _CROWDED) < n:
            in_continuum = rank_at(chain, goal, q, SINGULAR) < n
            copy_row(q, crowd[crowded])
            crowded += not in_continuum
            tight = tight or not (in_continuum or rank_at(chain, goal, q, _TIGHT) == n)
        met_continuum |= in_continuum
        hopeful = fit_to_limits(chain, q, seed) < _LEEWAY or in_continuum
        if not (hopeful and settle(chain, goal, q)):
            met_outside = True
            continue
        fit_to_limits(chain, q, seed)
        if in_continuum and not rules.redundant:
            if is_represented(chain, goal, q, rows[:count]):
                continue
            if is_represented(chain, goal, q, starts[:known]):
                continue
            copy_row(q, starts[known])
            known += 1
        if rules.redundant:
            descend_to_seed(chain, goal, q, seed, SELF_MOTION)
        elif in_continuum:
            to_representative(chain, goal, q, seed, rules.free_joints)
        count += error_at(chain, goal, q)[1] and not is_among(chain, goal, q, rows[:count])
    return Tally(count, crowded, tight, met_outside, met_continuum)


@deferred
def _put_in_order(rules: Rules, chain: Chain, goal: Goal, seed: Floats, rows: FloatRows) -> int:
    """Nearest the seed first. Returns how many rows are left.

    Members of a continuum are dropped where they are close to an earlier row, or too many.
    """
    for k in range(1, len(rows)):
        for i in range(k, 0, -1):
            if distance_between(rows[i - 1], seed) <= distance_between(rows[i], seed):
                break
            exchange_rows(rows[i - 1], rows[i])
    n, count, sampled = rows.shape[1], 0, rules.redundant or not is_exact(goal)
    for k in range(len(rows)):
        close = nearest_row(chain.periodic, rows[k], rows[:count])[1] < APART
        if not (close and (sampled or rank_at(chain, goal, rows[k], SINGULAR) < n)):
            copy_row(rows[k], rows[count])
            count += 1
    for k in range(count - 1, -1, -1):
        if count > rules.most and (sampled or rank_at(chain, goal, rows[k], SINGULAR) < n):
            count -= 1
            for later in range(k, count):
                copy_row(rows[later + 1], rows[later])
    return count


@formula
def _is_rewound(chain: Chain, seed: Floats, rows: Floats) -> bool:
    """Whether a row has a wide joint that its limit sent the long way round."""
    for j in range(len(seed)):
        if chain.periodic[j] and TAU <= chain.high[j] - chain.low[j] < np.inf:
            for k in range(len(rows)):
                if abs(rows[k, j] - seed[j]) > np.pi + 1e-6:
                    return True
    return False


@deferred
def gather_in_order(
    rules: Rules,
    chain: Chain,
    goal: Goal,
    seed: Floats,
    starts: FloatRows,
    from_seed: int,
    bounded: bool,
    room: FloatRows,
    tally: Tally,
) -> Tally:
    """Add the solutions that `starts` lead to, to those that the tally counts in `room`.

    Its second half has the crowded ones. With `bounded` the starts are put within the limits first,
    and stay there. `from_seed` says when the seed is a start too.
    """
    rows, crowd = room[: len(room) // 2], room[len(room) // 2 :]
    tally = _gather(rules, chain, goal, seed, starts, bounded, rows, crowd, tally)
    wanted = from_seed == ALWAYS or (from_seed == BY_CONTINUUM and tally.met_continuum)
    if wanted and (not len(rules.free_joints) or _is_rewound(chain, seed, rows[: tally.inside])):
        clipped = np.empty((1, len(seed)))
        clip_to_limits(chain, seed, clipped[0])
        tally = _gather(rules, chain, goal, seed, clipped, True, rows, crowd, tally)
    count = _put_in_order(rules, chain, goal, seed, rows[: tally.inside])
    return Tally(count, tally.crowded, tally.tight, tally.met_outside, tally.met_continuum)


@kernel
def gather(
    rules: Rules,
    chain: Chain,
    goal: Goal,
    seed: Floats,
    starts: Floats,
    from_seed: int,
    bounded: bool,
    room: Floats,
    count: int,
) -> tuple[int, int, bool, bool, bool]:
    """`gather_in_order` for Python, to which a plain tuple returns sooner."""
    tally = Tally(count, 0, False, False, False)
    a, b, c, d, e = gather_in_order(
        rules, chain, goal, seed, starts, from_seed, bounded, room, tally
    )
    return a, b, c, d, e


@kernel
def keep_twins(chain: Chain, rows: Floats, crowd: Floats) -> int:
    """Move to the front the rows that could be twins of the crowd's, and count them."""
    count = 0
    for k in range(len(rows)):
        if nearest_row(chain.periodic, rows[k], crowd)[1] < _TWINS:
            copy_row(rows[k], rows[count])
            count += 1
    return count
