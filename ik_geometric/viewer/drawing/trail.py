"""A motion at a glance: the tool's path, and postures along it."""

from __future__ import annotations

import numpy as np

from ik_geometric.arm import Arm
from ik_geometric.arrays import Floats
from ik_geometric.motion import Trajectory
from ik_geometric.viewer.controls.markup import Colour
from ik_geometric.viewer.drawing.body import Body
from ik_geometric.viewer.drawing.figure import Figure
from ik_geometric.viewer.drawing.instances import Rods
from ik_geometric.viewer.page import Page

_PATH: Colour = (240, 135, 20)
_POSTURE: Colour = (90, 150, 225)
_POSTURES = 4
_SAMPLE_RATE = 30  # points of the path for each second, within these bounds:
_SAMPLES = (200, 3000)


class Trail:
    def __init__(self, page: Page, arm: Arm, body: Body) -> None:
        self._page = page
        self._arm = arm
        self._radius = 0.004 * body.size
        self._path = Rods(page.scene, "/trail/path")
        self._figure = Figure(page, "/trail/postures", body, 0.33)
        self.postures: Floats = np.empty((0, len(arm.limits)))

    def follow(self, trajectory: Trajectory, with_postures: bool) -> None:
        """The postures are evenly far apart in joint space. The solid arm will be the last."""
        count = int(np.clip(_SAMPLE_RATE * trajectory.duration, *_SAMPLES))
        q = trajectory.sample(np.linspace(0, trajectory.duration, count)).positions
        tips = self._arm.fk(q)[:, :3, 3]
        with self._page.server.atomic():
            self._path.show_ends(np.stack([tips[:-1], tips[1:]], axis=1), self._radius, _PATH)
        travelled = np.append(0, np.linalg.norm(np.diff(q, axis=0), axis=1).cumsum())
        marks = np.linspace(0, travelled[-1], _POSTURES * with_postures, endpoint=False)
        self.postures = q[np.searchsorted(travelled, marks)]

    def clear(self) -> None:
        self._path.handle.visible, self.postures = False, self.postures[:0]

    def show_postures(self, skeleton: bool, beside: Floats) -> None:
        self._figure.show(self.postures, skeleton, [_POSTURE] * len(self.postures), beside)
