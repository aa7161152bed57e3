"""A chain or a loop, with a slider for each coordinate of its deformation space."""

from __future__ import annotations

import numpy as np
import trimesh
from numpy.typing import ArrayLike

from ik_geometric.arrays import Floats, as_finite
from ik_geometric.chains import (
    Parameters,
    PlanarChain,
    PlanarLoop,
    Reach,
    SpatialLoop,
    SphericalChain,
)
from ik_geometric.errors import InputError
from ik_geometric.viewer.answer import tint
from ik_geometric.viewer.controls.markup import GREY, INK, RED, Text, paragraphs
from ik_geometric.viewer.controls.pose_handle import PoseHandle
from ik_geometric.viewer.drawing.instances import Instances, Rods
from ik_geometric.viewer.page import Page, set_value

MAX_LINKS = 100


class ChainView:
    """Every setting of the sliders is a shape that closes. An open chain has a tip to drag."""

    def __init__(
        self,
        page: Page,
        lengths: ArrayLike,
        loop: bool = False,
        planar: bool = False,
        tip: ArrayLike | None = None,
    ) -> None:
        self._page = page
        self._planar = planar
        self._dimension = 2 if planar else 3
        links = as_finite(lengths, "lengths")
        if links.size > MAX_LINKS:
            raise InputError(f"the view has sliders for up to {MAX_LINKS} links, not {links.size}")
        if loop and tip is not None:
            raise InputError("a loop has no tip to place")
        self._source = (
            (PlanarLoop if planar else SpatialLoop)(links)
            if loop
            else (PlanarChain if planar else SphericalChain)(links)
        )
        self.shape: Floats | None = None
        self._rng = np.random.default_rng(0)
        self._radius = 0.04 * float(np.median(links))
        self._links = Rods(page.scene, "/links")
        self._diagonals = Rods(page.scene, "/diagonals")
        self._joints = Instances(page.scene, "/joints", trimesh.creation.icosphere(2), None)

        kind = f"{'Planar' if planar else 'Spatial'} {'loop' if loop else 'chain'}"
        listing = ", ".join(f"{length:g}" for length in links)
        page.gui.add_html(paragraphs([Text(kind, bold=True), Text(f"Links: {listing}", GREY)]))
        size = float(links.sum()) / (2 if loop else 1)
        centre = np.zeros(3)
        if isinstance(self._source, SphericalChain | PlanarChain):
            self.target = PoseHandle(page, 0.7 * size, self._draw, turns=False, planar=planar)
            pose = np.eye(4)
            aim = np.array([0.8, 0.6] if planar else [0.64, 0.48, 0.6])
            start = np.mean(self._source.reach_range) * aim if tip is None else tip
            pose[: self._dimension, 3] = as_finite(start, "tip", (self._dimension,))
            self.target.place(pose)
        self._report = page.gui.add_html("")
        self._build_sliders(sides=len(links) + (not loop), spins=not (loop or planar))
        self._draw()
        if self.shape is not None:
            centre[: self._dimension] = self.shape.mean(axis=0)
        page.frame(centre, 0.6 * size, from_above=planar)

    def shuffle(self) -> None:
        """Set every coordinate at random."""
        for slider in (*self._fractions, *self._dihedrals, *self._spin):
            set_value(slider, round(self._rng.uniform(slider.min, slider.max), 2))
        for box in self._signs:
            set_value(box, bool(self._rng.integers(2)))
        self._draw()

    def _build_sliders(self, sides: int, spins: bool) -> None:
        """A polygon of n sides has n - 3 free diagonals, which cut it into n - 2 triangles."""
        gui = self._page.gui
        redraw = self._page.handler(self._draw)
        gui.add_button("Random shape").on_click(self._page.handler(self.shuffle))
        inner = range(2, sides - 1)
        with gui.add_folder("Diagonals, as a share of their range", visible=bool(inner)):
            self._fractions = [gui.add_slider(f"to joint {j}", 0.0, 1.0, 0.01, 0.6) for j in inner]
        with gui.add_folder("Counter-clockwise" if self._planar else "Angles (°)"):
            self._signs = [
                gui.add_checkbox(f"triangle {j}", True) for j in range(1, sides - 1) if self._planar
            ]
            self._dihedrals = [
                gui.add_slider(f"fold at joint {j}", -180.0, 180.0, 1.0, 40.0)
                for j in inner
                if not self._planar
            ]
            self._spin = [gui.add_slider("spin", -180.0, 180.0, 1.0, 0.0)] if spins else []
        for slider in (*self._fractions, *self._dihedrals, *self._spin):
            slider.on_update(redraw)
        for box in self._signs:
            box.on_update(redraw)

    def _space(self) -> Reach | SpatialLoop | PlanarLoop:
        if isinstance(self._source, SphericalChain | PlanarChain):
            return self._source.reach(self.target.pose[: self._dimension, 3])
        return self._source

    def _draw(self) -> None:
        space = self._space()
        if not space.components:
            self.shape, points = None, np.empty((0, 3))
            texts = [Text("No shape", RED, True), Text(space.message)]
        else:
            fractions = np.clip([slider.value for slider in self._fractions], 0.0, 1.0)
            parameters = Parameters(
                space.polytope.from_fractions(fractions),
                dihedrals=np.radians([slider.value for slider in self._dihedrals]),
                signs=np.array([float(box.value) for box in self._signs]),
                spin=np.radians(sum(slider.value for slider in self._spin)),
            )
            self.shape = space.from_parameters(parameters)
            points = np.pad(self.shape, ((0, 0), (0, 3 - self._dimension)))
            which = f"; this shape is in number {space.component_of(self.shape) + 1}"
            diagonals = ", ".join(f"{length:.3f}" for length in parameters.diagonals)
            texts = [
                Text(space.message + which * (space.components > 1), bold=True),
                Text(diagonals and f"Diagonals: {diagonals}"),
            ]
        self._report.content = paragraphs(texts)

        links = points[space.edges] if len(points) else np.empty((0, 2, 3))
        far = points[2 : len(links) - 1 if len(links) == len(points) else None]
        spokes = np.stack([np.broadcast_to(points[:1], far.shape), far], axis=1)
        colours = np.where(np.arange(len(points))[:, None] == 0, tint(2), INK)
        upright = np.tile([0.0, 0.0, 0.0, 1.0], (len(points), 1))
        with self._page.server.atomic():
            self._links.show_ends(links, self._radius, tint(1))
            self._diagonals.show_ends(spokes, self._radius / 4, tint(2))
            self._joints.show(points, upright, colours, 2 * self._radius)
