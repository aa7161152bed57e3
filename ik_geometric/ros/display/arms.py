"""Postures of the arm as translucent copies: solutions, a plan's goal, and a contact."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker

from ik_geometric.arrays import Floats
from ik_geometric.collision.scene import Scene
from ik_geometric.description.robot import Robot
from ik_geometric.kinematics.link_tree import link_poses
from ik_geometric.motion import Trajectory
from ik_geometric.ros.display.markers import colour, lines, solids
from ik_geometric.ros.display.obstacles import object_markers
from ik_geometric.ros.mesh_addresses import mesh_address
from ik_geometric.ros.state.served_arm import ServedArm

MOST_ARMS = 32
_PATH_POINTS = 200
_SHRUNK, _GROWN = 0.96, 1.02  # surfaces that coincide with the solid arm's would speckle
_SAME_PLACE = 1e-3  # metres, and entries of a rotation
_PATH = ColorRGBA(r=1.0, g=0.85, b=0.1, a=1.0)
_GOAL = ColorRGBA(r=1.0, g=0.85, b=0.1, a=0.45)
_APART = ColorRGBA(r=0.85, g=0.85, b=0.85, a=0.3)
_TOUCHING = ColorRGBA(r=1.0, g=0.1, b=0.1, a=0.6)

LinkPoses = Mapping[str, Floats]


class Ghosts:
    """Draws the links that the arm moves."""

    def __init__(self, served: ServedArm, others: Mapping[str, float]) -> None:
        """`others` has the values of joints outside the chain."""
        self._served = served
        self._others = others
        self._links = _links_below(served.robot, served.joint_names)
        self._header = Header(frame_id=served.base)

    def solutions(self, q: Floats) -> Iterator[Marker]:
        """Each in a namespace of its own, the nearest most solid. Overlapping colours turn muddy,
        so wrist flips share one, and a link is drawn only once in each place."""
        drawn: list[LinkPoses] = []
        outlines: list[Floats] = []
        for index, row in enumerate(q[:MOST_ARMS]):
            poses = self._poses(row)
            outline = np.array([poses[link][:3, 3] for link in self._links])
            if not any(_is_same(outline, other) for other in outlines):
                outlines.append(outline)
            group = next(i for i, other in enumerate(outlines) if _is_same(outline, other))
            new = [k for k in self._links if not any(_is_same(poses[k], p[k]) for p in drawn)]
            style = {"ns": f"solution {index + 1}", "color": colour(group, 0.3 if index else 0.55)}
            yield from self._draw(poses, new, **style)
            drawn.append(poses)

    def plan(
        self, trajectory: Trajectory, with_goal: bool, color: ColorRGBA = _PATH
    ) -> Iterator[Marker]:
        q = trajectory.sample(np.linspace(0.0, trajectory.duration, _PATH_POINTS)).positions
        points = self._served.arm.fk(q)[:, :3, 3]
        yield lines(Marker.LINE_STRIP, points, 0.008, header=self._header, ns="path", color=color)
        if with_goal:
            yield from self._draw(self._poses(q[-1]), self._links, ns="goal", color=_GOAL)

    def contact(self, q: Floats, scene: Scene) -> Iterator[Marker]:
        """A posture in grey, and in red whatever touches there."""
        poses = self._poses(q)
        touching = {name for pair in scene.contacts(q) for name in pair}
        red = {"ns": "contact", "color": _TOUCHING}
        apart = [link for link in self._links if link not in touching]
        yield from self._draw(poses, apart, ns="contact", color=_APART)
        yield from self._draw(poses, sorted(touching & poses.keys()), _GROWN, **red)
        for name in sorted(touching & scene.objects.keys()):
            item = scene.objects[name]
            pose = poses[item.link] @ item.pose if item.link else item.pose
            yield from object_markers(item, pose, _GROWN, header=self._header, **red)

    def _poses(self, q: Floats) -> LinkPoses:
        served = self._served
        joints = {**self._others, **dict(zip(served.joint_names, q, strict=True))}
        return link_poses(served.robot, served.base, joints)

    def _draw(
        self, poses: LinkPoses, links: list[str], scale: float = _SHRUNK, **style: Any
    ) -> Iterator[Marker]:
        robot = self._served.robot
        style["header"] = self._header
        shapes = robot.visuals or robot.collisions
        for each in shapes:
            if each.link in links:
                address = mesh_address(robot, each.filename) if each.filename else ""
                pose = poses[each.link] @ each.origin
                yield from solids(
                    each.shape, each.size, pose, scale, mesh_resource=address, **style
                )
        if links and not any(each.link in self._links for each in shapes):
            carriers = [joint for joint in robot.joints.values() if joint.child in links]
            ends = [poses[link][:3, 3] for j in carriers for link in (j.parent, j.child)]
            yield lines(Marker.LINE_LIST, np.array(ends), 0.02, **style)


def _is_same(first: Floats, second: Floats) -> bool:
    return bool(np.abs(first - second).max() < _SAME_PLACE)


def _links_below(robot: Robot, joint_names: tuple[str, ...]) -> list[str]:
    links: list[str] = []
    for joint in robot.joints.values():
        if joint.parent in links or joint.drive.leader in joint_names:
            links.append(joint.child)
    return links
