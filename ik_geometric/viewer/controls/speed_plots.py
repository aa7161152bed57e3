"""Plots of a motion's joint speeds, tool speed and joint accelerations, against their limits."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from viser import uplot

from ik_geometric.arm import Arm
from ik_geometric.arrays import Floats
from ik_geometric.motion import MotionLimits, Trajectory
from ik_geometric.viewer.answer import tint
from ik_geometric.viewer.controls.markup import INK, RED, Colour, Text, legend, paragraphs
from ik_geometric.viewer.page import Page
from ik_geometric.viewer.speeds import Speeds

_HEIGHT = 115  # pixels
_HEADROOM = 1.1  # of the highest value, so that its line is not on the frame
_BREACH = 1.001  # of a limit: less is rounding
_LIMIT = Text("- - limit", RED)


class SpeedPlots:
    """A folder of the panel, which is hidden while there is no motion."""

    def __init__(self, page: Page, arm: Arm, limits: MotionLimits, expanded: bool) -> None:
        self._arm = arm
        self._limits = limits
        joints = [Text(f"● {name}", tint(i)) for i, name in enumerate(arm.joint_names, 1)]
        colours = [joint.colour for joint in joints]
        self._folder = page.gui.add_folder("Speeds", expand_by_default=expanded, visible=False)
        with self._folder:
            self._breaches = page.gui.add_html("")
            page.gui.add_html(legend([*joints, _LIMIT]))
            self._velocities = _Plot(page, "Joint speed (% of its limit)", colours)
            self._tool = _Plot(page, "Tool speed (m/s)", [INK])
            self._accelerations = _Plot(page, "Joint acceleration (% of its limit)", colours)

    def show(
        self, motion: Trajectory, tool_speed_at: Callable[[float], float | None] | None = None
    ) -> None:
        """The arguments are those of `Speeds.of`."""
        speeds = Speeds.of(self._arm, motion, self._limits, tool_speed_at)
        times = speeds.times
        whole = np.full(len(times), 100.0)
        self._velocities.show(times, 100 * speeds.velocity_shares, whole)
        self._tool.show(times, speeds.tool_speeds[:, None], speeds.tool_limits)
        self._accelerations.show(times, 100 * speeds.acceleration_shares, whole)
        # Between positions alone the speed jumps, which a flat zero would hide.
        self._accelerations.set_visible(motion.velocities is not None)
        breaches = [
            self._breach("speed", times, speeds.velocity_shares),
            self._breach("acceleration", times, speeds.acceleration_shares),
        ]
        self._breaches.content = paragraphs(Text(words, RED) for words in breaches)
        self._folder.visible = True

    def clear(self) -> None:
        self._folder.visible = False

    def _breach(self, kind: str, times: Floats, shares: Floats) -> str:
        """The worst one in words, or nothing."""
        row, joint = np.unravel_index(shares.argmax(), shares.shape)
        share = shares[row, joint]
        if share <= _BREACH:
            return ""
        name = self._arm.joint_names[joint]
        return f"{name} reaches {share:.1%} of its {kind} limit at {times[row]:.2f} s."


class _Plot:
    """Lines of these `colours` over time, and a dashed one for their limit."""

    def __init__(self, page: Page, title: str, colours: Sequence[Colour]) -> None:
        lines = [uplot.Series(stroke=f"rgb{colour}", width=1.5) for colour in colours]
        limit = uplot.Series(stroke=f"rgb{RED}", width=1, dash=(4, 4))
        series = (uplot.Series(), *lines, limit)
        self._title = page.gui.add_html(paragraphs([Text(title, bold=True)]))
        self.chart = page.gui.add_uplot(
            tuple(np.arange(2.0) for _ in series),
            series,
            scales={"x": uplot.Scale(time=False)},
            axes=(uplot.Axis(size=28), uplot.Axis(size=42, space=20)),
            legend=uplot.Legend(show=False),
            height=_HEIGHT,
            padding=(8, 12, 0, 0),
        )

    def show(self, times: Floats, lines: Floats, limit: Floats) -> None:
        """`lines` is (k, colours). Where `limit` is NaN there is none."""
        top = _HEADROOM * max(lines.max(), np.nan_to_num(limit).max()) or 1.0
        self.chart.scales = {"x": uplot.Scale(time=False), "y": uplot.Scale(range=(0, float(top)))}
        self.chart.data = (times, *np.ascontiguousarray(lines.T), limit)

    def set_visible(self, visible: bool) -> None:
        self._title.visible = visible
        self.chart.visible = visible
