"""Timed motions for a trajectory controller. Nothing here checks for collisions."""

from ik_geometric.geometry.pose_error import Match
from ik_geometric.motion.cartesian.moves import follow_path, move_line, warm_up
from ik_geometric.motion.errors import Obstacle, PathError
from ik_geometric.motion.joint_moves import brake, move_joints
from ik_geometric.motion.limits import MotionLimits
from ik_geometric.motion.trajectory import State, Trajectory

__all__ = [
    "Match",
    "MotionLimits",
    "Obstacle",
    "PathError",
    "State",
    "Trajectory",
    "brake",
    "follow_path",
    "move_joints",
    "move_line",
    "warm_up",
]
