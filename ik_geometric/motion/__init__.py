"""Timed motions for a trajectory controller. Nothing here checks for collisions."""

from ik_geometric.motion.errors import Obstacle, PathError
from ik_geometric.motion.joint_moves import brake, move_joints
from ik_geometric.motion.limits import MotionLimits
from ik_geometric.motion.trajectory import State, Trajectory

__all__ = [
    "MotionLimits",
    "Obstacle",
    "PathError",
    "State",
    "Trajectory",
    "brake",
    "move_joints",
]
