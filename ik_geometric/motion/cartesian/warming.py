"""Compiling ahead of time the kernels that trace and time a tool path."""

import numpy as np

from ik_geometric.arm import Arm
from ik_geometric.geometry.pose_error import Match
from ik_geometric.motion.cartesian.corrector import EXACT
from ik_geometric.motion.cartesian.legs import Leg
from ik_geometric.motion.cartesian.stepping import NO_GUIDE
from ik_geometric.motion.cartesian.task import Task
from ik_geometric.motion.cartesian.timed import time_parts
from ik_geometric.motion.cartesian.tool_path import ToolPath
from ik_geometric.motion.cartesian.traced import TracedPath
from ik_geometric.motion.cartesian.tracing import trace
from ik_geometric.motion.limits import MotionLimits


def warm_tool_paths() -> None:
    """Kernels work from tables, so a line on one sliding joint runs those that any arm needs."""
    slide = Arm.from_dh([0], [0], [0], joint_types="P", limits=[[-1, 1]])
    limits = MotionLimits.from_arm(slide)
    path = ToolPath.of(slide.fk([0.0]), [Leg(slide.fk([0.1]))], Match.POSE)
    path.pose(0.0)
    task = Task(slide, path, limits, Match.POSE, None)
    start = task.settle(np.zeros(2), EXACT)
    curve = trace(task, start, NO_GUIDE, aligned=False).curve
    time_parts([TracedPath.of(task, start[:-1], [curve])], limits)
