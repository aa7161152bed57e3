"""The stop that the node chooses, as the simulated controller then draws it."""

from dataclasses import replace

import numpy as np
import pytest
from support.ros_rig import MOTOMAN

from ik_geometric import Arm
from ik_geometric.description.urdf import parse_urdf
from ik_geometric.motion import MotionLimits, Trajectory, move_joints
from ik_geometric.ros.execution.tracking import Tracker
from ik_geometric.ros.messages import joint_trajectory_of
from ik_geometric.ros.simulation.controller import TrajectoryController

MODEL = parse_urdf(MOTOMAN)
HOME = TrajectoryController(MODEL).position
AXIS = np.eye(6)[0]
# Joint 1 speeds up at its limit of 2 rad/s^2, cruises at 1.5 rad/s, and brakes at its limit.
SWING = Trajectory(
    MODEL.joint_names,
    np.array([0, 0.75, 1.75, 2.5]),
    HOME + np.outer([0, 0.5625, 2.0625, 2.625], AXIS),
    np.outer([0, 1.5, 1.5, 0], AXIS),
)
LIMITS = MotionLimits(MODEL.joint_names, MODEL.limits, MODEL.velocity_limits, np.full(6, 2.0))


def swing(until, slider=1.0, blends=False):
    controller, tracker = TrajectoryController(MODEL), Tracker(SWING, LIMITS, 0.0)
    controller.speed_slider, controller.blends = slider, blends
    controller.follow(joint_trajectory_of(SWING), 0.0)
    for now in np.linspace(0, until / slider, 40)[1:]:
        controller.update(now)
        tracker.update(controller.position, now)
    return controller, tracker, now


@pytest.mark.parametrize("blends", [False, True])
@pytest.mark.parametrize("delay", [1, 10])
@pytest.mark.parametrize(("before", "after"), [(1, 1), (0.9, 0.9), (0.4, 1), (1, 0.5), (1, 0)])
@pytest.mark.parametrize("until", [0.1, 0.5, 1.0])
def test_a_stop_is_continuous_whatever_the_slider_does(until, before, after, delay, blends):
    controller, tracker, now = swing(until, before, blends)
    assert tracker.rate == pytest.approx(before, abs=0.01)
    stop = tracker.stop(now)
    assert not tracker.is_better_than(stop)
    controller.speed_slider, angles = after, []
    for cycle in range(1, 300):
        controller.update(now + cycle / 100)
        angles.append(controller.desired[0])
        if cycle == delay:
            controller.follow(joint_trajectory_of(stop), now + cycle / 100)
    assert np.diff(angles).min() > -1e-4
    assert np.abs(np.diff(angles, 2)).max() < 0.005
    assert not after or angles[-1] == stop.positions[-1, 0]
    if after == 1 and delay > 1:
        assert np.abs(np.diff(angles[delay:], 2)).max() <= 2.05e-4


@pytest.mark.parametrize("delay", [0, 5, 10])
@pytest.mark.parametrize(
    ("asked", "speed", "furthest"),
    [(20, 1.0, 0.6), (60, 1.0, 1.5), (100, 1.0, 1.6), (200, 1.0, 2.6), (50, 3.0, 2.2)],
)
def test_a_stop_from_the_command_keeps_every_limit_under_a_jerk_limit(
    asked, speed, furthest, delay
):
    """At a cycle in which the acceleration rises, falls, is zero, or is at its limit."""
    limits = replace(LIMITS, velocity=speed, jerk=5.0)
    motion = move_joints(Arm(MODEL), HOME, HOME + 2.9 * AXIS, limits=limits)
    controller, tracker = TrajectoryController(MODEL), Tracker(motion, limits, 0.0)
    controller.starts_from_command = True
    controller.follow(joint_trajectory_of(motion), 0.0)
    angles, arrival = [], None
    for cycle in range(1, 500):
        now = cycle / 100
        controller.update(now)
        angles.append(controller.desired[0])
        if arrival is None and cycle % 4 == 0:
            tracker.update(controller.position, now)
            if cycle >= asked:
                stop = tracker.stop(now, 0.0)
                arrival = None if tracker.would_overspeed(stop, now, 0.0) else cycle + delay
        if cycle == arrival:
            controller.follow(joint_trajectory_of(stop), now)
    assert angles[-1] == stop.positions[-1, 0] < furthest
    for order, limit in ((1, 1.01 * speed), (2, 2.0), (3, 5.0)):
        assert np.abs(np.diff(angles, order)).max() <= limit * 0.01**order * (1 + 1e-6)


@pytest.mark.parametrize("until", [1.7, 2.0, 2.3])
def test_no_stop_carries_the_arm_past_its_goal(until):
    _, tracker, now = swing(until)
    assert tracker.is_better_than(tracker.stop(now))
