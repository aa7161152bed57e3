"""Solutions, paths and chain shapes as markers for RViz."""

import colorsys
import os
from collections.abc import Iterator
from typing import Any

import numpy as np
from geometry_msgs.msg import Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker

from ik_geometric.arrays import Floats, Ints
from ik_geometric.description.robot import Geometry, Robot
from ik_geometric.kinematics.link_tree import link_poses
from ik_geometric.motion import Trajectory
from ik_geometric.ros.messages import point_of, pose_of
from ik_geometric.ros.state.served_arm import ServedArm

MOST_ARMS = 32
MOST_SHAPE_POINTS = 10_000
_PATH_POINTS = 200
_TYPES = {
    "box": Marker.CUBE,
    "cylinder": Marker.CYLINDER,
    "capsule": Marker.CYLINDER,
    "sphere": Marker.SPHERE,
    "mesh": Marker.MESH_RESOURCE,
}


def solution_markers(served: ServedArm, q: Floats, others: dict[str, float]) -> Iterator[Marker]:
    """A translucent arm for each solution, in a namespace of its own, the nearest most solid."""
    robot, moved = served.robot, _links_below(served.robot, served.joint_names)
    visuals = [visual for visual in robot.visuals if visual.link in moved]
    for index, row in enumerate(q[:MOST_ARMS]):
        joints = others | dict(zip(served.joint_names, row, strict=True))
        poses = link_poses(robot, served.base, joints)
        common = {
            "header": Header(frame_id=served.base),
            "ns": f"solution {index + 1}",
            "color": _colour(index, 0.25 if index else 0.55),
        }
        for number, visual in enumerate(visuals):
            pose = pose_of(poses[visual.link] @ visual.origin)
            yield Marker(id=number, pose=pose, **_shape(robot, visual), **common)
        if not visuals:
            carriers = [joint for joint in robot.joints.values() if joint.child in moved]
            links = [link for joint in carriers for link in (joint.parent, joint.child)]
            ends = np.array([poses[link][:3, 3] for link in links])
            yield _lines(Marker.LINE_LIST, ends, 0.02, **common)


def miss_marker(base: str, target: Floats, message: str) -> Marker:
    """Says at the target why it has no solution."""
    return Marker(
        header=Header(frame_id=base),
        ns="no solution",
        type=Marker.TEXT_VIEW_FACING,
        text=message,
        pose=pose_of(target),
        scale=Vector3(z=0.03),
        color=ColorRGBA(r=1.0, g=0.3, b=0.3, a=1.0),
    )


def path_markers(served: ServedArm, trajectory: Trajectory) -> Iterator[Marker]:
    q = trajectory.sample(np.linspace(0.0, trajectory.duration, _PATH_POINTS)).positions
    header, colour = Header(frame_id=served.base), ColorRGBA(r=1.0, g=0.85, b=0.1, a=1.0)
    points = served.arm.fk(q)[:, :3, 3]
    yield _lines(Marker.LINE_STRIP, points, 0.008, header=header, ns="path", color=colour)


def shape_markers(frame: str, shapes: Floats, edges: Ints) -> Iterator[Marker]:
    for index, shape in enumerate(shapes[: max(MOST_SHAPE_POINTS // len(edges), 1)]):
        style = {"header": Header(frame_id=frame), "ns": "shapes", "color": _colour(index, 0.8)}
        yield _lines(Marker.LINE_LIST, shape[edges.ravel()], 0.008, id=index, **style)


def _lines(kind: int, points: Floats, relative_width: float, **fields: Any) -> Marker:
    width = relative_width * float(np.linalg.norm(points, axis=1).max()) or 0.001
    return Marker(type=kind, points=list(map(point_of, points)), scale=Vector3(x=width), **fields)


def _colour(index: int, alpha: float) -> ColorRGBA:
    """Steps of the golden ratio keep neighbours apart, however many there are."""
    red, green, blue = colorsys.hsv_to_rgb((0.36 + 0.618 * index) % 1.0, 0.7, 0.95)
    return ColorRGBA(r=red, g=green, b=blue, a=alpha)


def _links_below(robot: Robot, joint_names: tuple[str, ...]) -> set[str]:
    links: set[str] = set()
    for joint in robot.joints.values():
        if joint.parent in links or joint.drive.leader in joint_names:
            links.add(joint.child)
    return links


def _shape(robot: Robot, visual: Geometry) -> dict[str, Any]:
    size = visual.size
    if visual.shape == "capsule":  # RViz has none, so a cylinder of its whole length stands in.
        size = (2 * size[0], 2 * size[0], size[1] + 2 * size[0])
    elif visual.shape in ("cylinder", "sphere"):
        diameter = 2 * size[0]
        size = (diameter, diameter, size[1] if visual.shape == "cylinder" else diameter)
    x, y, z = map(float, size)
    resource = _mesh_address(robot, visual.filename) if visual.filename else ""
    return {
        "type": _TYPES[visual.shape],
        "scale": Vector3(x=x, y=y, z=z),
        "mesh_resource": resource,
    }


def _mesh_address(robot: Robot, filename: str) -> str:
    """RViz resolves package:// and file:// itself, but not a path relative to the URDF."""
    if "://" in filename:
        return filename
    return f"file://{os.path.abspath(robot.path.parent / filename if robot.path else filename)}"
