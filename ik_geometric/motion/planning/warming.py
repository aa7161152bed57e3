"""Compiling the planner's kernels ahead of a first plan."""

import numpy as np

from ik_geometric.arm import Arm
from ik_geometric.collision.snapshot import Snapshot
from ik_geometric.geometry.pose_error import Match
from ik_geometric.motion.matching import solve_for_motion
from ik_geometric.motion.planning.bounds import box_around, usual_bounds
from ik_geometric.motion.planning.draws import new_generator
from ik_geometric.motion.planning.durations import Ends
from ik_geometric.motion.planning.edges import Room, Stage, path_is_free
from ik_geometric.motion.planning.paths import Problem
from ik_geometric.motion.planning.quickening import quickened
from ik_geometric.motion.planning.rounding import rounded, spline_is_free
from ik_geometric.motion.planning.search import START_TREE, Forest, grow, plant
from ik_geometric.motion.planning.shortening import shortened
from ik_geometric.motion.planning.upright import ANY_TILT, stays_upright


def warm_planner(arm: Arm, snapshot: Snapshot) -> None:
    """Run each kernel that a plan calls, with next to nothing to do."""
    q = np.clip(0.5, *arm.limits.T)
    pose = arm.fk(q)
    solve_for_motion(arm, pose, Match.POSE, q + 0.1)
    if arm.redundant:
        arm.ik_batch(pose[None], q[None])

    problem = Problem(snapshot, usual_bounds(arm))
    space = problem.bounds.space
    checker = problem.checker(Room(), Stage.SAMPLED_SEARCH)
    generator = new_generator(0)
    rows = np.array([q, q, q])
    problem.bounds.inside(rows)
    problem.room_at(rows)
    path_is_free(*checker, rows)
    stays_upright(space.chain, ANY_TILT, rows.reshape(3, 1, -1))
    full = Forest.empty(len(q), capacity=0)
    plant(*checker, full, START_TREE, rows[:0])
    grow(*checker, full, box_around(space, rows, 1.0), generator)
    shortened(*checker, rows[:1])
    rounded(*checker, rows)
    spline_is_free(*checker, rows)
    quickened(*checker, rows, Ends(0.0, 0.0), generator)
