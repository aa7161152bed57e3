"""Where every link of a robot is, as some of its joints move."""

import functools
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Floats
from ik_geometric.description.chain import path_from_root
from ik_geometric.description.robot import Joint, Robot
from ik_geometric.errors import InputError
from ik_geometric.files.text import listed
from ik_geometric.geometry.frames import flattened
from ik_geometric.geometry.poses import inverted, with_z_along
from ik_geometric.kinematics.tree import Tree, body_poses


class LinkTree:
    """A robot's links on the bodies of a `Tree`, in the frame of the link `base`.

    `joint_names` move, with their mimics. Any other joint is `held`, or rests at zero within its
    limits. Links that nothing joins to the base hang from its root.
    """

    def __init__(
        self,
        robot: Robot,
        base: str,
        joint_names: Sequence[str],
        held: Mapping[str, float] | None = None,
    ) -> None:
        self._robot = robot
        self._names = list(joint_names)
        self.held = dict(held or {})
        if unknown := [name for name in (*self._names, *self.held) if name not in robot.joints]:
            raise InputError(f"unknown joint {listed(unknown)}; there are {listed(robot.joints)}")
        self.bodies = {base: 0}  # the body that each link is on
        self.placements: dict[str, Floats] = {base: np.eye(4)}  # and its pose on that body
        self._axes: defaultdict[str, list[object]] = defaultdict(list)

        root, above = path_from_root(robot, base)
        for joint in reversed(above):
            self._cross(joint, joint.child, joint.parent)
        for other in robot.roots:
            self.bodies[other] = self.bodies[root]
            self.placements[other] = self.placements[root]
        for joint in robot.joints.values():
            if joint.child not in self.bodies:
                self._cross(joint, joint.parent, joint.child)
        axes = self._axes
        self.tree = Tree(
            parents=np.array(axes["parents"], np.int64),
            links=flattened(np.array(axes["links"], float).reshape(-1, 4, 4)),
            prismatic=np.array(axes["prismatic"], bool),
            drivers=np.array(axes["drivers"], np.int64),
            gains=np.array(axes["gains"], float),
            offsets=np.array(axes["offsets"], float),
        )

    def _cross(self, joint: Joint, near: str, far: str) -> None:
        """Place the link `far` from the link `near`, going either way through the joint."""
        drive = joint.drive
        outward = far == joint.child
        body = self.bodies[near]
        placement = self.placements[near]
        if not (joint.moves and drive.leader in self._names):
            lower, upper = self._robot.joints[drive.leader].limits
            value = self.held.get(drive.leader, min(max(0.0, lower), upper))
            step = joint.transform(drive.multiplier * value + drive.offset)
            self.bodies[far] = body
            self.placements[far] = placement @ (step if outward else inverted(step))
            return
        sense = 1.0 if outward else -1.0
        in_child = with_z_along(joint.axis)  # the frame on the axis, as each link sees it
        in_parent = joint.origin @ in_child
        axis = {
            "parents": body,
            "links": placement @ (in_parent if outward else in_child),
            "prismatic": joint.type == "prismatic",
            "drivers": self._names.index(drive.leader),
            "gains": sense * drive.multiplier,
            "offsets": sense * drive.offset,
        }
        for field, entry in axis.items():
            self._axes[field].append(entry)
        self.bodies[far] = len(self._axes["parents"])
        self.placements[far] = inverted(in_child if outward else in_parent)

    def poses(self, q: ArrayLike) -> dict[str, Floats]:
        """Each link's 4x4 pose, for one value of each joint."""
        bodies = body_poses(self.tree, np.array(q, float).reshape(1, len(self._names)))[0]
        return {link: bodies[body] @ self.placements[link] for link, body in self.bodies.items()}


_link_tree = functools.lru_cache(16)(LinkTree)


def link_poses(robot: Robot, base: str, joints: Mapping[str, float]) -> dict[str, Floats]:
    """Every link's pose in the frame of `base`. A joint left out rests as in `LinkTree`."""
    return _link_tree(robot, base, tuple(joints)).poses(list(joints.values()))
