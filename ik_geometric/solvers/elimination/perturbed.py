"""Poses at which the eigenproblem degenerates though the solutions are regular.

With the tool along the first axis, the first and last axes are parallel. That makes the matrix A of
`pencil.py` singular, and solutions share the angle h in pairs, which leaves their eigenvectors
undetermined. A *perturbed copy* of the arm, with its last axis slightly tilted, has neither
trouble, and Newton's method takes its roots to the true arm's solutions.

One copy is enough if each of its roots leads to a solution of its own, or clearly to none. But a
tilt can merge two close solutions, and then the opposite tilt parts them. A tilt that leaves the
roots inaccurate needs a third copy, tilted in another direction.
"""

import dataclasses
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import FloatRows, Floats
from ik_geometric.description.model import Model
from ik_geometric.geometry.angles import TAU
from ik_geometric.kinematics.assess import rank_at
from ik_geometric.kinematics.chain import Chain, axis_frames
from ik_geometric.kinematics.duplicates import copy_row, nearest_row
from ik_geometric.kinematics.goal import Goal, error_at
from ik_geometric.kinematics.refine_rows import refine_rows
from ik_geometric.kinematics.solution_lanes import MOST, put_solution
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.records import Record
from ik_geometric.solvers.elimination.roots import ACCURATE, Permutation, promising_roots
from ik_geometric.solvers.outcome import DOUBTFUL, NOT_FOUND, Answer, solved
from ik_geometric.solvers.search.restarts import least_miss

# Radians. Rounding in the roots grows with the tilt's inverse cube, but more moves them too far.
_TILTS = 3e-3, -3e-3, 8e-3
_SHIFT_PER_TILT = 0.25  # sizes of the arm, for each radian

# Least singular values of the Jacobian at a solution:
_REGULAR = 1e-3  # above this, the solution has a root of its own
_ISOLATED = 1e-2  # above this, a tilt cannot have moved it far

# Residuals on the true arm, in sizes of the arm and radians:
_MISSED = 1e-6  # after refinement: above this, a root has led to no solution
_CLEARLY_MISSED = _TILTS[0]  # after refinement: above this, no other tilt would make it one
_FAR = 0.05  # before refinement: above this, a complex root is complex for the true arm too

_SAME = 1e-7  # radians between two refined roots that are one solution
_SAME_AS_SEED = 1e-6


def perturbed_copy(model: Model, size: float, tilt: float, first_axis: int) -> Chain:
    """The arm with each axis from `first_axis` on tilted by `tilt` radians, and shifted a little.

    The directions are random but repeatable, and opposite for opposite tilts. `size` is the arm's.
    """
    frames = axis_frames(model)
    amounts = tilt * (np.arange(6) >= first_axis)[:, None]
    bearings = np.random.default_rng(int(1 / abs(tilt))).uniform(0, TAU, (2, 6, 1))
    tilts, shifts = np.cos(bearings) * frames[:, :3, 0] + np.sin(bearings) * frames[:, :3, 1]
    directions = model.directions + amounts * tilts
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    points = frames[:, :3, 3] + _SHIFT_PER_TILT * size * amounts * shifts
    return Chain.of(dataclasses.replace(model, directions=directions, points=points))


@dataclass(frozen=True, eq=False)
class Perturbed(Record):
    copies: tuple[Chain, Chain, Chain]  # one for each of the tilts
    true_arm: Chain  # without limits
    permutation: Permutation  # by which the copies are solved

    @classmethod
    def of(
        cls, model: Model, unlimited: Chain, permutation: Permutation, first_axis: int
    ) -> "Perturbed":
        one, opposite, third = (
            perturbed_copy(model, unlimited.size, tilt, first_axis) for tilt in _TILTS
        )
        return cls((one, opposite, third), unlimited, permutation)


class _Added(NamedTuple):
    """What one copy's roots have led to."""

    solutions: int  # in all, with those of earlier copies
    failed: bool  # one is singular or inexact, or there are too many: the fallback must decide
    accurate: bool  # rounding has not spoilt the roots
    conclusive: bool  # and each led to a solution of its own, or clearly to none


@deferred
def _add_solutions(
    perturbed: Perturbed, copy: Chain, goal: Goal, rows: FloatRows, count: int
) -> _Added:
    """Add the solutions that one copy's roots lead to, after the first `count` rows.

    The rows from MOST on are scratch space.
    """
    chain = perturbed.true_arm
    found = promising_roots(copy, goal, perturbed.permutation, np.inf, rows[MOST:])
    starts = rows[MOST : MOST + found.written]
    accurate = found.residual < ACCURATE
    far = 0  # flags of the roots that stand for no solution, wherever they lead
    for i in range(found.real, len(starts)):
        far |= (error_at(chain, goal, starts[i])[0] > _FAR) << i

    residuals = np.empty(MOST)
    refine_rows(chain, goal, starts, residuals, len(starts))
    conclusive = accurate
    for i in range(len(starts)):
        q = starts[i]
        if not residuals[i] < _MISSED:
            conclusive = conclusive and i >= found.real and residuals[i] > _CLEARLY_MISSED
        elif nearest_row(chain.periodic, q, rows[:count])[1] < _SAME:
            conclusive = conclusive and far >> i & 1 == 1
        else:
            clustered = rank_at(chain, goal, q, _ISOLATED) < 6
            singular = clustered and rank_at(chain, goal, q, _REGULAR) < 6
            if count == MOST or singular or not error_at(chain, goal, q)[1]:
                return _Added(count, True, accurate, False)
            copy_row(q, rows[count])
            count += 1
            conclusive = conclusive and not clustered
    return _Added(count, False, accurate, conclusive and count % 2 == 0)


@deferred
def by_perturbed_copies(
    perturbed: Perturbed, goal: Goal, seed: Floats, two_suffice: bool, found: Floats
) -> Answer:
    """Write regular solutions to `found`. The answer is DOUBTFUL if there may be others.

    With `two_suffice`, two accurate copies count as a conclusive one. That is for poses at which
    the true arm's own roots say nothing, so that the fallback would know no more.
    """
    chain = perturbed.true_arm
    rows = np.empty((2 * MOST, 6))
    count = 0
    accurate_copies = 0
    enough = False
    for copy in perturbed.copies:
        added = _add_solutions(perturbed, copy, goal, rows, count)
        if added.failed:
            return DOUBTFUL
        count = added.solutions
        accurate_copies += added.accurate
        enough = added.conclusive or (two_suffice and accurate_copies == 2)
        if enough or accurate_copies == 2:
            break
    if not enough:
        return DOUBTFUL
    if count == 0:  # a continuum need not survive a tilt, but a restart falls into one easily
        return DOUBTFUL if least_miss(chain, goal, seed) < _MISSED else NOT_FOUND

    # Regular solutions come in pairs, and a seed that meets the pose must be among them.
    _, seed_meets = error_at(chain, goal, seed)
    _, from_seed = nearest_row(chain.periodic, seed, rows[:count])
    if count % 2 or (seed_meets and from_seed > _SAME_AS_SEED):
        return DOUBTFUL
    for k in range(count):
        put_solution(found, k, rows[k])
    return solved((1 << count) - 1)
