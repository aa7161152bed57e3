"""A picture of one layer of a reachability map."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING

import numpy as np

from ik_geometric.errors import InputError
from ik_geometric.files.text import listed, quoted
from ik_geometric.reach.grid import AXES
from ik_geometric.reach.map import ReachMap

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHARES = {"pose": "orientations", "position_and_z_axis": "directions of the z axis"}


def plot_slice(reach: ReachMap, axis: str | None = None, at: float | None = None) -> Figure:
    """The layer nearest `axis` = `at` metres, as a matplotlib figure that needs no display.

    By default it is y = 0, or the fullest layer if that is empty; for a flat map, its plane.
    """
    from matplotlib.figure import Figure

    grid = reach.grid
    across, layer = _choose_layer(reach, axis, at)
    shown = [other for other in range(3) if other != across]
    percent = 100.0 * reach.counts.take(layer, across).T / len(reach.rotations)
    left, right, bottom, top = (
        grid.origin[other] + grid.spacing * edge
        for other in shown
        for edge in (-0.5, grid.shape[other] - 0.5)
    )

    figure = Figure(figsize=(6.4, 5.4), layout="constrained")
    axes = figure.add_subplot(xlabel=f"{AXES[shown[0]]} (m)", ylabel=f"{AXES[shown[1]]} (m)")
    image = axes.imshow(
        np.ma.masked_array(percent, percent == 0),
        origin="lower",
        extent=(left, right, bottom, top),
        vmin=0,
        vmax=100,
        interpolation="nearest",
    )
    axes.plot(0, 0, "r+", markersize=12, scalex=False, scaley=False)  # the base
    if reach.match in _SHARES:
        label = f"% of {len(reach.rotations)} {_SHARES[reach.match]} reached"
        figure.colorbar(image, label=label)
    position = round(grid.coordinates(across)[layer], 9) + 0.0
    title = f"Reach of {quoted(reach.arm)} at {AXES[across]} = {position:g} m"
    axes.set_title(textwrap.fill(title, 60), parse_math=False, usetex=False)
    return figure


def _choose_layer(reach: ReachMap, axis: str | None, at: float | None) -> tuple[int, int]:
    """The axis that the slice cuts, and the layer along it."""
    if axis is not None and axis not in AXES:
        raise InputError(f"axis must be one of {listed(AXES)}, not {quoted(axis)}")
    totals = [reach.counts.sum(axis=others) for others in ((1, 2), (0, 2), (0, 1))]
    flat = [i for i in (1, 2, 0) if len(totals[i]) == 1 or np.count_nonzero(totals[i]) == 1]
    across = [*flat, 1][0] if axis is None else AXES.index(axis)
    if at is not None:
        return across, reach.grid.layer(across, at)
    # The layer through the base shows the hollow around it, which the fullest one may miss.
    central = int(np.abs(reach.grid.coordinates(across)).argmin())
    return across, central if totals[across][central] else int(totals[across].argmax())
