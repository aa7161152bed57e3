"""Poses at which the eigenproblem degenerates though the solutions are regular.

With the tool along the first axis, the first and last axes are parallel. That makes A singular, and
solutions share the hidden angle in pairs, which leaves their eigenvectors undetermined. A copy of
the arm with its last axis slightly tilted has neither trouble. A bend can merge two close solutions
and make them complex, but then the opposite bend parts them; so two copies miss none.

The rare arm for which every reading is singular at every pose is bent all along.
"""

import dataclasses
from dataclasses import dataclass

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.geometry.angles import TAU, wrapped
from ik_geometric.kinematics.assess import rank_at
from ik_geometric.kinematics.chain import Chain, axis_frames
from ik_geometric.kinematics.duplicates import copy_row, nearest_row
from ik_geometric.kinematics.goal import Goal, error_at
from ik_geometric.kinematics.refine import NEAR_MISS
from ik_geometric.kinematics.refine_rows import refine_rows
from ik_geometric.kinematics.solution_lanes import MOST, get_solution, put_solution
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula
from ik_geometric.simd.records import Record
from ik_geometric.solvers.elimination.roots import Plan, roots
from ik_geometric.solvers.restarts import FIRST_DRAW, draw_starts
from ik_geometric.solvers.solver import DOUBTFUL, NOTHING_FOUND

NEARLY_REAL = 0.3  # radians: how far a bend can move a multiple root
SOUND = 0.1  # the residual of a root that rounding has not spoilt
_BEND = 7e-4  # less, and rounding spoils the eigenvectors; more, and the roots move too far
_CLUSTER = 2e-3  # radians
_SAME_ROOT = 0.02  # radians, between the two copies
_REGULAR = 1e-3  # the least singular value of a solution that has a root of its own
_REGULAR_IN_CLUSTER = 5e-3  # and where spoilt roots beside it might be its twins'
_MISSED = 1e-6  # the residual at which two roots have merged and left, as the arm straightens
_RESTARTS = 16


def bent_copy(model: Model, size: float, bend: float, first_axis: int) -> Chain:
    """The axes from this one on are tilted by `bend`, and shifted a little."""
    frames, amounts = axis_frames(model), bend * (np.arange(6) >= first_axis)[:, None]
    bearings = np.random.default_rng(int(1e-5 / abs(bend))).uniform(0, TAU, (2, 6, 1))
    tilts, shifts = np.cos(bearings) * frames[:, :3, 0] + np.sin(bearings) * frames[:, :3, 1]
    directions = model.directions + amounts * tilts
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    points = frames[:, :3, 3] + 0.25 * size * amounts * shifts
    return Chain.of(dataclasses.replace(model, directions=directions, points=points))


@dataclass(frozen=True, eq=False)
class Bent(Record):
    copies: tuple[Chain, Chain]
    straight: Chain  # without limits
    plan: Plan

    @classmethod
    def of(cls, model: Model, unlimited: Chain, plan: Plan, first_axis: int) -> "Bent":
        one, other = (
            bent_copy(model, unlimited.size, bend, first_axis) for bend in (_BEND, -_BEND)
        )
        return cls((one, other), unlimited, plan)


@formula
def _in_cluster(q: Floats, rows: Floats, hidden: int) -> bool:
    """Whether q all but shares its hidden angle with a row, and so may be a solution beside it."""
    near = False
    for k in range(len(rows)):
        near = near or abs(wrapped(rows[k, hidden] - q[hidden])) < _CLUSTER
    return near


@formula
def _sound_roots(bent: Bent, goal: Goal, lanes: Floats, starts: Floats) -> tuple[int, bool]:
    """Of both copies, but once if they agree: their count, and whether some lie in a cluster.

    The count is DOUBTFUL if rounding has spoilt a real one.
    """
    chain, count, clustered = bent.straight, 0, False
    for copy in bent.copies:
        real, nearly, _, _ = roots(copy, goal, bent.plan, NEARLY_REAL, np.inf, lanes)
        earlier = count
        for i in range(nearly):
            q = starts[count]
            get_solution(lanes, i, q)
            if nearest_row(chain.periodic, q, starts[:earlier])[1] < _SAME_ROOT:
                continue
            if error_at(chain, goal, q)[0] < SOUND:
                count += 1
            elif i < real:
                return DOUBTFUL, clustered
            else:
                clustered = clustered or _in_cluster(q, starts[:count], bent.plan.start)
    return count, clustered


@formula
def _is_any_near(chain: Chain, goal: Goal, seed: Floats, rows: Floats, left: Floats) -> bool:
    """A continuum need not survive a bend, but a restart falls into one easily."""
    draw_starts(chain, seed, FIRST_DRAW, rows[:_RESTARTS])
    refine_rows(chain, goal, rows[:_RESTARTS], left, 1)
    near = False
    for k in range(_RESTARTS):
        near = near or left[k] < NEAR_MISS
    return near


@deferred
def by_bent_copies(bent: Bent, goal: Goal, seed: Floats, found: Floats) -> int:
    """The flags of regular solutions; or DOUBTFUL, if there may be others; or NOTHING_FOUND."""
    chain, rows, left = bent.straight, np.empty((2 * MOST, 6)), np.empty(2 * MOST)
    (starts, clustered), count = _sound_roots(bent, goal, found, rows), 0
    regular = _REGULAR_IN_CLUSTER if clustered else _REGULAR
    if starts == DOUBTFUL:
        return DOUBTFUL
    refine_rows(chain, goal, rows[:starts], left, starts)
    for k in range(starts):
        q = rows[k]
        if left[k] < _MISSED and nearest_row(chain.periodic, q, rows[:count])[1] > 1e-7:
            if count == MOST or rank_at(chain, goal, q, regular) < 6:
                return DOUBTFUL
            if not error_at(chain, goal, q)[1]:
                return DOUBTFUL
            put_solution(found, count, q)
            copy_row(q, rows[count])
            count += 1
    if count == 0:
        return DOUBTFUL if _is_any_near(chain, goal, seed, rows, left) else NOTHING_FOUND
    # Regular solutions come in pairs, and a seed that meets the pose is a solution.
    another = (
        error_at(chain, goal, seed)[1] and nearest_row(chain.periodic, seed, rows[:count])[1] > 1e-6
    )
    return DOUBTFUL if count % 2 or another else (1 << count) - 1
