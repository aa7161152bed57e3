"""Planning a motion and judging it in one step."""

from dataclasses import replace
from functools import partial

import numpy as np
from support.judge import forward
from support.motion_judge import assert_follows

from ik_geometric.motion import MotionLimits, follow_path


def narrowed(arm, **ranges):
    """The arm's limits, with other ranges for the named joints."""
    limits = MotionLimits.from_arm(arm)
    position = limits.position.copy()
    for name, bounds in ranges.items():
        position[arm.joint_names.index(name)] = bounds
    return replace(limits, position=position)


def followed(arm, start, poses, **options):
    """The trajectory through one pose or many, once it is seen to keep every promise."""
    poses = np.reshape(poses, (-1, 4, 4))
    trajectory = follow_path(arm, start, poses, **options)
    limits = options.get("limits") or MotionLimits.from_arm(arm)
    assert_follows(
        partial(forward, arm.model),
        trajectory,
        limits.scaled(options.get("speed_scale", 1)),
        start,
        poses,
        options.get("match", "pose"),
        np.add((1e-4, 1e-3), options.get("tolerance", 0)),
    )
    return trajectory
