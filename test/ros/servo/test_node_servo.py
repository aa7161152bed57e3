"""The real node and the simulated arm, as separate processes."""

import os
import pty
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

import numpy as np
import pytest
from control_msgs.msg import JointJog
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped, Vector3
from ik_geometric_interfaces.msg import ServoStatus, Status
from std_msgs.msg import Float64MultiArray, Header
from std_srvs.srv import SetBool
from support.coal_judge import judge_of
from support.ros_rig import (
    COMPILING,
    JOINTS,
    as_pose,
    eventually,
    fk,
    open_rig,
    shifted,
    stamped,
)
from support.ros_scenes import ball, update
from trajectory_msgs.msg import JointTrajectory
from visualization_msgs.msg import InteractiveMarkerFeedback as Feedback
from visualization_msgs.msg import InteractiveMarkerUpdate

from ik_geometric import Arm, Scene
from ik_geometric.ros.display.target_controls import STOP
from ik_geometric.ros.display.target_marker import NAME
from ik_geometric.ros.messages import LATCHED

BENT = np.array([0.0, 0.3, 0.2, 0.0, 0.8, 0.0])
TOPICS = {PoseStamped: "pose", TwistStamped: "twist", Twist: "cmd_vel", JointJog: "joint_jog"}
PATIENT = {"servo_max_lag": 10.0, "servo_timeout": 0.5}  # a busy machine is not a fault


class Operator:
    def __init__(self, rig):
        self.rig = rig
        self.statuses = rig.listen(ServoStatus, "ik_geometric/servo/status", LATCHED)
        self._enable = rig.node.create_client(SetBool, "ik_geometric/servo/enable")
        self._topics = {
            kind: rig.node.create_publisher(kind, f"ik_geometric/servo/{name}", 1)
            for kind, name in TOPICS.items()
        }

    def switch(self, on):
        return self.rig.ask(self._enable, SetBool.Request(data=on))

    def enable(self):
        reply = self.switch(True)
        assert reply.success, reply.message
        self.await_status(ServoStatus.STOPPED)

    def await_status(self, status, words=""):
        def is_so():
            last = self.statuses[-1] if self.statuses else None
            return last and last.status == status and words in last.message

        eventually(is_so)

    @contextmanager
    def sending(self, message):
        done = threading.Event()

        def repeat():
            while not done.wait(0.03):
                self._topics[type(message)].publish(message)

        thread = threading.Thread(target=repeat)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()

    def await_rest(self):
        def rests():
            self.rig.settle(20)
            return all(state == self.rig.history[-1][1] for _, state in self.rig.history[-20:])

        eventually(rests)
        return self.rig.joints

    def go_to(self, pose):
        with self.sending(stamped(pose)):
            eventually(lambda: np.abs(fk(self.rig.joints) - pose).max() < 1e-4)


def swing(velocity):
    return JointJog(joint_names=["joint_1"], velocities=[velocity])


def start(rig, **parameters):
    rig.start_arm(interpolate_from_desired_state=True)
    rig.start_node(default_acceleration=8.0, **PATIENT | parameters)
    return Operator(rig)


@pytest.fixture(scope="module", params=["trajectory", "forward"])
def shared(request, graph):
    with open_rig() as rig:
        operator = start(rig, servo_output=request.param)
        rig.wait_until_node_sees(rig.joints)
        assert rig.move(fk(BENT)).status == Status.OK
        yield operator


@pytest.fixture
def operator(shared):
    yield shared
    assert shared.switch(False).success
    shared.await_rest()


def test_it_is_off_until_enabled_and_then_has_the_arm_to_itself(operator):
    rig = operator.rig
    sent = rig.listen(JointTrajectory, "joint_trajectory_controller/joint_trajectory")
    forwarded = rig.listen(Float64MultiArray, "forward_position_controller/commands")
    before = operator.await_rest()
    operator.await_status(ServoStatus.DISABLED)
    with operator.sending(swing(0.5)):
        rig.settle(20)
    rig.settle(20)
    operator.enable()
    assert rig.move(shifted(fk(before), z=0.05)).status == Status.BUSY
    assert np.array_equal(operator.await_rest(), before) and not sent and not forwarded

    assert operator.switch(False).success
    handle = rig.start_long_move(speed_scale=0.1)
    reply = operator.switch(True)
    assert not reply.success and "moving" in reply.message
    rig.client.cancel(handle)
    rig.client.finish(handle)


