"""A redundant arm's workspace boundary, where the self-motion shrinks to a point.

One direction u of the pose is then a quadratic in the joints, and can be a thousand times flatter
in one of them than in another. `refine` ignores curvature, so it bounces across such a crest. Here
the other five directions are held, and the quadratic is climbed by Newton's method.
"""

from collections.abc import Iterator

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.geometry.pose_error import POSE
from ik_geometric.kinematics.assess import postures, task_jacobians
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.goal import Goal, error_at, linearised
from ik_geometric.kinematics.refine import CONVERGED, NEAR_MISS, refine_in_limits
from ik_geometric.solvers.solver import Query

_LONGEST_STEP = 0.3
_DIFFERENCE = 1e-5
_SAME_CREST = 1.2  # a miss within this factor of a known one is beside that crest, or its mirror


def _climb(chain: Chain, goal: Goal, q: Floats) -> Floats:
    units = chain.units
    for _ in range(25):
        for _ in range(3):
            left, values, right = np.linalg.svd(task_jacobians(chain, q[None])[0])
            e = linearised(chain, goal, q)[0]
            q = q + units * (e @ left[:, :5] / np.maximum(values[:5], 1e-3) @ right[:5])
        u, free = left[:, 5] * np.sign(left[:, 5] @ e), right[5:]
        stepped = q + _DIFFERENCE * units * np.vstack([0 * q, free])
        slopes = u @ task_jacobians(chain, stepped) @ free.T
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


def towards_boundary(query: Query) -> Iterator[Floats]:
    """Candidates from the starts that `refine` brings close to a pose, but not onto it.

    The query's chain has no limits.
    """
    chain, goal, _ = query
    if goal.equations != POSE or goal.is_tolerant or len(query.seed) <= 6:
        return
    crests: list[float] = []  # the misses that climbs have left
    for q in postures(len(query.seed))[:12].copy():
        if refine_in_limits(chain, goal, q, CONVERGED):
            continue
        miss = error_at(chain, goal, q)[0]
        if miss < NEAR_MISS and not any(crest <= miss < _SAME_CREST * crest for crest in crests):
            q = _climb(chain, goal, q)
            crests.append(error_at(chain, goal, q)[0])
            yield q[None]
