"""Solving an arm with joints at the ends of its chain held at any values.

    pose = E_first(q) inner(q) E_last(q),  so  inner(q) = E_first(-q) pose E_last(-q)

A joint at an end only moves the target of the joints between, so their solver is set up once.
"""

from dataclasses import dataclass

import numpy as np

from ik_geometric.arrays import Bools, FloatRows, Floats
from ik_geometric.description.model import Model
from ik_geometric.geometry.frames import compose, flattened, frame_at, inverse
from ik_geometric.geometry.pose_error import POSE
from ik_geometric.geometry.poses import inverted
from ik_geometric.kinematics.chain import Chain, axis_frames
from ik_geometric.kinematics.duplicates import copy_row
from ik_geometric.kinematics.goal import Goal, exact_goal
from ik_geometric.kinematics.solution_lanes import MOST, get_solution
from ik_geometric.kinematics.tree import along_axis
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.records import Record
from ik_geometric.solvers.solver import AnalyticKernel


@dataclass(frozen=True, eq=False)
class InnerJoints(Record):
    solve: AnalyticKernel
    chain: Chain  # of the inner joints, with the others at zero
    leading: int  # how many held joints come before them
    axis_frames: Floats  # flattened: in the base frame for the leading joints, else in the tip's
    prismatic: Bools

    @classmethod
    def of(cls, model: Model, leading: int, solve: AnalyticKernel, chain: Chain) -> "InnerJoints":
        frames = axis_frames(model)
        frames[leading:] = inverted(model.home) @ frames[leading:]
        return cls(solve, chain, leading, flattened(frames), model.prismatic)


@deferred
def solve_inner(inner: InnerJoints, goal: Goal, q: Floats, rows: FloatRows) -> int:
    """Solve with the end joints as they are in q, whose other entries are the seed.

    Solution i goes to row i, limits aside. Returns their flags, which are none after a doubt.
    """
    n = len(q)
    first = inner.leading
    end = first + len(inner.chain.low)
    target = goal.target
    for k in range(first + n - end):  # from the ends of the chain inwards
        j = k if k < first else n - 1 - (k - first)
        axis = frame_at(inner.axis_frames, j, 0.0)
        undo = compose(along_axis(axis, inner.prismatic[j], -q[j]), inverse(axis))
        target = compose(undo, target) if k < first else compose(target, undo)

    found = np.zeros(MOST * n)
    inner_goal = exact_goal(inner.chain, target, POSE)
    flags = inner.solve(inner.chain, inner_goal, q[first:end], found).flags
    for i in range(MOST):
        if flags >> i & 1:
            copy_row(q, rows[i])
            get_solution(found, i, rows[i, first:end])
    return flags
