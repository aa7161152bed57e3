"""The mechanism itself, drawn with matplotlib from its frame, which is the last link."""

from __future__ import annotations

from typing import IO, TYPE_CHECKING, Any

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.nbar.linkages.file import LinkageFile
from ik_geometric.nbar.linkages.inputs import variables_of
from ik_geometric.nbar.mechanism.bars import bar_frames

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PANELS = 6
_FRAMES = 48
_FRAME_MILLISECONDS = 70
_FROM_BARS = np.array([[0, 0, 1], [-1, 0, 0], [0, -1, 0]])  # rows of bar coordinates to D-H ones
_MARKERS = {"R": "o", "P": "s", "C": "D"}


class _Sketch:
    """Each pair at each row of a motion: where its offset d begins and ends, and its axis."""

    def __init__(self, source: LinkageFile, theta: Floats, d: Floats) -> None:
        self.source = source
        self.values = {"theta": theta, "d": d}
        bars = source.linkage.bars
        angles, lengths = (np.tile(each, (len(theta), 1)) for each in (bars.angles, bars.lengths))
        angles[:, ::2] = theta + np.pi
        lengths[:, ::2] = d
        frames = np.array([bar_frames(*row) for row in zip(angles, lengths, strict=True)])
        points = frames[..., :3, 3] @ _FROM_BARS
        self.axes = frames[:, :-1:2, :3, 0] @ _FROM_BARS
        self.arrive = points[:, :-1:2]
        self.leave = points[:, 1::2]
        if not np.abs(lengths).max() > 1e-9 * bars.size:  # a spherical loop is drawn on its sphere
            self.arrive = self.leave = self.axes
        points = np.concatenate([self.arrive, self.leave]).reshape(-1, 3)
        self.middle = (points.max(axis=0) + points.min(axis=0)) / 2
        self.half = 0.6 * np.ptp(points, axis=0).max() or 1.0
        self.halves = np.maximum(0.55 * np.ptp(points, axis=0), 0.3 * self.half)
        self.dimension = 2 if np.ptp(points[:, 2]) < 1e-6 * self.half else 3

    def panel(self, figure: Figure, *place: int) -> Any:
        return figure.add_subplot(*place, projection="3d" if self.dimension == 3 else None)

    def draw(self, panel: Any, row: int) -> None:
        pairs = self.source.linkage.pairs
        count = len(self.source.linkage.pairs)

        def line(points: Any, **style: Any) -> None:
            panel.plot(*np.asarray(points).T[: self.dimension], solid_capstyle="round", **style)

        for i, pair in enumerate(pairs):
            arrive = self.arrive[row, i]
            leave = self.leave[row, i]
            axis = self.axes[row, i]
            colour = "0.55" if i == count - 1 else f"C{i % 10}"
            line(self.leave[:, i], color="0.8", linewidth=0.8, zorder=0)
            line(
                [leave - 0.18 * self.half * axis, leave + 0.18 * self.half * axis],
                color="k",
                lw=0.8,
            )
            if pair == "R":
                line([arrive, leave], color=colour, linewidth=4)
            else:
                line([arrive, leave], color="k", linewidth=1.2, linestyle="--")
            line([leave, self.arrive[row, (i + 1) % count]], color=colour, linewidth=4)
            mark = (arrive + leave) / 2 if pair == "P" else leave  # clear of the pairs at its ends
            line([mark], marker=_MARKERS[pair], color="k", markerfacecolor="w", ms=11, zorder=10)
            label = {"ha": "center", "va": "center_baseline", "fontsize": 7, "zorder": 11}
            panel.text(*mark[: self.dimension], str(i + 1), **label)
        halves = self.halves if self.dimension == 3 else np.full(2, self.half)
        for name, middle, half in zip("xyz", self.middle, halves, strict=False):
            panel.set(**{f"{name}lim": (middle - half, middle + half)})
            getattr(panel, f"set_{name}label")(self._with_unit(name, "d"), fontsize=8)
        panel.set_box_aspect(tuple(halves) if self.dimension == 3 else 1)  # it scales an array
        panel.tick_params(labelsize=7)
        panel.set_title(self._caption(row), fontsize=9)

    def _with_unit(self, label: str, kind: str) -> str:
        unit = self.source.units.name(kind)
        return f"{label} ({unit})" if unit else label

    def _caption(self, row: int) -> str:
        units = self.source.units
        shown = self.source.inputs or variables_of(self.source.linkage.pairs)[:1]
        values = {v: self.values[v.kind][row, v.pair] / units.scale(v.kind) for v in shown}
        return ", ".join(
            f"{v.label} = {x:.4g} {units.name(v.kind)}".strip() for v, x in values.items()
        )


def draw_motion(
    figure: Figure, source: LinkageFile, theta: Floats, d: Floats, image: IO[bytes], kind: str
) -> None:
    """Write a GIF in which it moves, or any other `kind` of image with it at a few places."""
    sketch = _Sketch(source, theta, d)
    figure.suptitle(source.name, parse_math=False)
    count = min(_FRAMES if kind == "gif" else _PANELS, len(theta))
    rows = np.linspace(0, len(theta) - 1, count).round().astype(int).tolist()
    if kind != "gif":
        figure.set_size_inches(12, 8)
        for place, row in enumerate(rows, 1):
            sketch.draw(sketch.panel(figure, 2, _PANELS // 2, place), row)
        figure.savefig(image, format=kind, dpi=120)
        return

    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    figure.set_size_inches(5.5, 5.5)
    canvas: Any = FigureCanvasAgg(figure)
    panel = sketch.panel(figure, 1, 1, 1)
    frames = []
    for row in rows:
        panel.clear()
        sketch.draw(panel, row)
        canvas.draw()
        figure.set_layout_engine("none")  # or the axes would shift with their captions
        frames.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"))
    if not np.allclose(sketch.leave[0], sketch.leave[-1], rtol=0, atol=1e-6 * sketch.half):
        frames += frames[-2:0:-1]  # it goes back the way that it came
    frames[0].save(
        image, "GIF", save_all=True, append_images=frames[1:], duration=_FRAME_MILLISECONDS, loop=0
    )
