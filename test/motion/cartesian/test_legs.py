"""Lines, arcs and blends, as jobs and `follow_path` use them."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.judge import forward, pose_of
from support.motion_judge import assert_within_limits, halts, shifted, tool_speeds

from ik_geometric import Arm, InputError
from ik_geometric.motion import MotionLimits, Obstacle, PathError, follow_path
from ik_geometric.motion.cartesian.legs import Leg
from ik_geometric.motion.cartesian.timed import time_parts
from ik_geometric.motion.cartesian.traced import trace_legs
from ik_geometric.motion.timing.stretch import Stretch

ARM = Arm.bundled("motoman_like")
FK = partial(forward, ARM.model)
LIMITS = replace(MotionLimits.from_arm(ARM), acceleration=15, jerk=500)
START = np.array([-0.3, 0.3, 0.2, 0, 0.8, 0])
HERE = pose_of(ARM, START)
SQUARE = np.array([[0, 0, 0], [0.1, 0, 0], [0.1, 0.1, 0], [0, 0.1, 0]])
POSES = [shifted(HERE, *corner) for corner in SQUARE[1:]]


def timed(legs):
    return time_parts([trace_legs(ARM, START, legs, LIMITS)], LIMITS).trajectory


def tool_points(trajectory):
    """From the start, once the trajectory is seen to keep the limits."""
    return FK(assert_within_limits(trajectory, LIMITS, START)[1])[:, :3, 3] - HERE[:3, 3]


def off_the_square(points):
    x, y, z = points.T
    return np.hypot(np.min(np.abs([y, 0.1 - x, 0.1 - y]), axis=0), z)


def steady_speeds(trajectory):
    return tool_speeds(FK, trajectory.between(0.2, trajectory.duration - 0.2))


def test_blends_stay_within_their_radius_and_a_tangent_arc_needs_none():
    legs = [Leg(pose, blend=0.02, tool_speed=0.05) for pose in POSES[:2]]
    legs.append(Leg(POSES[2], tool_speed=0.05))
    legs.append(Leg(HERE, via=HERE[:3, 3] + [-0.05, 0.05, 0], tool_speed=0.05))
    trajectory = timed(legs)
    points = tool_points(trajectory)
    to_corners = np.linalg.norm(points[:, None] - SQUARE[1:3], axis=2)
    on_arc = points[:, 0] < 0
    assert off_the_square(points[~on_arc & (to_corners.min(axis=1) > 0.02)]).max() < 1e-4
    assert abs(np.linalg.norm(points[on_arc] - [0, 0.05, 0], axis=1) - 0.05).max() < 1e-4
    assert to_corners.min(axis=0) == pytest.approx(0.02 * np.sqrt(2) / 4, abs=2e-4)
    assert steady_speeds(trajectory) == pytest.approx(0.0495, abs=5e-4)
    assert len(trajectory.slowdowns) == 2


def test_an_arc_of_over_half_a_circle_passes_its_via_point_and_turns_evenly():
    def on_circle(angle):
        return 0.05 * np.array([np.cos(angle) - 1, 0.6 * np.sin(angle), 0.8 * np.sin(angle)])

    goal = pose_of(ARM, np.add(START, [0, 0, 0, 0, 0, 1]))
    goal[:3, 3] = HERE[:3, 3] + on_circle(5.0)
    trajectory = timed([Leg(goal, via=HERE[:3, 3] + on_circle(0.3))])
    tool = FK(trajectory.positions)
    turned = Rotation.from_matrix(HERE[:3, :3].T @ tool[:, :3, :3]).magnitude()
    assert abs(tool[:, :3, 3] - HERE[:3, 3] - on_circle(5 * turned).T).max() < 1e-4
    assert abs(tool[-1] - goal).max() < 1e-9


@pytest.mark.parametrize("via", [[0.05, 0, 0], [0.3, 0, 0], [0, 0, 0]])
def test_three_points_that_fix_no_circle_are_refused(via):
    with pytest.raises(InputError, match="three different points that are not in line"):
        timed([Leg(POSES[0], via=HERE[:3, 3] + via)])


def test_a_corner_with_no_blend_halts_and_says_so():
    trajectory = follow_path(ARM, START, POSES, limits=LIMITS, tool_speed=0.1)
    rests = trajectory.times[[0, *halts(trajectory), -1]]
    assert len(rests) == len(trajectory.slowdowns) == 4
    for rest, slowdown in zip(rests, trajectory.slowdowns, strict=True):
        assert slowdown.start_time <= rest <= slowdown.end_time < slowdown.start_time + 0.2
        assert slowdown.least_speed == 0


@pytest.mark.parametrize(("blend", "cut"), [(0.001, 0.001), (0.03, 0.03), (5.0, 0.05)])
def test_radii_that_overlap_shrink_and_a_tight_blend_slows_down(blend, cut):
    trajectory = follow_path(ARM, START, POSES, limits=LIMITS, tool_speed=0.15, blend=blend)
    assert off_the_square(tool_points(trajectory)).max() == pytest.approx(cut / 4, rel=0.1)
    assert not len(halts(trajectory))
    assert len(trajectory.slowdowns) == (4 if blend == 0.001 else 2)


def test_a_blend_may_double_back():
    trajectory = follow_path(ARM, START, [POSES[0], HERE], limits=LIMITS, blend=0.02)
    points = tool_points(trajectory)
    assert points[:, 0].max() == pytest.approx(0.09, abs=1e-4)
    assert abs(points[:, 1:]).max() < 1e-4


def test_each_leg_has_its_own_speed():
    speeds = [0.1, 0.02]
    trajectory = timed([Leg(shifted(HERE, 0.1 * i, 0, 0), None, 0, speeds[i - 1]) for i in (1, 2)])
    assert not len(halts(trajectory))
    assert trajectory.duration == pytest.approx(0.1 / 0.1 + 0.1 / 0.02, rel=0.02)
    assert tool_speeds(FK, trajectory.between(1.1, 7)).max() <= 0.02


def test_a_refusal_names_the_leg():
    legs = [Leg(HERE), Leg(POSES[0]), Leg(shifted(HERE, 3, 1, 0)), Leg(HERE)]
    with pytest.raises(PathError) as caught:
        trace_legs(ARM, START, legs, LIMITS)
    assert (caught.value.step, caught.value.reason) == (2, Obstacle.REACH)


def test_half_of_a_line_traced_backwards_joins_a_joint_curve_without_a_halt():
    approach = trace_legs(ARM, START, [Leg(shifted(HERE, 0, 0, 0.1))], LIMITS)
    approach = approach.between(0, 0.05).reversed()
    far = approach.start + 0.4
    handle = approach.start - 0.1 * approach.start_direction
    free = Stretch(np.array([far, far - 0.1, handle, approach.start])[:, None])
    timing = time_parts([free, approach], LIMITS)
    assert_within_limits(timing.trajectory, LIMITS, far)
    assert not len(halts(timing.trajectory))
    last = timing.trajectory.sample(np.linspace(timing.time_at(1), timing.trajectory.duration, 50))
    points = FK(last.positions)[:, :3, 3] - HERE[:3, 3]
    assert abs(points[:, :2]).max() < 1e-4
    assert points[[0, -1], 2] == pytest.approx([0.05, 0], abs=1e-3)


def test_a_negative_blend_is_refused():
    with pytest.raises(InputError, match="blend must not be negative"):
        follow_path(ARM, START, POSES, blend=-0.01)
