"""use_sim_time, with a simulator whose pause stops the clock and the joint states."""

import threading

import numpy as np
import pytest
from ik_geometric_interfaces.action import MoveToPose
from ik_geometric_interfaces.msg import Status
from rosgraph_msgs.msg import Clock
from support.ros_rig import MOTOMAN, PATIENCE, eventually, fk, open_rig, stamped

from ik_geometric.ros.messages import time_of

TICK = 0.01


@pytest.fixture(scope="module")
def robot(graph):
    with open_rig() as rig:
        topic, ended = rig.node.create_publisher(Clock, "/clock", 10), threading.Event()
        rig.paused = False

        def tick(now=1.0):
            while not ended.wait(TICK):
                if not rig.paused:
                    now += TICK
                    topic.publish(Clock(clock=time_of(now)))

        thread = threading.Thread(target=tick)
        thread.start()
        try:
            rig.settle = lambda states=5: wait_for_states(rig, states)
            rig.start_arm(use_sim_time=True)
            rig.start_node(robot_description=MOTOMAN, use_sim_time=True)
            rig.wait_until_node_sees(rig.joints)
            yield rig
        finally:
            ended.set()
            thread.join()


def wait_for_states(rig, states):
    enough = len(rig.history) + states
    eventually(lambda: len(rig.history) >= enough)


def test_a_motion_waits_out_a_pause(robot):
    robot.set(controller_timeout=1.0)
    goal = robot.joints + np.eye(6)[0] * 0.4
    feedback = []
    handle = robot.client.start(MoveToPose.Goal(target=stamped(fk(goal))), feedback.append)
    eventually(lambda: goal[0] - robot.joints[0] < 0.37)
    robot.paused = True
    robot.wait_while_node_watches(feedback, 1.5)
    robot.paused = False
    result = robot.client.finish(handle, PATIENCE)
    assert result.status == Status.OK, result.message
    assert np.abs(robot.joints - goal).max() <= 0.002


def test_a_goal_cancelled_in_a_pause_ends_and_does_not_resume(robot):
    robot.set(controller_timeout=1.0)
    handle = robot.start_long_move()
    robot.paused = True
    robot.wait_while_node_watches(robot.feedback, 0.8)
    before = robot.joints
    handle.cancel_goal_async()
    result = robot.client.finish(handle, PATIENCE)
    robot.paused = False
    robot.settle(30)
    assert (result.status, "braked" in result.message) == (Status.CANCELED, False), result.message
    assert np.abs(robot.joints - before).max() < 0.01
