"""Judges solutions by forward kinematics that shares no code with the solvers."""

import numpy as np
from scipy.spatial.transform import Rotation

TAU = 2 * np.pi


def forward(model, q):
    """(N, 4, 4), as the product of the model's screw motions."""
    q = np.atleast_2d(q)
    poses = np.tile(np.eye(4), (len(q), 1, 1))
    values = model.gains * q[:, model.drivers] + model.offsets
    for w, r, slides, t in zip(
        model.directions, model.points, model.prismatic, values.T, strict=True
    ):
        step = np.tile(np.eye(4), (len(q), 1, 1))
        if slides:
            step[:, :3, 3] = np.outer(t, w)
        elif len(q):
            step[:, :3, :3] = Rotation.from_rotvec(np.outer(t, w)).as_matrix()
            step[:, :3, 3] = r - step[:, :3, :3] @ r
        poses = poses @ step
    return poses @ model.home


def pose_of(arm, q):
    return forward(arm.model, q)[0]


def gaps(arm, rows, q):
    """The largest joint difference between each row and q, whole turns aside."""
    delta = np.asarray(rows) - q
    return np.abs(np.where(arm.model.periodic, (delta + np.pi) % TAU - np.pi, delta)).max(axis=-1)


def _jacobians(model, q):
    steps = 1e-6 * np.eye(q.shape[1])
    columns = [(forward(model, q + h) - forward(model, q - h))[:, :3] / 2e-6 for h in steps]
    return np.stack(columns, axis=-1).reshape(len(q), 12, -1)


def least_singular_value(arm, q):
    q = np.atleast_2d(q)
    return np.linalg.svd(_jacobians(arm.model, q), compute_uv=False)[:, min(q.shape[1], 6) - 1]


def random_joints(arm, count, rng):
    low, high = np.nan_to_num(arm.limits, posinf=np.pi, neginf=-np.pi).T
    return rng.uniform(low, high, (count, len(low)))


def round_joints(arm, count, rng):
    """Multiples of a quarter turn, clipped to the limits: often singular."""
    q = rng.choice([0, 0, 0, 1, -1, 2], (count, len(arm.limits))) * np.pi / 2
    q[0] = 0
    return np.clip(q, *arm.limits.T)


def assert_valid(arm, rows, pose, limits=True):
    """There are solutions, and they are exact, within the limits and different."""
    assert len(rows), "no solution"
    assert np.abs(forward(arm.model, rows) - pose).max() <= 1e-9
    if limits:
        assert ((rows >= arm.limits[:, 0]) & (rows <= arm.limits[:, 1])).all()
    assert not np.tril(gaps(arm, rows[:, None], rows[None]) < 1e-9, -1).any()


def assert_solves(arm, joints):
    """Each posture's pose is solved, and a regular posture is among its own solutions."""
    isolated = (least_singular_value(arm, joints) > 1e-5) & (not arm.redundant)
    for q, pose, must_find in zip(joints, forward(arm.model, joints), isolated, strict=True):
        rows = arm.ik(pose).q
        assert_valid(arm, rows, pose)
        assert not must_find or gaps(arm, rows, q).min() < 1e-5, f"missed {q.tolist()}"


def assert_seed_comes_first(arm, joints):
    for q, pose in zip(joints, forward(arm.model, joints), strict=True):
        rows = arm.ik(pose, seed=q).q
        assert_valid(arm, rows, pose)
        assert np.abs(rows[0] - q).max() < 1e-6


def many_start_search(arm, pose, starts, rng):
    """Regular solutions, limits aside, by damped Newton steps on finite differences."""
    q = rng.uniform(-np.pi, np.pi, (starts, len(arm.limits)))
    for _ in range(40):
        error = (pose - forward(arm.model, q))[:, :3].reshape(-1, 12, 1)
        jacobians = _jacobians(arm.model, q)
        damping = 0.05 * (error**2).sum(axis=1, keepdims=True) + 1e-13
        normal = jacobians.transpose(0, 2, 1) @ jacobians + damping * np.eye(q.shape[1])
        q = q + np.linalg.solve(normal, jacobians.transpose(0, 2, 1) @ error)[..., 0]
    exact = np.abs(forward(arm.model, q) - pose).max(axis=(1, 2)) < 1e-12
    return q[exact & (least_singular_value(arm, q) > 1e-5)]
