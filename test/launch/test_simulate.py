"""simulate.launch.py, on the real controller_manager and joint_trajectory_controller."""

import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from ik_geometric_interfaces.action import MoveToPose
from sensor_msgs.msg import JointState
from support.manual import code_blocks
from support.ros_rig import PATIENCE, eventually, fk, shifted
from tf2_msgs.msg import TFMessage

from ik_geometric.description.bundled import bundled_names, bundled_path
from ik_geometric.description.urdf import parse_urdf

READY = "Serving", "activated joint_trajectory_controller"
SUCCESS = {"ros2 service": "status=0", "ros2 action": "status: 0", "ros2 param": "successful"}
USERS_ARM = """<robot name="mine" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:arg name="reach" default="0.1"/>
  <xacro:macro name="hinge" params="name parent x lower">
    <joint name="${name}" type="revolute">
      <parent link="${parent}"/><child link="${name}_link"/><origin xyz="${x} 0 0"/>
      <axis xyz="0 0 1"/><limit lower="${lower}" upper="2" velocity="2" effort="1"/>
    </joint>
    <link name="${name}_link"/>
  </xacro:macro>
  <link name="table"/>
  <xacro:hinge name="shoulder" parent="table" x="0" lower="-2"/>
  <xacro:hinge name="elbow" parent="shoulder_link" x="$(arg reach)" lower="0.5"/>
  <xacro:hinge name="finger" parent="elbow_link" x="0.1" lower="0"/>
  <ros2_control name="real" type="system">
    <hardware><plugin>my_driver/MustNeverLoad</plugin></hardware>
  </ros2_control>
</robot>"""


def simulate(launch, rig, **arguments):
    running = launch("simulate", namespace=rig.namespace, **arguments)
    running.wait_for(*READY)
    rig.settle()
    return running


def measured(rig, names):
    rig.settle()
    return np.array([rig.history[-1][1][name] for name in names])


@pytest.mark.parametrize("arm", bundled_names())
def test_a_bundled_arm_makes_a_joint_move_and_a_line(launch, rig, arm):
    urdf = bundled_path(arm).read_text()
    names = parse_urdf(urdf).joint_names
    frames = rig.listen(TFMessage, "/tf")
    running = simulate(launch, rig, arm=arm)
    away = fk(measured(rig, names) + 0.25, urdf=urdf)
    lower = shifted(away, z=-0.03)
    for target, motion in (
        (away, MoveToPose.Goal.MOTION_JOINT),
        (lower, MoveToPose.Goal.MOTION_LINE),
    ):
        result = rig.move(target, motion=motion)
        assert result.status == 0, result.message
        assert np.abs(fk(measured(rig, names), urdf=urdf) - target).max() < 1e-9
    assert len(frames[-1].transforms) == len(names)
    # The controller would clamp a command beyond a limit, and say so only here.
    assert "out of limits" not in running.log
    running.interrupt()


def test_a_users_xacro_runs_on_the_mock_instead_of_its_driver(launch, rig, tmp_path):
    (tmp_path / "my arm.xacro").write_text(USERS_ARM)
    simulate(launch, rig, arm="my arm.xacro", xacro_args="reach:=0.4", tip_link="elbow_link")
    names = ["shoulder", "elbow", "finger"]
    assert measured(rig, names).tolist() == [0, 0.5, 0]
    target = np.array([[-1, 0, 0, 0], [0, -1, 0, 0.4], [0, 0, 1, 0], [0, 0, 0, 1.0]])
    result = rig.move(target)
    assert result.status == 0, result.message
    assert np.allclose(measured(rig, names), [np.pi / 2, np.pi / 2, 0], rtol=0, atol=1e-9)


def test_the_real_controller_brakes_on_cancel(launch, rig):
    simulate(launch, rig)
    states, handle = rig.listen(JointState, "joint_states"), rig.start_long_move()
    handle.cancel_goal_async()
    assert "braked" in rig.client.finish(handle, PATIENCE).message
    speeds = np.array([state.velocity[state.name.index("joint_1")] for state in states])
    fast = np.flatnonzero(speeds > 0.15)
    assert speeds[fast[0] : fast[-1]].min() > 0.05  # it did not halt and start again
    stopped = measured(rig, ["joint_1"])
    assert 0.15 < stopped[0] < 2.0
    assert measured(rig, ["joint_1"]) == stopped


def test_the_manager_gets_the_description_on_humbles_topic_too(launch, rig):
    running = simulate(launch, rig)
    (pid,) = re.findall(r"ros2_control_node-\d+\]: process started with pid \[(\d+)", running.log)
    assert "~/robot_description:=robot_description" in Path(f"/proc/{pid}/cmdline").read_text()


def test_an_unknown_arm_starts_nothing(launch):
    running = launch("simulate", arm="motoman")
    eventually(lambda: running.process.poll() is not None)
    assert running.process.returncode != 0
    assert "motoman_like" in running.log
    assert "process started" not in running.log


def test_the_calls_in_the_manual_succeed(launch):
    launch("simulate", allow_motion="false").wait_for(*READY)
    blocks = code_blocks("docs/real-arm.md", "bash")
    calls = [block for block in blocks if block.startswith(tuple(SUCCESS))]
    assert len(calls) == 6
    for call in calls:
        # The daemon would outlive the test.
        line = call.replace("param set", "param set --no-daemon --spin-time 10")
        done = subprocess.run(["bash", "-c", line], capture_output=True, text=True, timeout=120)
        assert SUCCESS[" ".join(call.split()[:2])] in done.stdout, done.stdout + done.stderr
