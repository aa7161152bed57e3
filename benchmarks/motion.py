"""Planning lines and paths, from the start joints to the timed trajectory."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from benchmarks.timing import Row, alternate
from ik_geometric import Arm
from ik_geometric.arrays import Floats
from ik_geometric.motion import MotionLimits, PathError, Trajectory, follow_path, move_line

# The work, the arm, its start, the tool's displacement, and the goal in milliseconds.
LINES: list[tuple[str, str, list[float], list[float], float | None]] = [
    ("Plan a 1 m line", "motoman_like", [-0.6, 0.3, 0.2, 0, 0.8, 0], [0, 1, 0], 50),
    ("Plan a line out of a singularity", "motoman_like", [0, 0.2, 0.1, 0, 0, 0], [0, 0.3, 0], None),
    ("Plan a 0.3 m line", "spherical_chain", [0.4] * 15, [0, 0, -0.3], None),
]


def run() -> list[Row]:
    rows = []
    for work, name, start, shift, goal in LINES:
        arm = Arm.bundled(name)
        pose = arm.fk(start)
        pose[:3, 3] += shift
        plan = partial(move_line, arm, start, pose)
        trajectory = plan()
        _check(arm, trajectory, pose, shift)
        milliseconds = 1e3 * alternate({work: plan}, rounds=15)[work]
        note = f"{len(trajectory.times)} points"
        rows.append(Row(f"{work}, {name}", milliseconds, "ms", goal=goal, note=note))
    return [*rows, _raster(), _refusal()]


def _raster() -> Row:
    """To and fro over a dome, in 20 rows of 100 poses, at 50 mm/s."""
    arm = Arm.bundled("motoman_like")
    start = [-0.3, 0.3, 0.2, 0, 0.8, 0]
    x, y = np.meshgrid(np.linspace(0, 0.2, 100), np.linspace(0, 0.2, 20))
    x[1::2] = x[1::2, ::-1]
    z = 0.02 - (x - 0.1) ** 2 - (y - 0.1) ** 2
    poses = np.tile(arm.fk(start), (x.size, 1, 1))
    poses[:, :3, 3] += np.column_stack([x.ravel(), y.ravel(), z.ravel()])
    plan = partial(follow_path, arm, start, poses, tool_speed=0.05)
    trajectory = plan()
    at_speed = np.linalg.norm(np.diff(poses[:, :3, 3], axis=0), axis=1).sum() / 0.05
    has_arrived = abs(arm.fk(trajectory.positions[-1]) - poses[-1]).max() < 1e-9
    if not (has_arrived and at_speed < trajectory.duration < 1.1 * at_speed):
        raise AssertionError("the raster was not followed to its end at its speed")
    milliseconds = 1e3 * alternate({"raster": plan}, rounds=5)["raster"]
    note = f"{len(trajectory.times)} points"
    return Row("Plan a raster of 2,000 poses", milliseconds, "ms", goal=500, note=note)


def _refusal() -> Row:
    """A redundant arm on a lift, stretched out, so that a line sideways ends out of reach."""
    x, y, z = np.eye(3)
    home = np.eye(4)
    home[0, 3] = 1.2
    points = np.outer([0, 0, 0.1, 0.3, 0.5, 0.7, 0.9, 1.0], x)
    limits = [[0, 0.5], [-1.6, 1.6], *[[-2.2, 2.2], [-np.inf, np.inf]] * 3]
    axes = [z, z, y, x, y, x, y, x]
    arm = Arm.from_screws(axes, points, home, joint_types="PRRRRRRR", limits=limits)
    start = np.radians([0, 0, 0, -90, 0, -90, 0, 90])
    pose = arm.fk(start)
    pose[1, 3] -= 0.05

    def refuse() -> None:
        try:
            move_line(arm, start, pose)
        except PathError:
            return
        raise AssertionError("a line was planned to a pose out of reach")

    milliseconds = 1e3 * alternate({"refuse": refuse}, rounds=5)["refuse"]
    return Row("Refuse a line that ends out of reach, 8 joints", milliseconds, "ms", goal=1000)


def _check(arm: Arm, trajectory: Trajectory, goal: Floats, shift: ArrayLike) -> None:
    state = trajectory.sample(np.linspace(0, trajectory.duration, 5000))
    poses, limits = arm.fk(state.positions), MotionLimits.from_arm(arm)
    sideways = np.cross(poses[:, :3, 3] - goal[:3, 3], np.divide(shift, np.linalg.norm(shift)))
    kept = (
        np.linalg.norm(sideways, axis=1).max() < 1e-4
        and abs(poses[:, :3, :3] - goal[:3, :3]).max() < 1e-3
        and abs(poses[-1] - goal).max() < 1e-9
        and (abs(state.velocities) <= limits.velocity).all()
        and (abs(state.accelerations) <= limits.acceleration).all()
    )
    if not kept:
        raise AssertionError(f"the line planned for {arm} leaves its path or its limits")
