"""Mesh addresses that mean the same to a process which has only the URDF's text."""

import os
from typing import Any
from xml.dom import expatbuilder

from ik_geometric.description.meshes import mesh_path
from ik_geometric.description.robot import Robot
from ik_geometric.errors import DescriptionError
from ik_geometric.files.xml_tree import tidy_xml


def mesh_address(robot: Robot, filename: str) -> str:
    """An installed package's stays, and then works on other machines too. So does a lost one."""
    try:
        path = mesh_path(robot, filename)
    except DescriptionError:
        return filename
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    is_installed = any(path.is_relative_to(os.path.join(prefix, "share")) for prefix in prefixes)
    return filename if is_installed and filename.startswith("package://") else path.as_uri()


def portable_text(robot: Robot) -> str:
    """The URDF, with the address of each mesh that was found beside its file."""
    names = {each.filename for each in (*robot.visuals, *robot.collisions) if each.filename}
    addresses = {name: mesh_address(robot, name) for name in names}
    if all(name == address for name, address in addresses.items()):
        return robot.text
    root = parsed(robot.text)
    for mesh in root.getElementsByTagName("mesh"):
        if address := addresses.get(mesh.getAttribute("filename").strip()):
            mesh.setAttribute("filename", address)
    return str(root.toxml())


def parsed(text: str) -> Any:
    """As in ROS's own parser, a prefix that was never declared is no error."""
    return expatbuilder.parseString(tidy_xml(text).strip(), namespaces=False).documentElement
