"""A singular solution may be one of a continuum. One member stands for it: this says which."""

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

IN_CONTINUUM, _NO_MOVE = SINGULAR_CONTINUUM[:2]
_WAY_OUT = 0.05  # radians


@formula
def is_represented(chain: Chain, goal: Goal, q: Floats, rows: Floats) -> bool:
    """Whether q is beside a row, or joined to one by a straight continuum, as of axes in line."""
    if nearest_row(chain.periodic, q, rows)[1] < APART:
        return True
    between = np.empty(len(q))
    for k in range(len(rows)):
        still = 0
        for j in range(len(q)):
            way = rows[k, j] - q[j]
            rest = wrapped_where(chain.periodic[j], way)
            between[j] = q[j] + 0.382 * (rest if abs(rest) < 1e-5 else way)
            still += abs(rest) < 1e-5
        if 2 <= still < len(q) and error_at(chain, goal, between)[0] < EXACT:
            return True
    return False


@deferred
def _leave_crossing(chain: Chain, goal: Goal, q: Floats, seed: Floats) -> bool:
    """Where singularities meet the Jacobian does not show the way, so try moving each joint."""
    room, work = np.empty((3, len(q))), workspace(len(q), 1)
    trial, low, high = room[0], room[1], room[2]
    for j in range(len(q)):
        if abs(seed[j] - q[j]) < _WAY_OUT:
            continue
        for i in range(len(q)):
            low[i] = max(q[i] - 4 * _WAY_OUT, chain.low[i])
            high[i], trial[i] = min(q[i] + 4 * _WAY_OUT, chain.high[i]), q[i]
        trial[j] = min(max(q[j] + np.copysign(_WAY_OUT, seed[j] - q[j]), low[j]), high[j])
        low[j] = high[j] = trial[j]
        met = trial[j] != q[j] and refine(chain, goal, trial, low, high, IN_CONTINUUM, work)
        if met and distance_between(trial, seed) < distance_between(q, seed):
            copy_row(trial, q)
            return True
    return False


@deferred
def to_representative(chain: Chain, goal: Goal, q: Floats, seed: Floats, free_joints: Ints) -> None:
    """Bring each free joint in turn as near its seed as it can be, or else the whole posture."""
    n, any_free = len(q), False
    room, work = np.zeros((5, n)), workspace(n, 1)
    start, low, high, only, motion = room[0], room[1], room[2], room[3], room[4]
    tip = tip_at(chain, q, work.jacobian)
    for j in range(n):
        start[j], low[j], high[j], work.gains[j] = q[j], chain.low[j], chain.high[j], 1.0
    for j in free_joints:
        only[j] = 1.0
        project(work, tip, goal, only, work.gains, motion)
        if motion[j] > 1e-8:  # it can start to move while the tip stays still
            if abs(q[j] - seed[j]) > 1e-9:
                descend(chain, goal, q, seed, only, low, high, SINGULAR_CONTINUUM)
            low[j], high[j], any_free = q[j], q[j], True
        only[j] = 0.0
    if not any_free:
        descend_to_seed(chain, goal, q, seed, SINGULAR_CONTINUUM)
        if rank_at(chain, goal, q, SINGULAR) < n - 1 and _leave_crossing(chain, goal, q, seed):
            descend_to_seed(chain, goal, q, seed, SINGULAR_CONTINUUM)
    fit_to_limits(chain, q, seed)
    if nearest_row(chain.periodic, q, room[:1])[1] <= _NO_MOVE:
        copy_row(start, q)
