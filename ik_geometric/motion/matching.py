"""Solving for as much of a pose as is to be matched."""

from typing import Any

from numpy.typing import ArrayLike

from ik_geometric.arm import Arm
from ik_geometric.arrays import Floats
from ik_geometric.geometry.pose_error import Match
from ik_geometric.solvers.arguments import Z_AXIS
from ik_geometric.solvers.result import IKResult


def solve_matching(
    arm: Arm, pose: Floats, match: Match, seed: Floats, axis: ArrayLike = Z_AXIS, **options: Any
) -> IKResult:
    """The tip's `axis` is the one to aim along the pose's z axis. The `options` are `Arm.ik`'s."""
    if match is Match.POSE:
        return arm.ik(pose, seed, **options)
    direction = None if match is Match.POSITION else pose[:3, 2]
    return arm.ik_position(pose[:3, 3], direction, seed, axis=axis, **options)
