"""Solving for as much of a pose as is to be matched, exactly or in order to move there."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arm import Arm
from ik_geometric.arrays import Floats, Ints
from ik_geometric.description.model import Model
from ik_geometric.description.tool import with_tool
from ik_geometric.geometry.pose_error import Match
from ik_geometric.geometry.vectors import Vector
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.goal import goal_for
from ik_geometric.kinematics.refine import refine_in_limits
from ik_geometric.solvers.arguments import Z_AXIS, locked_joints, tip_axis
from ik_geometric.solvers.derived import aimed_frame
from ik_geometric.solvers.result import IKResult

# Metres and radians. A pose that is written to six decimals is well within this of what was meant.
ROUNDING = 1e-5
# Exactness is given up only to save a swing: joint motion of at least so many radians, and at
# least this share of the move that remains. Only beside a singularity can ROUNDING save as much.
_LEAST_SWING = 2e-3
_LEAST_SWING_SHARE = 0.05


def solve_matching(
    arm: Arm, pose: Floats, match: Match, seed: Floats, axis: ArrayLike = Z_AXIS, **options: Any
) -> IKResult:
    """`Arm.ik` or `Arm.ik_position`, as `match` says.

    Args:
        arm: The arm to solve for.
        pose: The 4x4 target of its tip, in the base frame.
        match: How much of the pose counts.
        seed: The joints to stay near.
        axis: With POSITION_AND_Z_AXIS, the tip's axis that is to lie along the pose's z axis.
        options: Further keywords of `Arm.ik`, such as `lock`, `tolerance` and `scene`.
    """
    if match is Match.POSE:
        return arm.ik(pose, seed, **options)
    direction = None if match is Match.POSITION else pose[:3, 2]
    return arm.ik_position(pose[:3, 3], direction, seed, axis=axis, **options)


def solve_for_motion(
    arm: Arm, pose: Floats, match: Match, seed: Floats, axis: ArrayLike = Z_AXIS, **options: Any
) -> IKResult:
    """As `solve_matching`, for whatever will move an arm from the joints `seed` to the answer.

    At a singularity the last micron of a pose can cost half a revolution of the wrist, or lie
    out of reach. So a posture near the seed that meets the pose within ROUNDING comes first, if
    it saves a swing or there is no exact solution. Anywhere else the answer is the exact one.
    """
    exact = solve_matching(arm, pose, match, seed, axis, **options)
    rounded = _saving_a_swing(arm, pose, match, seed, exact.q, axis, options)
    return exact if rounded is None else rounded


def solve_batch_for_motion(
    arm: Arm, poses: Floats, seeds: Floats, tolerance: ArrayLike | None = None
) -> tuple[Floats, Ints]:
    """`solve_for_motion` for whole poses (N, 4, 4), each from its own row of `seeds`.

    Returns:
        The solutions (N, most, n), with NaN for none, and each pose's `Status`.
    """
    batch = arm.ik_batch(poses, seeds, threads=1, tolerance=tolerance)
    solutions = batch.q.copy()
    statuses = batch.status.astype(int)
    options = {"tolerance": tolerance}
    for row, (pose, seed, count) in enumerate(zip(poses, seeds, batch.count, strict=True)):
        exact = batch.q[row, :count]
        rounded = _saving_a_swing(arm, pose, Match.POSE, seed, exact, Z_AXIS, options)
        if rounded is not None:
            kept = rounded.q[: solutions.shape[1]]
            solutions[row] = np.nan
            solutions[row, : len(kept)] = kept
            statuses[row] = rounded.status
    return solutions, statuses


def _saving_a_swing(
    arm: Arm,
    pose: Floats,
    match: Match,
    seed: Floats,
    exact: Floats,
    axis: ArrayLike,
    options: dict[str, Any],
) -> IKResult | None:
    """The solutions within ROUNDING, if the nearest is much nearer than the first of `exact`."""
    chain = _chain_for(arm.model, tip_axis(axis) if match is Match.POSITION_AND_Z_AXIS else Z_AXIS)

    def motion_to(solutions: Floats) -> float:
        """From the seed to the first of them, in radians or arm sizes."""
        return math.hypot(*(solutions[0] - seed) / chain.units) if len(solutions) else math.inf

    def saves_a_swing(solutions: Floats) -> bool:
        motion = motion_to(solutions)
        return motion + max(_LEAST_SWING, _LEAST_SWING_SHARE * motion) < motion_to(exact)

    if motion_to(exact) < _LEAST_SWING:
        return None
    tolerance = _rounding_tolerance(options.get("tolerance"))
    goal = goal_for(chain, pose, match)
    goal = goal.boxed(tolerance) if len(tolerance) == 6 else goal.loosened(*tolerance)
    bounded = _bounded(chain, arm.model, options)
    near = np.clip(seed, bounded.low, bounded.high)
    if not (refine_in_limits(bounded, goal, near, np.inf) and saves_a_swing(near[None])):
        return None
    # From a seed that is within a tolerance, the solver goes on only while that is worth it.
    rounded = solve_matching(arm, pose, match, near, axis, **options | {"tolerance": tolerance})
    return rounded if saves_a_swing(rounded.q) else None


@lru_cache(16)
def _chain_for(model: Model, axis: Vector) -> Chain:
    """The chain whose tip has this axis of the model's tip as its z axis."""
    return Chain.of(model if axis == Z_AXIS else with_tool(model, aimed_frame(axis)))


def _rounding_tolerance(given: ArrayLike | None) -> tuple[float, ...]:
    """ROUNDING for each bound of a tolerance, except those that are free or already tighter."""
    bounds = [0.0, 0.0] if given is None else np.asarray(given, float).tolist()
    return tuple(
        bound if bound == math.inf or 0 < bound < ROUNDING else ROUNDING for bound in bounds
    )


def _bounded(chain: Chain, model: Model, options: dict[str, Any]) -> Chain:
    """The chain with the joint ranges that the options `limits` and `lock` leave."""
    limits = options.get("limits", True)
    chain = chain if limits else chain.unlimited
    if held := locked_joints(options.get("lock"), model, limits):
        low = chain.low.copy()
        high = chain.high.copy()
        for joint, value in held.items():
            low[joint] = high[joint] = value
        return replace(chain, low=low, high=high)
    return chain
