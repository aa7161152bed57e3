"""Inside a tolerance, moving on towards the target only while that is worth the joint motion.

Beside a singularity, removing the last micron of an error can turn a wrist by half a revolution.
A caller who gave a tolerance would rather keep the micron.
"""

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.duplicates import APART
from ik_geometric.kinematics.goal import Goal, error_at
from ik_geometric.kinematics.refine import CONVERGED, refine_in_limits

_WORTH = 100.0  # radians that a joint may move for each radian, or arm size, of error removed
_BISECTIONS = 12  # they find the smallest box to a two-thousandth of the tolerance


def _is_worth(chain: Chain, q: Floats, nearer: Floats, error: float) -> bool:
    return bool(np.abs((nearer - q) / chain.units).max() <= _WORTH * error + APART / 2)


def approach(chain: Chain, goal: Goal, q: Floats) -> bool:
    """Move q into a tolerance of a distance and an angle, and on towards the target.

    Each round quarters the residual, until one fails to or is not worth its motion.
    Returns False if q does not get into the tolerance.
    """
    if not refine_in_limits(chain, goal, q, np.inf):
        return False
    unweighted = goal._replace(weights=(1.0 / chain.size, 1.0))
    while (residual := error_at(chain, goal, q)[0]) > CONVERGED:
        nearer = q.copy()
        met = refine_in_limits(chain, goal, nearer, residual / 4)
        if not (met and _is_worth(chain, q, nearer, error_at(chain, unweighted, q)[0])):
            break
        q[:] = nearer
        if error_at(chain, goal, q)[0] > residual / 4:
            break
    return True


def tighten(chain: Chain, goal: Goal, q: Floats) -> bool:
    """Move q, which meets a tolerance for each axis, into the smallest share of it that it can.

    Free axes stay free. Returns True if q ends exactly on the target in all the others.
    """
    bounds = np.array(goal.bounds, float).ravel()
    failed = 0.0
    reached = 1.0
    share = 0.0
    for _ in range(_BISECTIONS):
        smaller = goal.boxed(np.where(bounds < np.inf, np.minimum(bounds, 1e6) * share, np.inf))
        nearer = q.copy()
        met = refine_in_limits(chain, smaller, nearer, CONVERGED)
        if met and _is_worth(chain, q, nearer, error_at(chain, smaller, q)[0]):
            q[:] = nearer
            reached = share
        else:
            failed = share
        if reached == 0.0:
            return True
        share = (failed + reached) / 2
    return False
