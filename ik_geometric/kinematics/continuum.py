"""Choosing one solution to stand for a singular continuum.

With a straight wrist, say, joints 4 and 6 can turn against each other while the tip stays still.
Of those infinitely many solutions one is returned: the *representative*, as near the seed as the
limits allow.
"""

import numpy as np

from ik_geometric.arrays import Floats, Ints
from ik_geometric.geometry.angles import wrapped_where
from ik_geometric.kinematics.assess import SINGULAR, rank_at
from ik_geometric.kinematics.chain import Chain, tip_at
from ik_geometric.kinematics.descent import SINGULAR_CONTINUUM, descend, descend_to_seed, project
from ik_geometric.kinematics.duplicates import APART, copy_row, distance_between, nearest_row
from ik_geometric.kinematics.goal import EXACT, Goal, error_at
from ik_geometric.kinematics.limits import fit_to_limits
from ik_geometric.kinematics.refine import refine, workspace
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula

IN_CONTINUUM = SINGULAR_CONTINUUM.residual
_SAME = 1e-5  # radians: a joint that differs by less takes no part in a continuum
_BETWEEN = 0.382  # where to test the way between two postures; its middle is often special
_CAN_MOVE = 1e-8  # the share of a joint's motion that must lie along the continuum
_TRIAL_MOVE = 0.05  # radians, to find the way where the Jacobian does not show it


@formula
def is_represented(chain: Chain, goal: Goal, q: Floats, rows: Floats) -> bool:
    """Whether q is close to one of the rows, or in the same straight continuum as one.

    Axes on one line give a continuum that is straight in joint space, and in which the other
    joints keep still. So it is enough to test one posture on the way from q to the row.
    """
    if nearest_row(chain.periodic, q, rows)[1] < APART:
        return True
    between = np.empty(len(q))
    for k in range(len(rows)):
        still_joints = 0
        for j in range(len(q)):
            way = rows[k, j] - q[j]
            shortest_way = wrapped_where(chain.periodic[j], way)
            if abs(shortest_way) < _SAME:
                way = shortest_way
                still_joints += 1
            between[j] = q[j] + _BETWEEN * way
        if 2 <= still_joints < len(q) and error_at(chain, goal, between)[0] < EXACT:
            return True
    return False


@deferred
def _leave_crossing(chain: Chain, goal: Goal, q: Floats, seed: Floats) -> bool:
    """Where continua cross, move q a little along one that leads towards the seed, if any does.

    Each joint in turn is moved towards its seed and held, while the others restore the pose.
    """
    n = len(q)
    work = workspace(n, 1)
    trial = np.empty(n)
    low = np.empty(n)
    high = np.empty(n)
    for j in range(n):
        if abs(seed[j] - q[j]) < _TRIAL_MOVE:
            continue
        for i in range(n):
            trial[i] = q[i]
            low[i] = max(q[i] - 4 * _TRIAL_MOVE, chain.low[i])
            high[i] = min(q[i] + 4 * _TRIAL_MOVE, chain.high[i])
        moved = q[j] + np.copysign(_TRIAL_MOVE, seed[j] - q[j])
        trial[j] = low[j] = high[j] = min(max(moved, low[j]), high[j])
        met = trial[j] != q[j] and refine(chain, goal, trial, low, high, IN_CONTINUUM, work)
        if met and distance_between(trial, seed) < distance_between(q, seed):
            copy_row(trial, q)
            return True
    return False


@deferred
def to_representative(chain: Chain, goal: Goal, q: Floats, seed: Floats, free_joints: Ints) -> None:
    """Move the singular solution q along its continuum, to the member that stands for it.

    Each of `free_joints` in turn goes as near its seed as it can, and is held there. If none of
    them can move, the whole posture goes as near the seed as it can.
    """
    n = len(q)
    start = np.empty((1, n))
    low = np.empty(n)
    high = np.empty(n)
    copy_row(q, start[0])
    copy_row(chain.low, low)
    copy_row(chain.high, high)

    work = workspace(n, 1)
    tip = tip_at(chain, q, work.jacobian)
    every_joint = np.ones(n)
    motion = np.empty(n)
    any_free = False
    for j in free_joints:
        this_joint = np.zeros(n)
        this_joint[j] = 1.0
        project(work, tip, goal, this_joint, every_joint, motion)
        if motion[j] > _CAN_MOVE:
            if abs(q[j] - seed[j]) > 1e-9:
                descend(chain, goal, q, seed, this_joint, low, high, SINGULAR_CONTINUUM)
            low[j] = high[j] = q[j]
            any_free = True
    if not any_free:
        descend_to_seed(chain, goal, q, seed, SINGULAR_CONTINUUM)
        if rank_at(chain, goal, q, SINGULAR) < n - 1 and _leave_crossing(chain, goal, q, seed):
            descend_to_seed(chain, goal, q, seed, SINGULAR_CONTINUUM)
    fit_to_limits(chain, q, seed)
    # So short a move only used up the residual of an isolated solution, as at full stretch.
    if nearest_row(chain.periodic, q, start)[1] <= SINGULAR_CONTINUUM.shortest_step:
        copy_row(start[0], q)