def test_the_arm_follows_each_kind_of_command_and_stops_when_they_do(operator):
    rig = operator.rig
    operator.enable()
    home = fk(rig.joints)
    operator.go_to(shifted(home, 0.03, -0.02, 0.04))
    for message, axes in (
        (Twist(linear=Vector3(z=-0.05)), -np.eye(3)[2]),
        (TwistStamped(twist=Twist(linear=Vector3(y=0.05))), np.eye(3)[1]),
        (
            TwistStamped(header=Header(frame_id="tool0"), twist=Twist(linear=Vector3(x=0.05))),
            home[:3, 0],
        ),
    ):
        before = fk(operator.await_rest())[:3, 3]
        with operator.sending(message):
            eventually(lambda a=axes, b=before: (fk(rig.joints)[:3, 3] - b) @ a > 0.01)
        operator.await_status(ServoStatus.STOPPED)
        went = fk(operator.await_rest())[:3, 3] - before
        assert went / np.linalg.norm(went) == pytest.approx(axes, abs=0.02)


@pytest.mark.parametrize("shared", ["trajectory"], indirect=True)
def test_a_controller_that_hears_the_last_commands_too_late_does_not_leap_at_the_next(operator):
    rig = operator.rig
    assert not rig.set(servo_tolerance=1.0, joint_state_timeout=30.0)
    operator.enable()
    before = operator.await_rest()[0]
    with operator.sending(swing(0.1)):
        eventually(lambda: rig.joints[0] > before + 0.02)
        rig.arm.send_signal(signal.SIGSTOP)
    try:
        operator.await_status(ServoStatus.STOPPED)
        frozen = rig.joints[0]
        time.sleep(0.3)  # by then every message has ended, and the controller will refuse them
    finally:
        rig.arm.send_signal(signal.SIGCONT)
    rig.settle(100)
    before = operator.await_rest()
    assert before[0] > frozen + 0.01
    with operator.sending(JointJog(joint_names=["joint_2"], velocities=[0.1])):
        eventually(lambda: rig.joints[1] > before[1] + 0.02)
    assert operator.await_rest()[0] == pytest.approx(before[0], abs=1e-9)
    assert not rig.set(servo_tolerance=0.05, joint_state_timeout=5.0)


def test_a_bad_command_moves_nothing_and_is_explained(operator):
    operator.enable()
    before = operator.await_rest()
    for message, words in (
        (Twist(linear=Vector3(x=np.nan)), "NaN"),
        (JointJog(joint_names=["knee"], velocities=[1.0]), "unknown joint 'knee'"),
        (stamped(np.eye(4), "moon"), "unknown frame 'moon'"),
    ):
        with operator.sending(message):
            operator.await_status(ServoStatus.STOPPED, words)
    assert np.array_equal(operator.await_rest(), before)


def test_allow_motion_brakes_it_and_keeps_it_off(operator):
    rig = operator.rig
    operator.enable()
    before = rig.joints[0]
    with operator.sending(swing(-0.1)):
        eventually(lambda: rig.joints[0] < before - 0.02)
        assert not rig.set(allow_motion=False)
        operator.await_status(ServoStatus.DISABLED, "allow_motion")
        operator.await_rest()
    assert "allow_motion" in operator.switch(True).message
    assert not rig.set(allow_motion=True)


