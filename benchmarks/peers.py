"""The benchmark's arms, built for us and for each peer from the same numbers."""

import importlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ik_geometric import Arm
from ik_geometric.arrays import Floats, Ints

X, Y, Z = np.eye(3)


@dataclass(frozen=True)
class Geometry:
    """Axis directions, and the steps from the base through each axis to the tip, at zero."""

    directions: Floats
    steps: Floats
    limits: Floats

    def arm(self) -> Arm:
        *points, tip = np.cumsum(self.steps, axis=0)
        home = np.eye(4)
        home[:3, 3] = tip
        return Arm.from_screws(self.directions, points, home, limits=self.limits)

    def with_errors(self, radians: float, metres: float) -> "Geometry":
        """Every axis tilted and every step changed, by up to this much."""
        errors = np.random.default_rng(0).uniform(-1, 1, (13, 3)) / np.sqrt(3)
        directions = self.directions + radians * errors[:6]
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        return Geometry(directions, self.steps + metres * errors[6:], self.limits)


# Dimensions and ranges as the makers publish them. Both peers need the steps between meeting axes
# to be zero.
GP7 = Geometry(
    np.array([Z, Y, -Y, -X, -Y, -X]),
    np.array([0.33 * Z, 0.04 * X, 0.445 * Z, 0.04 * Z + 0.44 * X, 0 * X, 0 * X, 0.08 * X]),
    np.radians([[-170, 170], [-65, 145], [-70, 190], [-190, 190], [-135, 135], [-360, 360]]),
)
UR5 = Geometry(
    np.array([Z, Y, Y, Y, -Z, Y]),
    np.array(
        [0.089159 * Z, 0 * X, 0.425 * X, 0.39225 * X, 0.10915 * Y - 0.09465 * Z, 0 * X, 0.0823 * Y]
    ),
    np.radians([[-360, 360]] * 6),
)


def forward(arm: Arm, q: Floats) -> Floats:
    """(N, 4, 4) by scipy's rotations, to judge everyone's answers."""
    poses = np.tile(np.eye(4), (len(q), 1, 1))
    for w, r, angles in zip(arm.model.directions, arm.model.points, q.T, strict=True):
        step = np.tile(np.eye(4), (len(q), 1, 1))
        step[:, :3, :3] = Rotation.from_rotvec(np.outer(angles, w)).as_matrix()
        step[:, :3, 3] = r - step[:, :3, :3] @ r
        poses = poses @ step
    return np.asarray(poses @ arm.model.home)


def exact_counts(arm: Arm, poses: Floats, answers: Sequence[Any], within: float) -> Ints:
    """For each pose, how many of its answers are this exact."""
    counts = []
    for pose, answer in zip(poses, answers, strict=True):
        rows = np.reshape(answer, (-1, len(arm.limits)))
        errors = np.abs(forward(arm, rows) - pose).max(axis=(1, 2)) if len(rows) else np.empty(0)
        counts.append((errors <= within).sum())
    return np.array(counts, np.int64)


def targets(arm: Arm, count: int) -> Floats:
    """The poses of joint vectors drawn uniformly within the limits."""
    low, high = np.nan_to_num(arm.limits, posinf=np.pi, neginf=-np.pi).T
    return forward(arm, np.random.default_rng(0).uniform(low, high, (count, len(low))))


def eaik_robot(geometry: Geometry) -> Any:
    return importlib.import_module("eaik.IK_HP").HPRobot(geometry.directions, geometry.steps)


def ik_geo_robot(geometry: Geometry, family: str) -> Any:
    make = getattr(importlib.import_module("ik_geo").Robot, family)
    return make(geometry.directions.tolist(), geometry.steps.tolist())


def ssik_robot(geometry: Geometry) -> Any:
    """Preparing a general arm takes ssik up to a minute the first time."""
    make = importlib.import_module("ssik").Manipulator.from_axes
    robot = make(geometry.directions, geometry.steps, limits=geometry.limits)
    robot.prepare()
    return robot


def _arm_like(fk: Callable[[Floats], Floats], limits: Floats) -> Arm:
    """Our arm with the axes of a peer's forward kinematics, found by turning each joint."""
    home = fk(np.zeros(len(limits)))
    directions = []
    points = []
    for turn in np.eye(len(limits)):
        motion = fk(turn) @ np.linalg.inv(home)
        directions.append(Rotation.from_matrix(motion[:3, :3]).as_rotvec())
        points.append(np.linalg.lstsq(np.eye(3) - motion[:3, :3], motion[:3, 3], rcond=1e-9)[0])
    return Arm.from_screws(directions, points, home, limits=limits)


def ssik_prebuilt(name: str) -> tuple[Any, Arm]:
    """One of ssik's generated modules, and our arm for it."""
    module = importlib.import_module(f"ssik.prebuilt.{name}_ik")
    manipulator = importlib.import_module("ssik").Manipulator.from_prebuilt(name.split(".")[1])
    limits = [limit or (-np.inf, np.inf) for limit in manipulator.joint_limits]
    return module, _arm_like(module.fk, np.array(limits))


# A Fanuc controller measures joint 3 from the horizontal, and so couples it with joint 2.
_TO_FANUC = np.eye(6)
_TO_FANUC[1, 2] = -1.0


def from_fanuc(degrees: Floats) -> Floats:
    return np.asarray(np.radians(degrees) @ np.linalg.inv(_TO_FANUC))


def crx_robot() -> tuple[Any, Arm]:
    """crx-kinematics' CRX-10iA/L, which has no limits, and our arm for it. It works in mm."""
    robot = importlib.import_module("crx_kinematics").Crx.crx10ial()

    def fk(q: Floats) -> Floats:
        pose = np.array(robot.fk(np.degrees(q @ _TO_FANUC)))
        pose[:3, 3] /= 1000
        return pose

    return robot, _arm_like(fk, np.tile([-np.inf, np.inf], (6, 1)))


def flange_poses(hand_poses: Floats) -> Floats:
    """frankik's `fk` gives the pose of Franka's hand, and its `ik` takes that of the flange."""
    flange = np.eye(4)
    flange[:3, :3] = Rotation.from_rotvec(np.pi / 4 * Z).as_matrix()
    flange[2, 3] = -0.1034
    return hand_poses @ flange


def frankik_robot() -> tuple[Any, Arm]:
    """The module frankik, and our arm for its Panda."""
    module = importlib.import_module("frankik")
    return module, _arm_like(module.fk, np.column_stack([module.q_min_panda, module.q_max_panda]))
