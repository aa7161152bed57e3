"""Within a tolerance, going on towards the target only while that is worth the motion.

Beside a singularity the last micron of a miss can cost half a revolution of a wrist.
"""

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.duplicates import APART
from ik_geometric.kinematics.goal import Goal, error_at
from ik_geometric.kinematics.refine import CONVERGED, refine_in_limits

_WORTH = 100.0  # radians of a joint, for each radian or arm size of the miss


def _is_worth(chain: Chain, q: Floats, nearer: Floats, miss: float) -> bool:
    return bool(np.abs((nearer - q) / chain.units).max() <= _WORTH * miss + APART / 2)


def approach(chain: Chain, goal: Goal, q: Floats) -> bool:
    """Move q into the tolerance, and on to the locally nearest pose. False if it does not enter."""
    if not refine_in_limits(chain, goal, q, np.inf):
        return False
    unweighed = goal._replace(weights=(1.0 / chain.size, 1.0))
    while (error := error_at(chain, goal, q)[0]) > CONVERGED:
        nearer = q.copy()
        met = refine_in_limits(chain, goal, nearer, error / 4)
        if not (met and _is_worth(chain, q, nearer, error_at(chain, unweighed, q)[0])):
            break
        q[:] = nearer
        if error_at(chain, goal, q)[0] > error / 4:
            break
    return True


def tighten(chain: Chain, goal: Goal, q: Floats) -> bool:
    """Shrink a box about q, which is in it, by bisection. True if q then is at its middle."""
    bounds, low, high = np.array(goal.bounds, float).ravel(), 0.0, 1.0
    for trial in range(12):
        share = (low + high) / 2 if trial else 0.0
        smaller = goal.boxed(np.where(bounds < np.inf, np.minimum(bounds, 1e6) * share, np.inf))
        nearer, miss = q.copy(), error_at(chain, smaller, q)[0]
        met = refine_in_limits(chain, smaller, nearer, CONVERGED)
        if met and _is_worth(chain, q, nearer, miss):
            q[:], high = nearer, share
        else:
            low = share
        if high == 0.0:
            break
    return high == 0.0
