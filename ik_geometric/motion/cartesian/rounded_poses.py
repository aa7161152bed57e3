"""A pose that is the arm's own but for rounding, where following it exactly would do harm."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.geometry.pose_error import Match
from ik_geometric.motion.cartesian.legs import Leg
from ik_geometric.motion.matching import ROUNDING, solve_for_motion

if TYPE_CHECKING:
    from ik_geometric.arm import Arm

EXACT_POSE = 1e-9  # metres and radians: a solution that misses by more has given up exactness
SAME_POSTURE = 1e-3  # radians


def without_rounding(arm: Arm, start: Floats, legs: Sequence[Leg], match: Match) -> list[Leg]:
    """The legs, with any first poses that the joints `start` all but have replaced by their own.

    That is done only at a singularity, where the last micron would swing the wrist or be refused.
    """
    own = arm.fk(start)
    kept = list(legs)
    for index, leg in enumerate(legs):
        if np.abs(leg.pose[:3, 3] - own[:3, 3]).max() > ROUNDING:
            break
        result = solve_for_motion(arm, leg.pose, match, start)
        is_rounded = len(result.q) > 0 and result.errors[0].max() > EXACT_POSE
        if not is_rounded or np.abs(result.q[0] - start).max() > SAME_POSTURE:
            break
        kept[index] = leg._replace(pose=own)
    return kept
