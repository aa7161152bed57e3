"""Following straight lines in small least-norm steps, with no code from ik_geometric."""

import numpy as np
from support.judge import forward
from support.motion_judge import along_line

STEPS = 100


def _linearised(model, q, poses):
    """The error of each row of q, and its Jacobian by differences."""
    count, n = q.shape
    nudged = q[:, None] + 1e-7 * np.vstack([np.zeros(n), np.eye(n)])
    tips = forward(model, nudged.reshape(-1, n))[:, :3].reshape(count, n + 1, 12)
    slopes = (tips[:, 1:] - tips[:, :1]).swapaxes(1, 2) / 1e-7
    return poses[:, :3].reshape(count, 12) - tips[:, 0], slopes


def dense_steps(arm, starts, goals, regular=True):
    """The share of each line that is followed within the limits with no jump, and the joints there.

    With `regular`, a line also ends where it comes close to a singularity.
    """
    fractions, model = np.linspace(0, 1, STEPS + 1), arm.model
    pairs = zip(forward(model, starts), goals, strict=True)
    lines = np.array([along_line(begin, end, fractions) for begin, end in pairs])
    q, shares, going = starts.copy(), np.zeros(len(starts)), np.ones(len(starts), bool)
    values = np.linalg.svd(_linearised(model, q, goals)[1], compute_uv=False)
    rank = (values.max(axis=0) > 1e-4).sum()
    for step in range(1, STEPS + 1):
        there = q.copy()
        for _ in range(3 if step < STEPS else 30):
            error, slopes = _linearised(model, there, lines[:, step])
            there += (np.linalg.pinv(slopes, 1e-6) @ error[..., None])[..., 0]
        going &= abs(forward(model, there) - lines[:, step]).max(axis=(1, 2)) < 1e-8
        going &= abs(there - q).max(axis=1) < 0.1
        going &= ((there > arm.limits[:, 0]) & (there < arm.limits[:, 1])).all(axis=1)
        if regular:
            going &= np.linalg.svd(slopes, compute_uv=False)[:, rank - 1] > 2e-3
        q[going], shares[going] = there[going], fractions[step]
    return shares, q
