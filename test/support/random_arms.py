"""Arms of each geometry for the tests: random ones, and common layouts as D-H tables."""

import numpy as np
from scipy.spatial.transform import Rotation

from ik_geometric import Arm

H = np.pi / 2

# a, alpha, d
LAYOUTS = {
    "industrial": ([0.15, 0.6, 0.12, 0, 0, 0], [-H, 0, -H, H, -H, 0], [0.45, 0, 0, 0.64, 0, 0.1]),
    "centred": ([0, 0.4, 0, 0, 0, 0], [-H, 0, -H, H, -H, 0], [0.3, 0, 0, 0.4, 0, 0.1]),
    "ur": ([0, -0.43, -0.39, 0, 0, 0], [H, 0, 0, H, -H, 0], [0.09, 0, 0, 0.11, 0.095, 0.08]),
    "offset_wrist": ([0, 0.7, 0, 0, 0, 0], [-H, 0, -H, H, -H, 0], [0.25, 0, 0, 0.54, 0.15, 0.16]),
    "oblique_wrist": (
        [0, 0.41, 0, 0, 0, 0],
        [H, 2 * H, H, np.pi / 3, np.pi / 3, 2 * H],
        [0.28, 0, -0.01, -0.25, -0.086, -0.2],
    ),
    "five": ([0.05, 0.3, 0.25, 0, 0], [-H, 0, 0, -H, 0], [0.2, 0, 0, 0, 0.1]),
    "srs": ([0] * 7, [-H, H, H, -H, -H, H, 0], [0.34, 0, 0.4, 0, 0.4, 0, 0.13]),
    "offset_seven": (
        [0, 0, 0.08, -0.08, 0, 0.09, 0],
        [-H, H, H, -H, H, H, 0],
        [0.33, 0, 0.32, 0, 0.38, 0, 0.11],
    ),
}


def layout(name, limits=None):
    a, alpha, d = LAYOUTS[name]
    if np.ndim(limits) == 0 and limits is not None:
        limits = np.tile([-limits, limits], (len(a), 1))
    return Arm.from_dh(a, alpha, d, limits=limits)


def random_pose(rng):
    pose = np.eye(4)
    pose[:3, :3] = Rotation.from_quat(rng.normal(size=4)).as_matrix()
    pose[:3, 3] = rng.uniform(-0.5, 0.5, 3)
    return pose


def random_limits(rng, joints):
    """Narrow, off-centre, over a full turn, or none."""
    half, centre = rng.choice([1.0, 2.0, 3.0, 6.0, np.inf], joints), rng.uniform(-1.2, 1.2, joints)
    return np.column_stack([centre - half, centre + half])


def skew_arm(rng, joints=6, parallel=(), meeting=(), limits=True):
    """Random axes, of which those in `parallel` are parallel and those in `meeting` meet."""
    directions, points = rng.normal(size=(joints, 3)), rng.uniform(-0.5, 0.5, (joints, 3))
    for j in parallel:
        directions[j] = directions[parallel[0]] * rng.choice([-1, 1])
    centre = rng.uniform(-0.5, 0.5, 3)
    for j in meeting:
        points[j] = centre + rng.uniform(-0.2, 0.2) * directions[j]
    limits = random_limits(rng, joints) if limits else None
    return Arm.from_screws(directions, points, random_pose(rng), limits=limits)


def perturbed(arm, rng, radians, metres):
    """As after a calibration."""
    model = arm.model
    tilts, shifts = rng.uniform(-1, 1, (2, *model.points.shape)) / np.sqrt(3)
    directions, points = model.directions + radians * tilts, model.points + metres * shifts
    return Arm.from_screws(directions, points, model.home, limits=model.limits)


def backwards(arm):
    """The same chain with base and tip exchanged."""
    model, undo = arm.model, np.linalg.inv(arm.model.home)
    directions, points = (
        -model.directions @ undo[:3, :3].T,
        model.points @ undo[:3, :3].T + undo[:3, 3],
    )
    return Arm.from_screws(directions[::-1], points[::-1], undo, limits=model.limits[::-1])
