"""Poses at which the eigenproblem degenerates though the solutions are regular.

With the tool along the first axis, the first and last axes are parallel. That makes A singular, and
solutions share the hidden angle in pairs, which leaves their eigenvectors undetermined. A copy of
the arm with its last axis slightly tilted has neither trouble. One copy is enough if each of its
roots goes plainly to a solution of its own, or to none. But a bend can merge two close solutions,
and then the opposite bend parts them; and a bend that leaves roots mixed needs another bearing.

The rare arm for which every reading is singular at every pose is bent all along.
"""

import dataclasses
from dataclasses import dataclass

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
from ik_geometric.solvers.elimination.roots import SOUND, Plan, hopeful_roots
from ik_geometric.solvers.outcome import DOUBTFUL, NOT_FOUND, Answer, solved
from ik_geometric.solvers.search.restarts import least_miss

# Rounding in the roots grows with the bend's inverse cube, but a larger one moves them too far.
_BENDS = 3e-3, -3e-3, 8e-3
_REGULAR = 1e-3  # the least singular value of a solution that has a root of its own
_UNCROWDED = 1e-2  # and of one that a bend cannot have moved far
_MISSED = 1e-6  # the residual at which two roots have merged and left, as the arm straightens
_CLEARLY_MISSED = _BENDS[0]  # and at which no bend brings them back
_FAR = 0.05  # the residual of a complex root


def bent_copy(model: Model, size: float, bend: float, first_axis: int) -> Chain:
    """The axes from this one on are tilted by `bend`, and shifted a little."""
    frames, amounts = axis_frames(model), bend * (np.arange(6) >= first_axis)[:, None]
    bearings = np.random.default_rng(int(1 / abs(bend))).uniform(0, TAU, (2, 6, 1))
    tilts, shifts = np.cos(bearings) * frames[:, :3, 0] + np.sin(bearings) * frames[:, :3, 1]
    directions = model.directions + amounts * tilts
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    points = frames[:, :3, 3] + 0.25 * size * amounts * shifts
    return Chain.of(dataclasses.replace(model, directions=directions, points=points))


@dataclass(frozen=True, eq=False)
class Bent(Record):
    copies: tuple[Chain, Chain, Chain]
    straight: Chain  # without limits
    plan: Plan

    @classmethod
    def of(cls, model: Model, unlimited: Chain, plan: Plan, first_axis: int) -> "Bent":
        one, other, third = (bent_copy(model, unlimited.size, bend, first_axis) for bend in _BENDS)
        return cls((one, other, third), unlimited, plan)


@deferred
def _add_roots(
    bent: Bent, copy: Chain, goal: Goal, rows: FloatRows, count: int
) -> tuple[int, bool, bool]:
    """Add the solutions that one copy's roots lead to, after the first `count` rows.

    Returns the count, or -1 if one is singular; whether the roots were sound; and whether
    they all went plainly.
    """
    chain, left = bent.straight, np.empty(MOST)
    these = hopeful_roots(copy, goal, bent.plan, np.inf, rows[MOST:])
    starts, sound, plain = rows[MOST : MOST + these.written], these.miss < SOUND, True
    far = 0  # flags: these are complex for the true arm too, wherever they lead
    for i in range(these.real, len(starts)):
        far |= (error_at(chain, goal, starts[i])[0] > _FAR) << i
    refine_rows(chain, goal, starts, left, len(starts))
    for i in range(len(starts)):
        q = starts[i]
        if not left[i] < _MISSED:
            plain = plain and i >= these.real and left[i] > _CLEARLY_MISSED
        elif nearest_row(chain.periodic, q, rows[:count])[1] < 1e-7:
            plain = plain and far >> i & 1 == 1
        else:
            crowded = rank_at(chain, goal, q, _UNCROWDED) < 6
            singular = crowded and rank_at(chain, goal, q, _REGULAR) < 6
            if count == MOST or singular or not error_at(chain, goal, q)[1]:
                return -1, sound, False
            copy_row(q, rows[count])
            count, plain = count + 1, plain and not crowded
    return count, sound, plain and sound and count % 2 == 0


@deferred
def by_bent_copies(bent: Bent, goal: Goal, seed: Floats, last_word: bool, found: Floats) -> Answer:
    """Regular solutions; or DOUBTFUL, if there may be others; or NOT_FOUND.

    Only where this has the `last_word` do two sound copies count as a plain one.
    """
    chain, rows, count, sound_copies, enough = bent.straight, np.empty((2 * MOST, 6)), 0, 0, False
    for copy in bent.copies:
        count, sound, plain = _add_roots(bent, copy, goal, rows, count)
        sound_copies += sound
        enough = plain or (last_word and sound_copies == 2)
        if enough or count < 0 or sound_copies == 2:
            break
    if count < 0 or not enough:
        return DOUBTFUL
    if count == 0:  # a continuum need not survive a bend, but a restart falls into one easily
        return DOUBTFUL if least_miss(chain, goal, seed) < _MISSED else NOT_FOUND
    for k in range(count):
        put_solution(found, k, rows[k])
    # Regular solutions come in pairs, and a seed that meets the pose is a solution.
    another = (
        error_at(chain, goal, seed)[1] and nearest_row(chain.periodic, seed, rows[:count])[1] > 1e-6
    )
    return DOUBTFUL if count % 2 or another else solved((1 << count) - 1)
