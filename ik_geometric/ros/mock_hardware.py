"""A description whose only hardware is ros2_control's mock, so that it can drive no real robot."""

from typing import Any
from xml.dom import expatbuilder
from xml.etree import ElementTree

import numpy as np

from ik_geometric.description.model import Model
from ik_geometric.description.robot import Robot
from ik_geometric.files.xml_tree import tidy_xml
from ik_geometric.ros.simulation.controller import initial_positions


def with_mock_hardware(robot: Robot, chain: Model) -> str:
    """The URDF text, with one mock system in place of every <ros2_control> block.

    The mock holds every independent joint, so that links outside the chain get frames too. Each
    starts within its limits, or the controller would be switched off at once.
    """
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

    root = _parsed(tidy_xml(robot.text).strip())
    for block in root.getElementsByTagName("ros2_control"):
        block.parentNode.removeChild(block)
    root.appendChild(_parsed(ElementTree.tostring(system, encoding="unicode")))
    return str(root.toxml())


def _parsed(text: str) -> Any:
    """As in ROS's own parser, a prefix that was never declared is no error."""
    return expatbuilder.parseString(text, namespaces=False).documentElement


def _mock_joint(name: str, start: float) -> ElementTree.Element:
    joint = ElementTree.Element("joint", name=name)
    ElementTree.SubElement(joint, "command_interface", name="position")
    position = ElementTree.SubElement(joint, "state_interface", name="position")
    ElementTree.SubElement(position, "param", name="initial_value").text = repr(start)
    ElementTree.SubElement(joint, "state_interface", name="velocity")
    return joint
