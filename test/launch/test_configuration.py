"""What the launch files hand to ROS. These tests need no ROS installation."""

import io
import math
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
import yourdfpy
from support.judge import random_joints
from support.ros_rig import MOTOMAN, eventually
from tf2_msgs.msg import TFMessage

from ik_geometric import Arm
from ik_geometric.description.bundled import bundled_names, bundled_path
from ik_geometric.description.urdf import load_urdf, parse_urdf
from ik_geometric.errors import InputError
from ik_geometric.resources import data_directory
from ik_geometric.ros.messages import LATCHED
from ik_geometric.ros.mock_hardware import with_mock_hardware


def configuration(name):
    return yaml.safe_load((data_directory("config") / name).read_text())


def mocked(model):
    return with_mock_hardware(model.robot, model)


def start_positions(urdf):
    (system,) = ElementTree.fromstring(urdf).iter("ros2_control")
    assert system.findtext("hardware/plugin") == "mock_components/GenericSystem"
    return {j.get("name"): float(j.findtext("state_interface/param")) for j in system.iter("joint")}


@pytest.mark.parametrize("name", bundled_names())
def test_a_bundled_arm_starts_every_joint_within_its_limits(name):
    model = load_urdf(bundled_path(name))
    stated = start_positions(bundled_path(name).read_text())
    assert tuple(stated) == model.joint_names
    assert all(lo < q < hi for q, (lo, hi) in zip(stated.values(), model.limits, strict=True))
    assert start_positions(mocked(model)) == stated


def test_every_driver_gives_way_to_the_mock():
    driver = "<ros2_control><hardware><plugin>maker/Gripper</plugin></hardware></ros2_control>"
    urdf = MOTOMAN.replace("mock_components/GenericSystem", "maker/Arm")
    simulated = mocked(parse_urdf(urdf.replace("</robot>", f"{driver}</robot>")))
    assert "maker/" not in simulated
    assert start_positions(simulated) == start_positions(MOTOMAN)
    assert len(yourdfpy.URDF.load(io.BytesIO(simulated.encode())).actuated_joints) == 6


def test_meshes_beside_the_file_get_addresses_that_other_processes_can_open(tmp_path, monkeypatch):
    installed = tmp_path / "install/share/maker"
    for folder in (installed, tmp_path / "my meshes"):
        folder.mkdir(parents=True)
        (folder / "part.stl").touch()
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path / "install"))
    kept = ["package://maker/part.stl", "lost.stl"]
    shapes = (f'<mesh filename="{name}"/>' for name in ("my meshes/part.stl", *kept))
    visuals = "".join(f"<visual><geometry>{shape}</geometry></visual>" for shape in shapes)
    link = '<link name="link_1">'
    (tmp_path / "arm.urdf").write_text(MOTOMAN.replace(link, link + visuals))
    meshes = ElementTree.fromstring(mocked(load_urdf(tmp_path / "arm.urdf"))).iter("mesh")
    beside = (tmp_path / "my meshes/part.stl").as_uri()
    assert [mesh.get("filename") for mesh in meshes] == [beside, *kept]


@pytest.mark.parametrize("name", bundled_names())
def test_the_default_camera_sees_most_of_a_bundled_arms_reach(name):
    view = configuration("ik_geometric.rviz")["Visualization Manager"]["Views"]["Current"]
    arm = Arm.bundled(name)
    tips = arm.fk(random_joints(arm, 500, np.random.default_rng(0)))[:, :3, 3]
    offsets = np.linalg.norm(tips[tips[:, 2] > 0] - list(view["Focal Point"].values()), axis=1)
    assert np.mean(offsets < view["Distance"] * math.sin(math.pi / 8)) > 0.9  # RViz sees 45 degrees


def test_an_unclear_tip_names_the_launch_argument():
    fork = '<link name="other"/><joint name="fork" type="fixed"><parent link="link_6"/>'
    urdf = MOTOMAN.replace("tool0", "end").replace("flange", "face")
    with pytest.raises(InputError, match="tip_link"):
        parse_urdf(urdf.replace("</robot>", f'{fork}<child link="other"/></joint></robot>'))


def test_a_start_outside_the_limits_is_moved_inside():
    urdf = MOTOMAN.replace('lower="-2.97"', 'lower="0.25"')
    assert start_positions(mocked(parse_urdf(urdf)))["joint_1"] == 0.25


def test_the_mock_holds_joints_beyond_the_chain_but_no_mimic_joint():
    last = '<child link="link_6"/>'
    urdf = MOTOMAN.replace(last, f'{last}<mimic joint="joint_5"/>')
    held = start_positions(mocked(parse_urdf(urdf, tip="link_3")))
    assert list(held) == [f"joint_{number}" for number in range(1, 6)]


@pytest.mark.parametrize("name", ["rrsr", "motoman_like"])
def test_the_controller_file_suits_the_six_joint_arms_as_it_is(name):
    settings = configuration("controllers.yaml")["/**/joint_trajectory_controller"]
    assert tuple(settings["ros__parameters"]["joints"]) == load_urdf(bundled_path(name)).joint_names


def test_rviz_has_a_fixed_frame_whatever_the_base_link_is_called(rig):
    fixed = rig.listen(TFMessage, "/tf_static", LATCHED)
    rig.start_node(robot_description=MOTOMAN.replace("base_link", "pedestal"))
    expected = ("pedestal", f"{rig.namespace[1:]}/ik_geometric/base")
    eventually(
        lambda: (
            expected
            in [
                (t.header.frame_id, t.child_frame_id)
                for message in fixed
                for t in message.transforms
            ]
        ),
    )


def test_rviz_listens_where_the_node_publishes(rig):
    rig.start_node(robot_description=MOTOMAN)
    displays = configuration("ik_geometric.rviz")["Visualization Manager"]["Displays"]
    shown = {d["Topic"]["Value"] for d in displays if d["Class"].endswith("/MarkerArray")}
    shown |= {f"{d[key]}/update" for d in displays for key in d if key.endswith("Namespace")}

    def drawn():
        topics = rig.node.get_publisher_names_and_types_by_node("ik_geometric", rig.namespace)
        return {
            topic.removeprefix(f"{rig.namespace}/")
            for topic, (kind,) in topics
            if kind.startswith("visualization_msgs/")
        }

    assert len(shown) == 5
    eventually(lambda: ("ik_geometric", rig.namespace) in rig.node.get_node_names_and_namespaces())
    eventually(lambda: drawn() == shown)
