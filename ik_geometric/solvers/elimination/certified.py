"""The analytic kernel of elimination.

Its answer certifies itself. The eigenproblem has all 16 roots, so the list is complete if each real
eigenvalue becomes a different regular solution, and every other one is clearly complex.
"""

from dataclasses import dataclass

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.kinematics.assess import rank_at
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.duplicates import any_repeats, repeats
from ik_geometric.kinematics.goal import Goal, error_at, out_of_reach
from ik_geometric.kinematics.refine import polish, refine_without_limits
from ik_geometric.kinematics.solution_lanes import get_solution, put_solution
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import kernel
from ik_geometric.simd.lanes import ALL_LANES, WIDTH
from ik_geometric.simd.records import Record
from ik_geometric.solvers.elimination.permutations import (
    MOST_GROWTH,
    ORIGINS,
    PARALLEL,
    Permutations,
    needs_skew_ends,
    permutation_at,
    sine_between_ends,
)
from ik_geometric.solvers.elimination.perturbed import Perturbed, by_perturbed_copies
from ik_geometric.solvers.elimination.roots import Permutation, Roots, roots
from ik_geometric.solvers.outcome import DOUBTFUL, NOT_FOUND, UNREACHABLE, Answer, solved

# Rounding splits a double real root into a complex pair, by about 1e-8 of the growth in radians.
# So a pair whose imaginary part is under _SPLIT + _SPLIT_PER_GROWTH * growth may be real.
_SPLIT = 1e-6
_SPLIT_PER_GROWTH = 2e-7
# A fourfold root splits further, but the real parts of that pair still nearly meet the pose.
_NEARLY_REAL = 0.05  # the imaginary part of a root that is examined for this
_NEARLY_MET = 0.1  # its residual, if it is worth refining
_ALL_BUT_MET = 1e-7  # and afterwards, if it hides a solution

_DISTINCT = 1e-5  # radians between solutions that certainly come from different roots
_SAME = 1e-7  # radians between postures that are one solution
_NEARLY_PARALLEL = 0.03  # radians between the first and last axes, where copies are tried
_TOO_SINGULAR = 1e-4  # a singular value at which Newton's method gives up, whatever the permutation


@dataclass(frozen=True, eq=False)
class Constants(Record):
    permutations: Permutations  # none, for an arm that is singular in all of them
    perturbed: Perturbed


@deferred
def _hides_a_solution(chain: Chain, goal: Goal, found: Floats, i: int) -> bool:
    """Whether the nearly real root i refines to a posture that meets the goal. It moves there."""
    q = np.empty(6)
    get_solution(found, i, q)
    if error_at(chain, goal, q)[0] > _NEARLY_MET:
        return False
    refine_without_limits(chain, goal, q)
    put_solution(found, i, q)
    return not error_at(chain, goal, q)[0] > _ALL_BUT_MET


@deferred
def _certified(
    chain: Chain, goal: Goal, permutation: Permutation, most_growth: float, found: Floats
) -> tuple[Answer, Roots]:
    """The answer by one permutation, and the roots behind it. Both are written to `found`."""
    these = roots(chain, goal, permutation, _NEARLY_REAL, most_growth, found)
    may_be_split = these.least_imaginary < _SPLIT + _SPLIT_PER_GROWTH * these.growth
    if these.growth > MOST_GROWTH or these.residual > 0.0 or may_be_split:
        return DOUBTFUL, these
    flags = (1 << these.real) - 1
    for first in range(0, these.real, WIDTH):
        if not polish(chain, goal, found[6 * first :], flags >> first & ALL_LANES):
            return DOUBTFUL, these
    if any_repeats(chain.periodic, found, flags, _DISTINCT):
        return DOUBTFUL, these
    for i in range(these.real, these.written):
        hides_one = _hides_a_solution(chain, goal, found, i)
        if hides_one and not repeats(chain.periodic, found, i, flags, _SAME):
            return DOUBTFUL, these
    return solved(flags), these


@deferred
def _is_any_singular(chain: Chain, goal: Goal, found: Floats, count: int) -> bool:
    """Whether one of the first `count` roots all but meets the goal, at a singular posture."""
    q = np.empty(6)
    for i in range(count):
        get_solution(found, i, q)
        residual, _ = error_at(chain, goal, q)
        if residual < _TOO_SINGULAR and rank_at(chain, goal, q, _TOO_SINGULAR) < 6:
            return True
    return False


def solve(constants: Constants, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> Answer:
    """The function of the `AnalyticKernel`: each permutation in turn, then the perturbed copies."""
    if out_of_reach(chain, goal):
        return UNREACHABLE
    permutations = constants.permutations
    skew = sine_between_ends(chain, goal)
    well_conditioned = False  # whether any permutation has been
    for i in range(len(permutations.starts)):
        permutation = permutation_at(permutations, i)
        # Parallel ends pair the roots, so where one good permutation has failed the others will.
        if skew < PARALLEL and (well_conditioned or needs_skew_ends(permutation)):
            continue
        if well_conditioned and permutation.origin != ORIGINS[0]:  # which only helps conditioning
            continue
        answer, these = _certified(chain, goal, permutation, MOST_GROWTH, found)
        if answer != DOUBTFUL or _is_any_singular(chain, goal, found, these.written):
            return answer
        well_conditioned = well_conditioned or these.growth < MOST_GROWTH
    if skew > _NEARLY_PARALLEL and len(permutations.starts):
        return DOUBTFUL
    # Where the arm's own roots say something, the fallback weighs them too.
    two_suffice = skew < PARALLEL and not well_conditioned
    answer = by_perturbed_copies(constants.perturbed, goal, seed, two_suffice, found)
    return DOUBTFUL if answer == NOT_FOUND and well_conditioned else answer


def solve_any_links(
    permutations: Permutations, chain: Chain, goal: Goal, seed: Floats, found: Floats
) -> Answer:
    """`solve` without the perturbed copies, which are made for one arm's links."""
    for i in range(len(permutations.starts)):
        answer, _ = _certified(chain, goal, permutation_at(permutations, i), MOST_GROWTH, found)
        if answer != DOUBTFUL:
            return answer
    return DOUBTFUL


@kernel
def trial(chain: Chain, goal: Goal, permutation: Permutation, found: Floats) -> tuple[bool, float]:
    """Whether one permutation certifies some solutions of this goal, and its growth."""
    answer, these = _certified(chain, goal, permutation, np.inf, found)
    return answer.flags != 0, these.growth
