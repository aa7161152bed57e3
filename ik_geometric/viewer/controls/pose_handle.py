"""A handle to drag in the scene, and the same pose as numbers to type."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.files.bounds import MAX_MAGNITUDE
from ik_geometric.geometry.orientations import from_quaternions, from_rpy, to_quaternion, to_rpy
from ik_geometric.viewer.page import Page, set_value


class PoseHandle:
    """`moved()` is called whenever the user has changed `pose`."""

    def __init__(
        self,
        page: Page,
        size: float,
        moved: Callable[[], None],
        turns: bool = True,
        planar: bool = False,
        name: str = "/target",
        labels: tuple[str, str] = ("Position (m)", "RPY (°)"),
    ) -> None:
        self.pose: Floats = np.eye(4)
        self._moved = moved
        self.handle = page.scene.add_transform_controls(
            name,
            scale=0.16 * size,
            line_width=3.5,
            active_axes=(True, True, not planar),
            disable_rotations=not turns,
            translation_limits=((-MAX_MAGNITUDE, MAX_MAGNITUDE),) * 3,
            depth_test=False,
        )
        self._xyz = page.gui.add_vector3(labels[0], np.zeros(3), step=0.001)
        self._rpy = page.gui.add_vector3(
            labels[1], np.zeros(3), step=0.1, visible=turns, hint="Roll, pitch and yaw, as in URDF"
        )
        self.handle.on_update(page.handler(self._dragged, _handle_pose))
        self._xyz.on_update(page.handler(self._typed_position, _typed_numbers))
        self._rpy.on_update(page.handler(self._typed_angles, _typed_numbers))

    def place(self, pose: Floats) -> None:
        self.pose = pose.copy()
        self._update_handle()
        self._update_numbers()

    def set_visible(self, visible: bool) -> None:
        self.handle.visible = self._xyz.visible = self._rpy.visible = visible

    def _update_handle(self) -> None:
        self.handle.position = self.pose[:3, 3]
        self.handle.wxyz = np.roll(to_quaternion(self.pose[:3, :3]), 1)

    def _update_numbers(self) -> None:
        set_value(self._xyz, self.pose[:3, 3] + 0.0)
        set_value(self._rpy, np.degrees(to_rpy(self.pose[:3, :3])) + 0.0)

    def _dragged(self, numbers: Floats) -> None:
        position = numbers[:3]
        wxyz = numbers[3:]
        self.pose[:3, 3], self.pose[:3, :3] = position, from_quaternions(np.roll(wxyz, -1))
        self._update_numbers()
        self._moved()

    def _typed_position(self, xyz: Floats) -> None:
        self.pose[:3, 3] = xyz
        self._update_handle()
        self._moved()

    def _typed_angles(self, degrees: Floats) -> None:
        self.pose[:3, :3] = from_rpy(np.radians(degrees))
        self._update_handle()
        self._moved()


def _handle_pose(event: Any) -> Floats:
    return np.array([*event.target.position, *event.target.wxyz])


def _typed_numbers(event: Any) -> Floats:
    numbers = np.nan_to_num(np.array(event.target.value, float))
    return np.asarray(np.clip(numbers, -MAX_MAGNITUDE, MAX_MAGNITUDE))
