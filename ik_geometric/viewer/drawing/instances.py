"""Many copies of one mesh, which the browser draws in a single call."""

from __future__ import annotations

import numpy as np
import trimesh
import viser
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from ik_geometric.arrays import Floats


class Instances:
    def __init__(
        self,
        scene: viser.SceneApi,
        name: str,
        mesh: trimesh.Trimesh,
        opacity: float | None,
        two_sided: bool = False,
    ) -> None:
        self.handle = scene.add_batched_meshes_simple(
            name,
            np.asarray(mesh.vertices),
            np.asarray(mesh.faces),
            np.array([[1.0, 0.0, 0.0, 0.0]]),
            np.zeros((1, 3)),
            batched_scales=np.ones((1, 3)),
            lod="off",
            opacity=opacity,
            side="double" if two_sided else "front",
            flat_shading=True,
            cast_shadow=False,
            receive_shadow=False,
            visible=False,
        )

    def show(
        self, positions: Floats, xyzws: Floats, colours: ArrayLike, scales: ArrayLike = 1.0
    ) -> None:
        """One copy for each row. Call it inside `server.atomic()`, as the count may change."""
        self.handle.visible = len(positions) > 0
        if len(positions):
            self.handle.batched_positions = positions.astype(np.float32)
            self.handle.batched_wxyzs = np.roll(xyzws, 1, axis=-1)
            self.handle.batched_scales = np.broadcast_to(scales, positions.shape)
            # The browser takes the colours of copies as linear light, not as sRGB.
            linear = 255 * (np.broadcast_to(colours, positions.shape) / 255) ** 2.2
            self.handle.batched_colors = linear.round().astype(np.uint8)

    def show_poses(self, poses: Floats, colours: ArrayLike, scales: ArrayLike) -> None:
        xyzws = Rotation.from_matrix(poses[:, :3, :3]).as_quat() if len(poses) else poses
        self.show(poses[:, :3, 3], xyzws, colours, scales)


class Rods(Instances):
    """Cylinders between pairs of points."""

    def __init__(self, scene: viser.SceneApi, name: str, opacity: float | None = None) -> None:
        super().__init__(scene, name, trimesh.creation.cylinder(1.0, 1.0, sections=20), opacity)

    def show_ends(self, ends: Floats, radii: ArrayLike, colours: ArrayLike) -> None:
        """`ends` is (N, 2, 3)."""
        spans = ends[:, 1] - ends[:, 0]
        lengths = np.linalg.norm(spans, axis=1)
        # A rod has no front, so aim it upwards, where the shortest turn from z is always defined.
        spans = np.where(spans[:, 2:] < 0, -spans, spans)
        xyzws = np.column_stack([-spans[:, 1], spans[:, 0], 0 * lengths, lengths + spans[:, 2]])
        xyzws[lengths == 0, 3] = 1.0
        xyzws /= np.linalg.norm(xyzws, axis=1, keepdims=True)
        widths = np.broadcast_to(radii, lengths.shape)
        scales = np.column_stack([widths, widths, np.maximum(lengths, 1e-3 * widths)])
        self.show(ends.mean(axis=1), xyzws, colours, scales)
