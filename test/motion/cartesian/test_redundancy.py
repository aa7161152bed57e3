import itertools
from dataclasses import replace

import numpy as np
import pytest
from support.judge import pose_of
from support.motion_judge import halts
from support.motions import followed
from support.random_arms import layout

from ik_geometric import Arm
from ik_geometric.motion import Match, MotionLimits, PathError
from ik_geometric.motion.cartesian.branching import DeadEnd, search
from ik_geometric.motion.cartesian.legs import Leg
from ik_geometric.motion.cartesian.redundancy import guide_along
from ik_geometric.motion.cartesian.task import Task
from ik_geometric.motion.cartesian.tool_path import ToolPath


def corridor(arm, match, rng):
    """A line, and limits drawn tightly round one roundabout way of following it."""
    count = len(arm.limits)
    start = rng.uniform(0.3, 1.0, count) * rng.choice([-1, 1], count)
    goal = pose_of(arm, start + rng.normal(0, 0.4, count))
    path = ToolPath.of(pose_of(arm, start), [Leg(goal)], match)
    limits = MotionLimits.from_arm(arm)
    drift, sway = rng.normal(0, 3 / path.length, (2, count))
    s = np.linspace(0, path.length, 200)[:, None]
    wish = drift * s + sway * np.sin(4 * s / path.length) * path.length / 4
    guide = guide_along(np.hstack([wish, s]))._replace(pull=0.0)
    route = search(Task(arm, path, limits, match, None), start, guide)
    if isinstance(route, DeadEnd):
        return None
    q = np.vstack([curve.probe()[:, :-1] for curve in route])
    limits = replace(limits, position=np.column_stack([q.min(0) - 0.02, q.max(0) + 0.02]))
    greedy_fails = isinstance(search(Task(arm, path, limits, match, None), start), DeadEnd)
    return start, goal, limits, greedy_fails


@pytest.mark.parametrize(
    ("arm", "match"),
    [
        (layout("srs"), Match.POSE),
        (layout("offset_seven"), Match.POSE),
        (layout("industrial"), Match.POSITION),
    ],
    ids=["srs", "offset seven", "six joints for a position"],
)
def test_freedom_is_used_early_to_avoid_a_limit_that_local_choices_run_into(arm, match):
    rng = np.random.default_rng(0)
    cases = (corridor(arm, match, rng) for _ in range(60))
    hard = (case for case in cases if case and case[-1])
    for _ in range(2):
        start, goal, limits, _ = next(hard)
        assert not len(halts(followed(arm, start, goal, limits=limits, match=match.value)))


def test_a_spherical_chain_finds_most_such_ways_and_refuses_the_rest():
    """Samples are sparse in nine free dimensions: the manual says that a way can be missed."""
    arm, rng = Arm.bundled("spherical_chain"), np.random.default_rng(0)
    cases = (corridor(arm, Match.POSE, rng) for _ in range(100))
    refused = 0
    hard = list(itertools.islice((case for case in cases if case and case[-1]), 4))
    for start, goal, limits, _ in hard:
        try:
            followed(arm, start, goal, limits=limits)
        except PathError:
            refused += 1
    assert len(hard) == 4 and refused <= 1


def test_a_joint_held_by_equal_limits_stays_still():
    arm = layout("srs")
    start = np.array([0.2, 0.6, 0.3, -1.2, 0.1, 0.9, 0])
    position = arm.limits.copy()
    position[2] = 0.3
    limits = replace(MotionLimits.from_arm(arm), position=position)
    followed(arm, start, pose_of(arm, start + 0.3 * (np.arange(7) != 2)), limits=limits)
