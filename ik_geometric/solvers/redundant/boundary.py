"""The edge of a redundant arm's workspace, where the self-motion shrinks to a point.

One direction u of the pose is then a quadratic in the joints, and can be a thousand times flatter
in one of them than in another. `refine` ignores curvature, so it bounces across such a ridge. Here
the other five directions are held, and the quadratic is climbed by Newton's method.
"""

from collections.abc import Iterator

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.geometry.frames import unflattened
from ik_geometric.kinematics.chain import SIZE, UNIT, joint_facts, poses_at, without_limits
from ik_geometric.kinematics.goal import MATCH, Match, is_tolerant
from ik_geometric.kinematics.refine import NEAR_MISS, error_at, refine_in_limits
from ik_geometric.solvers.axes import postures, task_jacobians
from ik_geometric.solvers.solver import Query

_LONGEST_STEP = 0.3
_DIFFERENCE = 1e-5


def _residual(chain: Floats, target: Floats, q: Floats) -> Floats:
    tip = poses_at(chain, q[None])[0]
    turn = target[:3, :3] @ tip[:3, :3].T
    sine = (turn - turn.T)[[2, 0, 1], [1, 2, 0]] / 2
    return np.concatenate([(target - tip)[:3, 3] / chain[SIZE], sine])


def _climb(chain: Floats, target: Floats, q: Floats) -> Floats:
    units = joint_facts(chain, UNIT)
    for _ in range(25):
        for _ in range(3):
            left, values, right = np.linalg.svd(task_jacobians(chain, q[None], Match.POSE)[0])
            e = _residual(chain, target, q)
            q = q + units * (e @ left[:, :5] / np.maximum(values[:5], 1e-3) @ right[:5])
        u, free = left[:, 5] * np.sign(left[:, 5] @ e), right[5:]
        stepped = q + _DIFFERENCE * units * np.vstack([0 * q, free])
        slopes = u @ task_jacobians(chain, stepped, Match.POSE) @ free.T
        hessian = (slopes[1:] - slopes[0]) / _DIFFERENCE
        bends, directions = np.linalg.eigh((hessian + hessian.T) / 2)
        step = directions @ (slopes[0] @ directions / np.maximum(np.abs(bends), 1e-7))
        # The top is half the slope times the step higher. Stop short of it if that is too high.
        rise, length = slopes[0] @ step / 2, np.abs(step).max()
        if u @ e < 1e-13 or length < 1e-7:
            break
        share = 1 - np.sqrt(max(1 - u @ e / rise, 0.0))
        q = q + units * (min(share, _LONGEST_STEP / length) * step @ free)
    return q


def over_ridges(query: Query) -> Iterator[Floats]:
    """Candidates from the starts that `refine` brings close to a pose, but not onto it."""
    chain, goal = without_limits(query.chain), query.goal
    if goal[MATCH] != Match.POSE or is_tolerant(goal) or len(query.seed) <= 6:
        return
    for q in postures(len(query.seed))[:12].copy():
        if not refine_in_limits(chain, goal, q) and error_at(chain, goal, q)[0] < NEAR_MISS:
            yield _climb(chain, unflattened(goal), q)[None]
