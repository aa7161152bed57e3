"""attach.launch.py, beside a robot that is already running: our simulated arm."""

import numpy as np
import pytest
from ik_geometric_interfaces.msg import Status
from rcl_interfaces.srv import GetParameters
from support.ros_rig import eventually, fk

from ik_geometric.resources import data_directory


def attach(launch, rig, **arguments):
    rig.start_arm()
    running = launch("attach", namespace=rig.namespace, **arguments)
    running.wait_for("Serving")
    rig.wait_until_node_sees(rig.joints)
    return running


def speed_scale(rig):
    return rig.call(GetParameters.Request(names=["speed_scale"])).values[0].double_value


def test_it_moves_at_a_tenth_of_full_speed(launch, rig):
    running = attach(launch, rig)
    assert speed_scale(rig) == 0.1
    target = fk(rig.joints + 0.02)
    result = rig.move(target)
    assert result.status == Status.OK, result.message
    rig.settle()
    assert np.abs(fk(rig.joints) - target).max() < 1e-9
    running.interrupt()


def test_ctrl_c_brakes_the_arm(launch, rig):
    running = attach(launch, rig, speed_scale=1)
    since = len(rig.history)
    rig.start_long_move()
    running.interrupt()
    rig.assert_braked(since)


@pytest.mark.parametrize("key", ["/**", "/**/ik_geometric", "{namespace}/ik_geometric"])
def test_a_parameter_file_can_forbid_motion_but_not_raise_the_speed(launch, rig, tmp_path, key):
    node = key.format(namespace=rig.namespace)
    file = tmp_path / "mine.yaml"
    file.write_text(f"{node}: {{ros__parameters: {{speed_scale: 1.0, allow_motion: false}}}}")
    attach(launch, rig, params_file=file)
    assert speed_scale(rig) == 0.1
    assert rig.move(fk(rig.joints + 0.02)).status == Status.MOTION_DISABLED


@pytest.mark.parametrize(
    ("argument", "value"),
    [("params_file", "absent.yaml"), ("allow_motion", "flase"), ("speed_scale", "slow")],
)
def test_a_mistyped_argument_starts_nothing(launch, argument, value):
    running = launch("attach", **{argument: value})
    eventually(lambda: running.process.poll() is not None)
    assert running.process.returncode != 0
    assert argument in running.log
    assert "process started" not in running.log


def test_the_scene_and_the_srdf_reach_the_node(launch, rig, tmp_path):
    pair = '<disable_collisions link1="base_link" link2="link_4" reason="Never: #1"/>'
    (tmp_path / "arm.srdf").write_text(f'<robot name="motoman_like">{pair}</robot>')
    scene = data_directory("config") / "scenes/wall.yaml"
    running = attach(launch, rig, scene_file=scene, srdf_file="arm.srdf", collision_margin=0.03)
    running.wait_for("The SRDF disables 1 pairs", "Obstacles in the scene: 2")
    refused = rig.move(fk([0, 0.4, 0.4, 0, 0.75, 0]))
    assert "within 0.03 m of 'wall'" in refused.message
