"""One URDF for every peer: the collision meshes alone, and no joints but the arm's."""

import xml.etree.ElementTree as ElementTree

import numpy as np

from benchmarks.workcells.robots import PACKAGES, Robot
from ik_geometric import Arm


def peer_urdf(robot: Robot, arm: Arm) -> str:
    root = ElementTree.parse(robot.urdf).getroot()
    for element in [each for each in root if each.tag not in ("link", "joint")]:
        root.remove(element)
    for link in root.iter("link"):
        for visual in link.findall("visual"):
            link.remove(visual)
    for mesh in root.iter("mesh"):
        mesh.set("filename", mesh.get("filename").replace("package:/", str(PACKAGES)))

    # The only other joints are the Panda's fingers, which slide in frames that are not turned.
    opening = next(iter(robot.held.values()), 0.0)
    for joint in root.iter("joint"):
        if joint.get("type") == "prismatic" and joint.get("name") not in arm.joint_names:
            origin = joint.find("origin")
            axis = np.array(joint.find("axis").get("xyz").split(), float)
            place = np.array(origin.get("xyz").split(), float) + opening * axis
            origin.set("xyz", " ".join(map(str, place)))
            joint.set("type", "fixed")
            for mimic in joint.findall("mimic"):
                joint.remove(mimic)
    return ElementTree.tostring(root, encoding="unicode")
