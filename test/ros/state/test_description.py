"""Loading and reloading the description, and the parameters."""

import subprocess
from dataclasses import asdict

import numpy as np
import pytest
import yaml
from ik_geometric_interfaces.srv import SolveFK
from rcl_interfaces.srv import DescribeParameters
from sensor_msgs.msg import JointState
from std_msgs.msg import String
from support.manual import ROOT
from support.ros_rig import COMPILING, MOTOMAN, as_matrix, eventually, fk

from ik_geometric.resources import data_directory
from ik_geometric.ros.messages import LATCHED
from ik_geometric.ros.parameters import Settings
from ik_geometric.ros.runtime.processes import NODE, node_process

Q = [0.1] * 6
LONGER = MOTOMAN.replace('<origin xyz="0.48 0 0"/>', '<origin xyz="0.58 0 0"/>')


def serves(rig, urdf):
    reply = rig.call(SolveFK.Request(joint_state=JointState(position=Q)))
    return np.allclose(as_matrix(reply.pose.pose), fk(Q, urdf=urdf))


def with_macro(marker):
    command = f"${{python.__import__('pathlib').Path('{marker}').touch()}}"
    return MOTOMAN.replace("<link ", f'<xacro:if value="{command}"/><link ', 1)


def test_the_topic_loads_and_reloads_and_a_bad_one_changes_nothing(rig, tmp_path):
    topic = rig.node.create_publisher(String, "robot_description", LATCHED)
    topic.publish(String(data="<robot"))
    rig.start_node(wait=False)
    eventually(lambda: "Ignoring" in rig.log)
    assert not rig.client.is_ready()

    topic.publish(String(data=MOTOMAN))
    rig.wait_for_node()
    assert serves(rig, MOTOMAN)
    topic.publish(String(data=LONGER))
    eventually(lambda: serves(rig, LONGER))

    topic.publish(String(data=with_macro(tmp_path / "ran")))
    eventually(lambda: rig.log.count("Ignoring") == 2)
    assert "xacro" in rig.log
    assert serves(rig, LONGER)
    assert not (tmp_path / "ran").exists()

    eventually(lambda: not rig.set(robot_description=MOTOMAN))
    topic.publish(String(data=LONGER))
    assert serves(rig, MOTOMAN)  # the parameter wins


def test_the_parameter_reloads_and_a_bad_one_is_refused(solver, tmp_path):
    assert "not valid XML" in solver.set(robot_description=MOTOMAN[:900])[0]
    assert "xacro" in solver.set(robot_description=with_macro(tmp_path / "ran"))[0]
    assert "hand" in solver.set(tip_link="hand")[0]
    assert serves(solver, MOTOMAN)
    assert not solver.set(robot_description=LONGER)
    reloaded = serves(solver, LONGER)
    assert not solver.set(robot_description=MOTOMAN)
    assert reloaded


@pytest.mark.parametrize(
    "change",
    [
        {"speed_scale": 2.0},
        {"speed_scale": float("nan")},
        {"allow_motion": 1},
        {"controller": "x"},
        {"tool": [0.1]},
        {"tool_axis": [0.0] * 3},
        {"axis_tolerances": [-1.0] * 6},
        {"axis_tolerances": [float("inf")] * 6},
    ],
)
def test_a_parameter_keeps_to_its_range(solver, change):
    assert solver.set(**change)


def test_every_parameter_is_described_configured_and_documented(solver):
    defaults = {k: list(v) if isinstance(v, tuple) else v for k, v in asdict(Settings()).items()}
    service = solver.node.create_client(DescribeParameters, "ik_geometric/describe_parameters")
    descriptors = solver.ask(service, DescribeParameters.Request(names=list(defaults))).descriptors
    for descriptor, (name, default) in zip(descriptors, defaults.items(), strict=True):
        assert descriptor.description
        assert bool(descriptor.floating_point_range) == isinstance(default, float)
        assert f"| `{name}` |" in (ROOT / "docs/ros.md").read_text()
    file = yaml.safe_load((data_directory("config") / "ik_geometric.yaml").read_text())
    assert {"robot_description": "", **file["/**"]["ros__parameters"]} == defaults


def test_a_bad_parameter_at_the_start_ends_in_one_line():
    with node_process(NODE, {"speed_scale": 7.0}, stderr=subprocess.PIPE, text=True) as node:
        _, errors = node.communicate(timeout=COMPILING)
    assert node.returncode == 2
    assert "error: parameter speed_scale" in errors
    assert "Traceback" not in errors
