"""Drawing an arm in any number of configurations at once."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Floats
from ik_geometric.collision.snapshot import Pair
from ik_geometric.viewer.controls.markup import RED, Colour
from ik_geometric.viewer.drawing.body import Body
from ik_geometric.viewer.drawing.instances import Instances, Rods
from ik_geometric.viewer.drawing.meshes import UNPAINTED, Part, joined
from ik_geometric.viewer.page import Page

_JOINT: Colour = (70, 76, 86)
_INSET = 0.995  # A translucent link that only spins in the solid one would stripe its surface.


class Figure:
    """With no `opacity`, the whole robot in its own colours. With one, tinted moving links."""

    def __init__(self, page: Page, name: str, body: Body, opacity: float | None = None) -> None:
        self._page = page
        self._body = body
        parts = body.parts if opacity is None else _whole_links(body)
        # Scene names are paths, so a link's own name could not be used in one.
        self._parts = [
            (part, Instances(page.scene, f"{name}/part_{i}", part.mesh, opacity))
            for i, part in enumerate(parts)
        ]
        self._rods = Rods(page.scene, f"{name}/skeleton", opacity)
        self._rods_each = len(body.rod_links)

    def show(
        self,
        q: Floats,
        skeleton: bool,
        tints: Sequence[Colour] | None = None,
        beside: Floats | None = None,
        contacts: Sequence[Sequence[Pair]] | None = None,
    ) -> None:
        """`q` is (k, n). The skeleton takes the place of the parts, unless some are missing.

        Whatever coincides with the arm at the joints `beside` is left out: it would only blur it.
        What a row's `contacts` name is red.
        """
        body = self._body
        posed = [body.link_poses(row) for row in q]
        solid = None if beside is None else body.link_poses(beside)
        rods = [body.skeleton(poses) for poses in posed if skeleton]
        ends = np.reshape([each[0] for each in rods], (-1, self._rods_each, 2, 3))
        radii = np.ravel([each[1] for each in rods])
        touching = [body.drawn_names(pairs) for pairs in contacts or [()] * len(q)]

        def painted(names: Sequence[str], colours: ArrayLike) -> Floats:
            red = np.reshape([[name in row for name in names] for row in touching], (-1, 1))
            return np.where(red, RED, colours)

        if tints is None:
            colours = np.where(radii[:, None] > radii.min(initial=np.inf), _JOINT, UNPAINTED)
        else:
            colours = np.repeat(tints, self._rods_each, axis=0)
        if rods:
            colours = painted(body.rod_links, colours)
        if solid is not None:
            radii *= _scales(ends, body.skeleton(solid)[0]).ravel()
        with self._page.server.atomic():
            self._rods.show_ends(ends.reshape(-1, 2, 3), radii, colours)
            for part, copies in self._parts:
                if not posed or (skeleton and not body.needs_skeleton and not part.held):
                    copies.handle.visible = False
                    continue
                poses = np.array([each[part.link] for each in posed])
                scales = np.ones(1) if solid is None else _INSET * _scales(poses, solid[part.link])
                copies.show_poses(
                    poses, painted([part.name], tints or part.colour), scales[:, None]
                )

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
    """One part for each link that moves, and for each object that such a link holds."""
    pieces = defaultdict(list)
    for part in body.parts:
        if part.link in body.moving:
            pieces[part.link, part.held].append(part.mesh)
    return [Part(link, UNPAINTED, joined(each), held) for (link, held), each in pieces.items()]
