"""A slider for each joint, in degrees or metres."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.description.sources import robot_of
from ik_geometric.viewer.page import Page, set_value


def display_units(model: Model) -> Floats:
    """(n,): the radians in a degree for a revolute joint, and 1 for a prismatic one."""
    joints = robot_of(model).joints
    prismatic = [joints[name].type == "prismatic" for name in model.joint_names]
    return np.where(prismatic, 1.0, math.pi / 180)


def rounded(q: Floats, units: Floats) -> list[str]:
    """Joint values as the panel writes them: to a millimetre, or a tenth of a degree."""
    pairs = zip((q / units).tolist(), np.where(units == 1, 3, 1).tolist(), strict=True)
    return [f"{round(value, places) + 0.0:.{places}f}" for value, places in pairs]


def finite_limits(model: Model, size: float) -> Floats:
    """(n, 2): the limits, with a turn, or twice the arm's size, where there are none."""
    lower, upper = model.limits.T
    half = np.where(display_units(model) == 1, size, math.pi)
    middle = np.clip(0.0, lower, upper)
    ends = np.column_stack([middle - half, middle + half])
    return np.where(np.isfinite(model.limits), model.limits, ends)


class JointSliders:
    """`moved(joint, value)` is called with an index, and radians or metres within the limits."""

    def __init__(
        self, page: Page, model: Model, size: float, moved: Callable[[int, float], None]
    ) -> None:
        self._units = display_units(model)
        self._limits = finite_limits(model, size)
        self._moved = moved
        self._sliders = []
        ranges = self._limits / self._units[:, None]
        for joint, name in enumerate(model.joint_names):
            digits, unit = (3, "m") if self._units[joint] == 1 else (1, "°")
            lower, upper = ranges[joint].round(digits).tolist()
            upper = max(upper, lower + 10.0**-digits)
            slider = page.gui.add_slider(
                f"{name} ({unit})", lower, upper, 10.0**-digits, lower, marks=()
            )
            slid = functools.partial(self._slid, joint)
            slider.on_update(page.handler(slid, lambda event: event.target.value))
            self._sliders.append(slider)

    def show(self, q: Floats) -> None:
        for slider, value in zip(self._sliders, rounded(q, self._units), strict=True):
            set_value(slider, float(value))

    def _slid(self, joint: int, value: float) -> None:
        if math.isfinite(value):
            self._moved(joint, float(np.clip(value * self._units[joint], *self._limits[joint])))
