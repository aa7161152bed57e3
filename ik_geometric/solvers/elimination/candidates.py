"""Rough roots for the numerical fallback, where elimination could not certify its answer.

Beside a singularity no one eigenproblem is reliable, so several are tried: other permutations of
the loop, and copies of the arm with all their axes tilted. Each source adds rows, and later ones
are tried only while the roots so far are not good enough. Each finds solutions that the others
lose, though the last ones do so at only a few in ten thousand nearly singular poses.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import FloatRows, Floats
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.goal import Goal
from ik_geometric.simd.deferred import deferred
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
from ik_geometric.solvers.elimination.perturbed import Perturbed
from ik_geometric.solvers.elimination.roots import ACCURATE, Permutation, promising_roots
from ik_geometric.solvers.solver import FIRST, IN_CLUSTER, OWN

FINE_TILTS = 1e-5, -1e-5, 1e-7, -1e-7  # radians: too little to merge the solutions of a cluster
_SEPARATED = 1e-7  # the residual of roots so exact that none can stand for two solutions


@dataclass(frozen=True, eq=False)
class Sources(Record):
    best: Permutations
    runners_up: Permutations  # tried in a tight cluster
    others: Permutations  # tried last: any that is not singular at every pose
    perturbed: Perturbed  # in every axis: a singular pose needs more than the last one tilted
    fine: tuple[Chain, Chain, Chain, Chain]  # a copy for each of FINE_TILTS
    second_best: Permutation  # for the first of those, so that they do not all fail alike


class _Written(NamedTuple):
    rows: int
    exhaustive: bool  # these two as in `Candidates`
    separated: bool


@deferred
def _own_roots(
    permutations: Permutations, chain: Chain, goal: Goal, until_separated: bool, rows: FloatRows
) -> _Written:
    """The true arm's roots, by each permutation up to the first that is well conditioned.

    With `until_separated`, up to the first whose roots are also separated.
    """
    count = 0
    exhaustive = False
    ends_are_parallel = sine_between_ends(chain, goal) < PARALLEL
    for i in range(len(permutations.starts)):
        permutation = permutation_at(permutations, i)
        if ends_are_parallel and needs_skew_ends(permutation):
            continue
        if exhaustive and permutation.origin != ORIGINS[0]:  # another only helps the conditioning
            continue
        found = promising_roots(chain, goal, permutation, MOST_GROWTH**2, rows[count:])
        count += found.written
        if found.growth < MOST_GROWTH:
            exhaustive = True
            separated = found.residual < _SEPARATED
            if separated or not until_separated:
                return _Written(count, True, separated)
    return _Written(count, exhaustive, False)


@deferred
def _further(sources: Sources, goal: Goal, tight: bool, rows: FloatRows) -> _Written:
    """More roots, for a cluster of solutions. A `tight` one takes the finest tilts first."""
    chain = sources.perturbed.true_arm
    own = _Written(0, False, False)
    if tight:
        own = _own_roots(sources.runners_up, chain, goal, True, rows)
    count = own.rows
    accurate = own.separated
    for i in range(len(FINE_TILTS)):
        if accurate:
            break
        k = len(FINE_TILTS) - 1 - i if tight else i
        permutation = sources.perturbed.permutation if k else sources.second_best
        found = promising_roots(sources.fine[k], goal, permutation, np.inf, rows[count:])
        count += found.written
        accurate = found.residual < ACCURATE
    if not (accurate or own.exhaustive):
        count += _own_roots(sources.others, chain, goal, True, rows[count:]).rows
    return _Written(count, own.exhaustive, own.separated)


@deferred
def _first(sources: Sources, goal: Goal, with_copies: bool, rows: FloatRows) -> _Written:
    """The true arm's roots. Unless they are separated, also those of an accurate copy."""
    perturbed = sources.perturbed
    own = _own_roots(sources.best, perturbed.true_arm, goal, False, rows)
    if own.separated or not with_copies:
        return own
    count = own.rows
    for copy in perturbed.copies[:2]:
        found = promising_roots(copy, goal, perturbed.permutation, np.inf, rows[count:])
        count += found.written
        if found.residual < ACCURATE:
            return _Written(count, own.exhaustive, False)
    more = _further(sources, goal, True, rows[count:])
    return _Written(count + more.rows, own.exhaustive or more.exhaustive, more.separated)


def candidates(
    sources: Sources, chain: Chain, goal: Goal, seed: Floats, asked: int, rows: FloatRows
) -> tuple[int, bool, bool]:
    """The function of elimination's `CandidateKernel`."""
    if asked in (OWN, FIRST):
        written = _first(sources, goal, asked == FIRST, rows)
    else:
        written = _further(sources, goal, asked != IN_CLUSTER, rows)
    return written.rows, written.exhaustive, written.separated
