"""Pictures of shapes. They need matplotlib, but no display."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.chains.spaces.space import Space
from ik_geometric.nbar.linkages.plot import new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_SHAPES = 12
_MARKED_POINTS = 60  # a longer shape is drawn without its joints


def plot_shapes(space: Space[Any], shapes: Floats, columns: int = 4) -> Figure:
    """The first twelve shapes, each in a panel of its own, all to one scale."""
    shown = shapes[:MOST_SHAPES]
    figure = new_figure()
    columns = min(columns, len(shown))
    rows = math.ceil(len(shown) / columns)
    figure.set_size_inches(2.6 * columns, 2.6 * rows)
    width = 1.1 * float(np.ptp(shown, axis=1).max())
    for index, shape in enumerate(shown):
        projection = "3d" if space.dimension == 3 else None
        axes = figure.add_subplot(rows, columns, index + 1, projection=projection)
        draw_shape(axes, space, shape, f"C{space.component_of(shape)}")
        frame_view(axes, (shape.min(axis=0) + shape.max(axis=0)) / 2, width)
    return figure


def draw_shape(axes: Any, space: Space[Any], shape: Floats, colour: Any) -> None:
    """The links, the joints, and a black square on point 0."""
    segments = np.full((len(space.edges), 3, space.dimension), np.nan)  # NaN lifts the pen
    segments[:, :2] = shape[space.edges]
    marked = len(shape) <= _MARKED_POINTS
    axes.plot(
        *segments.reshape(-1, space.dimension).T, color=colour, linewidth=1.8 if marked else 0.6
    )
    if marked:
        axes.plot(*shape.T, "o", color=colour, markersize=3.5)
    axes.plot(*shape[:1].T, "ks", markersize=5)


def frame_view(axes: Any, centre: Floats, width: float) -> None:
    """Show a square or cube of this width, undistorted."""
    for name, middle in zip("xyz", centre, strict=False):
        axes.set(**{f"{name}lim": (middle - width / 2, middle + width / 2)})
    axes.set_aspect("equal")
    axes.locator_params(nbins=4)
    axes.tick_params(labelsize=7, pad=0 if len(centre) == 3 else 2)
