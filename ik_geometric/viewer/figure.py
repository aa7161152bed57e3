"""Drawing an arm in any number of configurations at once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.chain import joints_between
from ik_geometric.description.model import Model
from ik_geometric.description.sources import robot_of
from ik_geometric.kinematics.link_tree import LinkTree
from ik_geometric.viewer.instances import Instances, Rods
from ik_geometric.viewer.markup import Colour
from ik_geometric.viewer.meshes import UNPAINTED, Part, joined, load_parts
from ik_geometric.viewer.page import Page

_JOINT: Colour = (70, 76, 86)


class Body:
    """What there is to draw of an arm: its parts, and a skeleton through its joints."""

    def __init__(self, model: Model) -> None:
        self.model, self.robot = model, robot_of(model)
        self.parts, self.missing = load_parts(self.robot)
        self._links = LinkTree(self.robot, model.base, model.joint_names)
        up, down = joints_between(self.robot, model.base, model.tip)
        self._joints = up + down
        self._spine = [model.base, *(joint.parent for joint in up), *(j.child for j in down)]
        spans = np.diff([np.zeros(3), *model.points, model.home[:3, 3]], axis=0)
        self.size = float(np.linalg.norm(spans, axis=1).sum()) or 1.0

        # A link moves with the arm if any joint of the chain changes its pose.
        rest, nudged = (self.link_poses(np.full(len(model.limits), q)) for q in (0.0, 0.3))
        self.moving = {link for link in rest if not np.allclose(rest[link], nudged[link])}
        drawn = self.moving.intersection(part.link for part in self.parts)
        self.needs_skeleton = not drawn or any(link in self.missing for link in self._spine)

    def link_poses(self, q: Floats) -> dict[str, Floats]:
        """In the frame of the base."""
        return self._links.poses(q)

    def skeleton(self, poses: dict[str, Floats]) -> tuple[Floats, Floats]:
        """The ends (N, 2, 3) and radii of rods: a bone for each link, then a drum on each axis."""
        spine = np.array([poses[link][:3, 3] for link in self._spine])
        frames = [(poses[joint.child], joint.axis) for joint in self._joints if joint.moves]
        half = 0.03 * self.size * np.array([[-1.0], [1.0]])
        drums = [pose[:3, 3] + half * (pose[:3, :3] @ axis) for pose, axis in frames]
        bones = np.stack([spine[:-1], spine[1:]], axis=1)
        radii = np.repeat([0.012, 0.024], [len(bones), len(drums)]) * self.size
        return np.concatenate([bones, drums]), radii


class Figure:
    """With no `opacity`, the whole robot in its own colours. With one, tinted moving links."""

    def __init__(self, page: Page, name: str, body: Body, opacity: float | None = None) -> None:
        self._page, self._body = page, body
        parts = body.parts if opacity is None else _whole_links(body)
        # Scene names are paths, so a link's own name could not be used in one.
        self._parts = [
            (part, Instances(page.scene, f"{name}/part_{i}", part.mesh, opacity))
            for i, part in enumerate(parts)
        ]
        self._rods = Rods(page.scene, f"{name}/skeleton", opacity)
        self._rods_each = len(body.skeleton(body.link_poses(np.zeros(len(body.model.limits))))[0])

    def show(
        self,
        q: Floats,
        skeleton: bool,
        tints: Sequence[Colour] | None = None,
        beside: Floats | None = None,
    ) -> None:
        """`q` is (k, n). The skeleton takes the place of the parts, unless some are missing.

        Whatever coincides with the arm at the joints `beside` is left out: it would only blur it.
        """
        body = self._body
        posed = [body.link_poses(row) for row in q]
        solid = None if beside is None else body.link_poses(beside)
        rods = [body.skeleton(poses) for poses in posed if skeleton]
        ends = np.reshape([each[0] for each in rods], (-1, self._rods_each, 2, 3))
        radii = np.ravel([each[1] for each in rods])
        if tints is None:
            colours = np.where(radii[:, None] > radii.min(initial=np.inf), _JOINT, UNPAINTED)
        else:
            colours = np.repeat(tints, self._rods_each, axis=0)
        if solid is not None:
            radii *= _scales(ends, body.skeleton(solid)[0]).ravel()
        with_parts = posed if body.needs_skeleton or not skeleton else []
        with self._page.server.atomic():
            self._rods.show_ends(ends.reshape(-1, 2, 3), radii, colours)
            for part, copies in self._parts:
                poses = np.reshape([each[part.link] for each in with_parts], (-1, 4, 4))
                scales = 1.0 if solid is None else _scales(poses, solid[part.link])[:, None]
                copies.show_poses(poses, part.colour if tints is None else tints, scales)

    def on_click(self, action: Callable[[int], None]) -> None:
        """`action` is given the row of `q` that was clicked."""

        def listen(copies: Instances, each: int) -> None:
            def row(event: Any) -> int:
                return int(event.instance_index or 0) // each

            copies.handle.on_click(self._page.handler(action, row))

        listen(self._rods, self._rods_each)
        for _, copies in self._parts:
            listen(copies, 1)


def _scales(placements: Floats, taken: Floats) -> Floats:
    """A copy is hidden by shrinking it, so that a click still tells its row."""
    return np.where(np.abs(placements - taken).max(axis=(-2, -1)) > 1e-6, 1.0, 1e-6)


def _whole_links(body: Body) -> list[Part]:
    """One part for each link that moves."""
    links = dict.fromkeys(part.link for part in body.parts if part.link in body.moving)
    meshes = ([part.mesh for part in body.parts if part.link == link] for link in links)
    return [
        Part(link, UNPAINTED, joined(pieces)) for link, pieces in zip(links, meshes, strict=True)
    ]
