"""A description whose only hardware is ros2_control's mock, so that it can drive no real robot.

simulate.launch.py runs this as a program: `ros2 launch` has the system's Python, whose libraries
may be too old for the package.
"""

import argparse
import json
from xml.etree import ElementTree

import numpy as np

from ik_geometric.description.chain import rough_reach
from ik_geometric.description.model import Model
from ik_geometric.description.robot import Robot
from ik_geometric.description.sources import load_description, robot_of
from ik_geometric.errors import InputError
from ik_geometric.files.text import quoted
from ik_geometric.ros.mesh_addresses import parsed, portable_text
from ik_geometric.ros.runtime.installation import executable


def main() -> None:
    parser = argparse.ArgumentParser(description="Print an arm on mock hardware, as JSON.")
    for name in ("arm", "base_link", "tip_link"):
        parser.add_argument(name)
    parser.add_argument("xacro_args", nargs="*", metavar="NAME:=VALUE")
    given = parser.parse_args()
    with executable():
        arguments = dict(map(_assignment, given.xacro_args))
        model = load_description(
            given.arm, given.base_link or None, given.tip_link or None, arguments
        )
        robot = robot_of(model)
        mock = {"urdf": with_mock_hardware(robot, model), "joints": model.joint_names}
        print(json.dumps({**mock, "root": robot.roots[0], "reach": rough_reach(model)}))


def _assignment(word: str) -> tuple[str, str]:
    name, equals, value = word.partition("=")
    if not equals:
        raise InputError(f"write xacro_args like prefix:=left_, not {quoted(word)}")
    return name.removesuffix(":"), value


def with_mock_hardware(robot: Robot, chain: Model) -> str:
    """The URDF text, with one mock system in place of every <ros2_control> block.

    The mock holds every independent joint, so that links outside the chain get frames too. Each
    starts within its limits, or the controller would be switched off at once.
    """
    from ik_geometric.ros.simulation.controller import initial_positions  # it imports ROS

    stated = dict(zip(chain.joint_names, initial_positions(chain), strict=True))
    system = ElementTree.Element("ros2_control", name="mock", type="system")
    hardware = ElementTree.SubElement(system, "hardware")
    ElementTree.SubElement(hardware, "plugin").text = "mock_components/GenericSystem"
    # Or it reports no speed, and a braking ramp would start from rest.
    ElementTree.SubElement(hardware, "param", name="calculate_dynamics").text = "true"
    for joint in robot.joints.values():
        if joint.moves and joint.mimic is None:
            start = float(np.clip(stated.get(joint.name, 0.0), *joint.limits))
            system.append(_mock_joint(joint.name, start))

    root = parsed(portable_text(robot))
    for block in root.getElementsByTagName("ros2_control"):
        block.parentNode.removeChild(block)
    root.appendChild(parsed(ElementTree.tostring(system, encoding="unicode")))
    return str(root.toxml())


def _mock_joint(name: str, start: float) -> ElementTree.Element:
    joint = ElementTree.Element("joint", name=name)
    ElementTree.SubElement(joint, "command_interface", name="position")
    position = ElementTree.SubElement(joint, "state_interface", name="position")
    ElementTree.SubElement(position, "param", name="initial_value").text = repr(start)
    ElementTree.SubElement(joint, "state_interface", name="velocity")
    return joint
