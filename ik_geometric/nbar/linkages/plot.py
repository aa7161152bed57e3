"""The input-output curve of a linkage, drawn with matplotlib."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ik_geometric.errors import InputError
from ik_geometric.nbar.linkages.file import Units
from ik_geometric.nbar.linkages.inputs import Variable
from ik_geometric.nbar.linkages.tracing import Trace
from ik_geometric.nbar.paths.driving import End

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def new_figure() -> Figure:
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError("plotting needs matplotlib: pip install 'ik_geometric[plot]'") from None
    return Figure(layout="constrained")


def draw_curves(
    figure: Figure,
    title: str,
    traces: Sequence[Trace],
    driven: Variable,
    outputs: Sequence[Variable],
    units: Units,
) -> None:
    """One panel for each output, with a colour for each trace."""
    figure.set_size_inches(7, 1.5 + 2.5 * len(outputs))
    figure.suptitle(title, parse_math=False)
    panels = figure.subplots(len(outputs), sharex=True, squeeze=False)[:, 0]
    for panel, output in zip(panels, outputs, strict=True):
        for number, trace in enumerate(traces, 1):
            x = trace.inputs / units.scale(driven.kind)
            y = getattr(trace, output.kind)[:, output.pair] / units.scale(output.kind)
            panel.plot(x, y, label=f"branch {number}")
            dead = np.array([0, -1])[[end is End.DEAD_POINT for end in trace.ends]]
            crossings = trace.change_points / units.scale(driven.kind)
            heights = np.interp(crossings, np.sort(x), y[np.argsort(x)])
            if len(dead):
                panel.plot(x[dead], y[dead], "ko", label="dead point")
            if len(crossings):
                panel.plot(crossings, heights, "kx", label="change point")
        panel.set_ylabel(_axis_label(output, units))
        panel.grid(alpha=0.3)
    panels[-1].set_xlabel(_axis_label(driven, units))
    handles, labels = panels[0].get_legend_handles_labels()
    once = dict(sorted(zip(labels, handles, strict=True), key=lambda item: item[0][0]))
    figure.legend(once.values(), once.keys(), loc="outside lower center", ncols=5, frameon=False)


def _axis_label(variable: Variable, units: Units) -> str:
    unit = units.name(variable.kind)
    return f"{variable.label} ({unit})" if unit else variable.label
