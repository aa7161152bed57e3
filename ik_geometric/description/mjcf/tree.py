"""A compiled model as a tree of links: one for each body and site, and between a body's joints."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import mujoco
import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.mjcf.constraints import Constraints, tendon_joints
from ik_geometric.description.mjcf.elements import (
    WORLD,
    joints_of,
    label,
    pose_of,
    robot_bodies,
    unused,
)
from ik_geometric.description.mjcf.geoms import collides_with_parent, with_geoms
from ik_geometric.description.robot import Joint, Mimic, Robot, fixed_joint
from ik_geometric.description.urdf_writer import robot_text
from ik_geometric.files.text import listed, quoted
from ik_geometric.geometry.poses import inverted


def read_robot(model: Any, source: str) -> Robot:
    """Joint values are MuJoCo's `qpos`. `source` is what messages call the `MjModel`."""
    tree = _Tree(model)
    notes = []
    if left_out := tree.constraints.unrepresented:
        notes.append(
            f"{source}: these cannot be represented, so their joints are checked where the "
            f"scene holds them: {'; '.join(left_out)}"
        )
    robot = Robot(
        name=model.names.partition(b"\0")[0].decode(errors="replace"),
        links=tuple(tree.links),
        joints=tree.joints,
        visuals=(),
        text="",
        source=source,
        warnings=tuple(_limited_tendons(model, source)),
        references=tuple(tree.references.items()),
        collision_warnings=tuple(notes),
    )
    robot = with_geoms(robot, model, tree.body_links)
    return replace(robot, text=robot_text(robot))


class _Tree:
    def __init__(self, model: Any) -> None:
        self._model = model
        self.constraints = Constraints(model)
        self.body_links = {b: label(model, "body", b) for b in (WORLD, *robot_bodies(model))}
        self.links = list(self.body_links.values())
        self.joints: dict[str, Joint] = {}
        self.references: dict[str, float] = {}
        self._joint_names = [label(model, "joint", joint) for joint in range(model.njnt)]
        # Sites are named before the links between joints, so that they keep their own names.
        sites = list(self._sites())
        for body in self.body_links:
            if body != WORLD:
                self._add_body(body)
        for parent, link, pose in sites:
            self._fix(parent, link, pose)

    def _sites(self) -> Iterator[tuple[str, str, Floats]]:
        """The link of each named site's body, the site's own link, and its pose on that body."""
        model = self._model
        for site, body in enumerate(model.site_bodyid.tolist()):
            name = model.site(site).name
            pose = pose_of(model.site_pos[site], model.site_quat[site])
            is_its_body = name == self.body_links.get(body) and np.array_equal(pose, np.eye(4))
            if name and body in self.body_links and not is_its_body:
                yield self.body_links[body], self._new_link(name, "site"), pose

    def _add_body(self, body: int) -> None:
        """body = parent * offset * M_1 ... M_k, where M = T(anchor) motion(q - ref) T(-anchor)."""
        model = self._model
        own_link = self.body_links[body]
        link = self.body_links[model.body_parentid[body]]
        offset = pose_of(model.body_pos[body], model.body_quat[body])
        joints = joints_of(model, body)
        if joints and collides_with_parent(model, body):
            # A scene does not check the two links of a joint, so the joint gets a link of its own.
            seat = self._new_link(f"{own_link}/seat", "joint")
            self._fix(link, seat, np.eye(4))
            link = seat
        for joint in joints:
            anchor = pose_of(model.jnt_pos[joint])
            name = self._joint_names[joint]
            is_at_body = joint == joints[-1] and not model.jnt_pos[joint].any()
            child = own_link if is_at_body else self._new_link(f"{own_link}/{name}", "joint")
            self.joints[name] = self._joint(joint, link, child, offset @ anchor)
            link = child
            offset = inverted(anchor)
        if link != own_link:
            self._fix(link, own_link, offset)

    def _joint(self, index: int, parent: str, child: str, origin: Floats) -> Joint:
        """`origin` is the child's pose on the parent at the joint's reference value."""
        model = self._model
        kind = mujoco.mjtJoint(model.jnt_type[index])
        still = fixed_joint(self._joint_names[index], parent, child, origin)
        if kind in (mujoco.mjtJoint.mjJNT_FREE, mujoco.mjtJoint.mjJNT_BALL):
            word = "free" if kind == mujoco.mjtJoint.mjJNT_FREE else "ball"
            fault = f"a {word} joint cannot be in a chain; choose a base after it, or a tip before"
            return replace(still, type="floating", fault=fault)

        lower, upper = self.constraints.limits(index)
        fault = self.constraints.faults.get(index, "")
        if lower > upper:
            fault = "no value keeps both it and the joints coupled to it in range; correct those"
        hinge = "revolute" if math.isfinite(upper) else "continuous"
        joint = replace(
            still,
            type="prismatic" if kind == mujoco.mjtJoint.mjJNT_SLIDE else hinge,
            axis=model.jnt_axis[index] / np.linalg.norm(model.jnt_axis[index]),
            limits=(lower, upper),
            fault=fault or None,
        )
        reference = float(model.qpos0[model.jnt_qposadr[index]])
        leader, gain, offset = self.constraints.couplings[index]
        if leader is None:
            return replace(still, origin=joint.transform(offset - reference), fault=joint.fault)
        if leader != index:
            joint = replace(joint, mimic=Mimic(self._joint_names[leader], gain, offset))
        elif reference:
            self.references[joint.name] = min(max(reference, lower), upper)
        return replace(joint, origin=joint.transform(-reference))

    def _new_link(self, name: str, kind: str) -> str:
        self.links.append(unused(name, kind, self.links))
        return self.links[-1]

    def _fix(self, parent: str, child: str, origin: Floats) -> None:
        name = unused(f"{child}_mount", "fixed", [*self._joint_names, *self.joints])
        self.joints[name] = fixed_joint(name, parent, child, origin)


def _limited_tendons(model: Any, source: str) -> Iterator[str]:
    for tendon in np.flatnonzero(model.tendon_limited).tolist():
        if joints := tendon_joints(model, tendon):
            yield (
                f"{source}: the range of the tendon {quoted(label(model, 'tendon', tendon))} "
                "cannot be represented, so solutions may pass it; narrow the ranges of "
                f"{listed(label(model, 'joint', joint) for joint in joints)} if that matters"
            )