def test_the_marker_steers_it_live_until_stop_is_chosen(operator):
    rig = operator.rig
    updates = rig.listen(InteractiveMarkerUpdate, "ik_geometric/target/update")
    mouse = rig.node.create_publisher(Feedback, "ik_geometric/target/feedback", 20)
    updates_topic = f"{rig.client.name}/target/update"
    eventually(lambda: mouse.get_subscription_count() and rig.node.count_publishers(updates_topic))
    rig.settle(20)
    operator.enable()
    eventually(lambda: any("Live" in m.description for each in updates for m in each.markers))
    goal = shifted(fk(rig.joints), z=0.04)
    mouse.publish(Feedback(marker_name=NAME, event_type=Feedback.POSE_UPDATE, pose=as_pose(goal)))
    eventually(lambda: np.abs(fk(rig.joints) - goal).max() < 1e-4)
    mouse.publish(Feedback(marker_name=NAME, event_type=Feedback.MENU_SELECT, menu_entry_id=STOP))
    operator.await_status(ServoStatus.DISABLED)


@pytest.mark.parametrize("shared", ["forward"], indirect=True)
def test_jog_steers_by_keyboard(operator):
    rig = operator.rig
    before = fk(rig.joints)[2, 3]
    keyboard, terminal = pty.openpty()
    command = [sys.executable, "-m", "ik_geometric.cli", "jog", "--timeout", "60", "--node"]
    with subprocess.Popen(
        [*command, rig.client.name], stdin=terminal, stdout=subprocess.PIPE
    ) as jog:
        try:
            assert any(b"q quits" in line for line in jog.stdout)

            def holding_r_lifts_the_tool():
                os.write(keyboard, b"r")
                time.sleep(0.03)
                return fk(rig.joints)[2, 3] > before + 0.02

            eventually(holding_r_lifts_the_tool)
            os.write(keyboard, b"q")
            assert jog.wait(60) == 0
        finally:
            jog.kill()
            os.close(keyboard)
            os.close(terminal)
    operator.await_status(ServoStatus.DISABLED)


def test_faults_brake_the_arm_and_a_killed_node_leaves_it_at_rest_and_clear(rig):
    operator = start(rig, servo_at_start=True)
    eventually(lambda: operator.statuses and operator.statuses[-1].status, COMPILING)

    assert not rig.set(servo_max_lag=0.2)
    rig.set_arm(servo_lag=1.0)
    with operator.sending(swing(0.5)):
        operator.await_status(ServoStatus.FAULT, "does not follow")
    assert not rig.set(**PATIENT)
    rig.set_arm(servo_lag=0.0)
    operator.await_rest()

    assert operator.switch(False).success
    assert not rig.set(servo_max_lag=3.0)  # it waits this long for the arm that is about to freeze
    operator.enable()
    with operator.sending(swing(-0.01)):
        operator.await_status(ServoStatus.TRACKING)
        rig.arm.send_signal(signal.SIGSTOP)
        try:
            assert not rig.set(joint_state_timeout=0.2)
            operator.await_status(ServoStatus.FAULT, "No position")
        finally:
            rig.arm.send_signal(signal.SIGCONT)
        assert operator.switch(False).success  # it answers once the arm is free for others
        first = operator.await_rest()
    assert not rig.set(joint_state_timeout=5.0, default_acceleration=1.0, **PATIENT)

    centre = fk(first + np.eye(6)[0] * 0.9)[:3, 3]
    update(rig, ball("ball", centre, 0.1))
    operator.enable()
    since = len(rig.history)
    with operator.sending(swing(2.0)):
        eventually(lambda: rig.joints[0] > first[0] + 0.3)
        rig.process.kill()
    operator.await_rest()
    arm = Arm.bundled("motoman_like")
    scene = Scene(arm)
    scene.add_sphere("ball", 0.1, centre)
    history = rig.history[since:]
    visited = [[state[name] for name in JOINTS] for _, state in history]
    assert not judge_of(arm, scene).touches(visited).any()
    speeds = np.diff(np.array(visited)[:, 0]) / np.diff([stamp for stamp, _ in history])
    moving = speeds[speeds > 1e-6]
    assert moving[-2] < moving.max() / 2  # it braked, and did not halt on the spot
