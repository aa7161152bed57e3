"""Timed motions for a trajectory controller. Those that are given a scene touch nothing in it."""

from ik_geometric.geometry.pose_error import Match
from ik_geometric.motion.braking import brake
from ik_geometric.motion.cartesian.moves import follow_path, move_line
from ik_geometric.motion.contacts import Contact, first_contact
from ik_geometric.motion.errors import Obstacle, PathError
from ik_geometric.motion.jobs.job import Job
from ik_geometric.motion.jobs.job_file import load_job
from ik_geometric.motion.jobs.planner import plan_job
from ik_geometric.motion.jobs.steps import Arc, Line, Move, Pick, Place
from ik_geometric.motion.joint_moves import move_joints
from ik_geometric.motion.limits import MotionLimits
from ik_geometric.motion.planning.moves import plan_motion, plan_path
from ik_geometric.motion.servo.servo import Servo
from ik_geometric.motion.servo.step import ServoStatus, ServoStep
from ik_geometric.motion.trajectory import Slowdown, State, Trajectory
from ik_geometric.motion.warming import warm_up

__all__ = [
    "Arc",
    "Contact",
    "Job",
    "Line",
    "Match",
    "MotionLimits",
    "Move",
    "Obstacle",
    "PathError",
    "Pick",
    "Place",
    "Servo",
    "ServoStatus",
    "ServoStep",
    "Slowdown",
    "State",
    "Trajectory",
    "brake",
    "first_contact",
    "follow_path",
    "load_job",
    "move_joints",
    "move_line",
    "plan_job",
    "plan_motion",
    "plan_path",
    "warm_up",
]
