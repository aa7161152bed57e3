"""Seeded circles, spirals and rasters, and a judge of how they are followed."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation
from support.judge import forward
from support.motion_judge import assert_within_limits

from ik_geometric.motion import MotionLimits, follow_path


def circle(rng):
    angles = np.linspace(0, 2 * np.pi, rng.integers(40, 400))
    return np.column_stack([np.cos(angles) - 1, np.sin(angles), 0 * angles])


def spiral(rng):
    share = np.linspace(0, 1, rng.integers(100, 400))
    angles = 2 * np.pi * rng.uniform(1, 3) * share
    radii = 1 - rng.uniform(0, 0.8) * share
    return np.column_stack([radii * np.cos(angles) - 1, radii * np.sin(angles), share / 2])


def raster(rng):
    """To and fro over a dome."""
    across = np.linspace(-1, 1, rng.integers(10, 60))
    rows = np.linspace(-0.5, 0.5, rng.integers(2, 6))
    x, y = np.array([(x, y) for i, y in enumerate(rows) for x in across[:: (-1) ** i]]).T
    points = np.column_stack([x, y, -0.3 * (x**2 + y**2)])
    return points - points[0]


def random_case(shape, arm, start, rng):
    """Poses from the arm's own, with a tool that leans as it goes; and keywords for them."""
    unit = shape(rng) @ Rotation.random(random_state=rng).as_matrix()
    here = forward(arm.model, start)[0]
    poses = np.tile(here, (len(unit), 1, 1))
    poses[:, :3, 3] += 10 ** rng.uniform(-2.3, -1.2) * unit
    leans = rng.choice([0, 0.15]) * np.cross([0, 0, 1], unit)
    poses[:, :3, :3] = Rotation.from_rotvec(leans).as_matrix() @ here[:3, :3]
    limits = replace(
        MotionLimits.from_arm(arm),
        acceleration=rng.choice([2, 15]),
        jerk=rng.choice([np.inf, 500, 50]),
    )
    return poses, {"limits": limits, "tool_speed": 10 ** rng.uniform(-3, -0.7)}


def judged(arm, start, poses, limits, tool_speed):
    """The trajectory, once it is seen to keep the limits and the path, and to report its speed."""
    fk = partial(forward, arm.model)
    trajectory = follow_path(arm, start, poses, limits=limits, tool_speed=tool_speed)
    times, q = assert_within_limits(trajectory, limits, start, per_segment=4)
    tool = fk(q)[:, :3, 3]
    assert abs(fk(q[-1])[0] - poses[-1]).max() < 1e-9
    assert _off_the_legs(tool, poses[:, :3, 3]).max() <= 1e-4

    spans = np.diff(times)
    speeds = np.linalg.norm(np.diff(tool, axis=0), axis=1)[spans > 1e-7] / spans[spans > 1e-7]
    middles = (times[:-1] + spans / 2)[spans > 1e-7]
    reported = np.zeros(len(middles), bool)
    for slowdown in trajectory.slowdowns:
        reported |= (middles >= slowdown.start_time) & (middles <= slowdown.end_time)
    assert speeds.max() <= tool_speed
    assert (speeds[~reported] >= 0.98 * tool_speed).all()
    return trajectory


def _off_the_legs(points, corners):
    """The distance of each point from the legs: those that begin near it, and the longest."""
    longest = np.linalg.norm(np.diff(corners, axis=0), axis=1).argsort()[-5:]
    near = np.hstack([cKDTree(corners[:-1]).query(points, k=8)[1], [longest] * len(points)])
    legs = corners[near + 1] - corners[near]
    offsets = points[:, None] - corners[near]
    shares = np.clip((offsets * legs).sum(axis=2) / (legs**2).sum(axis=2), 0, 1)
    return np.linalg.norm(offsets - shares[..., None] * legs, axis=2).min(axis=1)
