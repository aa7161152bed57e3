"""What there is to draw of an arm."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.collision.scene import Scene
from ik_geometric.collision.snapshot import Pair
from ik_geometric.description.chain import joints_between
from ik_geometric.description.model import Model
from ik_geometric.description.sources import robot_of
from ik_geometric.kinematics.link_tree import LinkTree
from ik_geometric.viewer.drawing.meshes import held_parts, load_parts


class Body:
    """Its parts, what it holds in the `scene`, and a skeleton through its joints."""

    def __init__(self, model: Model, scene: Scene | None = None) -> None:
        self.model = model
        self.robot = robot_of(model)
        self.parts, self.missing = load_parts(self.robot)
        self._links = LinkTree(self.robot, model.base, model.joint_names)
        # A scene may hold a gripper open, but need not know of this arm's tool.
        self._as_checked = None if scene is None else scene.snapshot_for(model).links
        self._checked_robot = None if scene is None else robot_of(scene.model)
        up, down = joints_between(self.robot, model.base, model.tip)
        self._joints = up + down
        self._spine = [model.base, *(joint.parent for joint in up), *(j.child for j in down)]
        moving = [joint.child for joint in self._joints if joint.moves]
        self.rod_links = [*(joint.parent for joint in self._joints), *moving]
        spans = np.diff([np.zeros(3), *model.points, model.home[:3, 3]], axis=0)
        self.size = float(np.linalg.norm(spans, axis=1).sum()) or 1.0

        # A link moves with the arm if any joint of the chain changes its pose.
        rest, nudged = (self.link_poses(np.full(len(model.limits), q)) for q in (0.0, 0.3))
        self.moving = {link for link in rest if not np.allclose(rest[link], nudged[link])}
        drawn = self.moving.intersection(part.link for part in self.parts)
        self.needs_skeleton = not drawn or any(link in self.missing for link in self._spine)
        self.parts += held_parts(() if scene is None else scene.objects.values())

    def link_poses(self, q: Floats) -> dict[str, Floats]:
        """In the frame of the base."""
        poses = self._links.poses(q)
        return poses if self._as_checked is None else poses | self._as_checked.poses(q)

    def move_fingers(self, joints: Mapping[str, float]) -> None:
        """From now on, pose these joints outside the chain at these values."""
        if joints == self._links.held:
            return
        base = self.model.base
        names = self.model.joint_names
        self._links = LinkTree(self.robot, base, names, joints)
        if self._as_checked is not None and self._checked_robot is not None:
            held = {**self._as_checked.held, **joints}
            self._as_checked = LinkTree(self._checked_robot, base, names, held)

    def drawn_names(self, contacts: Iterable[Pair]) -> set[str]:
        """What touches. A link with nothing to draw is shown by those that it is fixed to."""
        names = {name for pair in contacts for name in pair}
        bodies = self._links.bodies
        unseen = names.difference(part.name for part in self.parts)
        marked = {bodies[link] for link in unseen if link in bodies}
        return names | {link for link, body in bodies.items() if body in marked}

    def skeleton(self, poses: dict[str, Floats]) -> tuple[Floats, Floats]:
        """The ends (N, 2, 3) and radii of rods: a bone for each link, then a drum on each axis."""
        spine = np.array([poses[link][:3, 3] for link in self._spine])
        frames = [(poses[joint.child], joint.axis) for joint in self._joints if joint.moves]
        half = 0.03 * self.size * np.array([[-1.0], [1.0]])
        drums = [pose[:3, 3] + half * (pose[:3, :3] @ axis) for pose, axis in frames]
        bones = np.stack([spine[:-1], spine[1:]], axis=1)
        radii = np.repeat([0.012, 0.024], [len(bones), len(drums)]) * self.size
        return np.concatenate([bones, drums]), radii
