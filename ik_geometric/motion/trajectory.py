"""Timed joint positions, and the curve that a trajectory controller draws through them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Floats, as_finite, as_floats
from ik_geometric.errors import InputError


class State(NamedTuple):
    """Joint positions and their first two derivatives, each (..., n)."""

    positions: Floats
    velocities: Floats
    accelerations: Floats


@dataclass(frozen=True, eq=False)
class Trajectory:
    """k points for n joints: `times` is (k,) in seconds, and the other arrays are (k, n).

    As in ros2_control's JointTrajectoryController, the curve between two points is linear with
    positions alone, cubic with velocities too, and quintic with accelerations as well.
    """

    joint_names: tuple[str, ...]
    times: Floats
    positions: Floats
    velocities: Floats | None = None
    accelerations: Floats | None = None

    def __post_init__(self) -> None:
        times = as_finite(self.times, "times")
        if times.ndim != 1 or len(times) == 0 or (np.diff(times) <= 0).any():
            raise InputError("times must be one or more numbers, strictly increasing")
        if self.velocities is None and self.accelerations is not None:
            raise InputError("accelerations need velocities: the controller would command zero")
        object.__setattr__(self, "joint_names", tuple(self.joint_names))
        arrays = {"times": times}
        for name in ("positions", "velocities", "accelerations"):
            values = getattr(self, name)
            if values is not None or name == "positions":
                arrays[name] = as_finite(values, name, (len(times), len(self.joint_names)))
        for name, array in arrays.items():
            array.flags.writeable = False
            object.__setattr__(self, name, array)

    @property
    def duration(self) -> float:
        """The time of the last point."""
        return float(self.times[-1])

    def sample(self, times: ArrayLike) -> State:
        """The commanded state at any times. Outside its span the arm rests at the nearer end."""
        asked = as_floats(times, "times")
        if np.isnan(asked).any():
            raise InputError("times contains NaN")
        if len(self.times) == 1:
            held = np.broadcast_to(self.positions[0], (*asked.shape, len(self.joint_names)))
            return State(held.copy(), np.zeros_like(held), np.zeros_like(held))

        within = np.clip(asked, self.times[0], self.times[-1])
        segment = np.searchsorted(self.times[1:-1], within, side="right")
        span = np.diff(self.times)[segment][..., None]
        u = (within - self.times[segment])[..., None] / span

        # Horner's rule, carrying two derivatives.
        value = slope = curve = np.zeros((*asked.shape, len(self.joint_names)))
        for coefficient in reversed(self._coefficients(segment, span)):
            value, slope, curve = value * u + coefficient, slope * u + value, curve * u + 2 * slope
        moving = (asked == within)[..., None]
        value = np.where(u < 1, value, self.positions[-1])
        return State(value, moving * slope / span, moving * curve / span**2)

    def _coefficients(self, segment: ArrayLike, span: Floats) -> list[Floats]:
        """Each segment's Hermite polynomial in u from 0 to 1, lowest power first."""
        first = np.asarray(segment)
        start = self.positions[first]
        rise = self.positions[first + 1] - start
        if self.velocities is None:
            return [start, rise]
        v0, v1 = self.velocities[first] * span, self.velocities[first + 1] * span
        if self.accelerations is None:
            return [start, v0, 3 * rise - 2 * v0 - v1, v0 + v1 - 2 * rise]
        a0, a1 = self.accelerations[first] * span**2, self.accelerations[first + 1] * span**2
        return [
            start,
            v0,
            a0 / 2,
            10 * rise - 6 * v0 - 4 * v1 - (3 * a0 - a1) / 2,
            -15 * rise + 8 * v0 + 7 * v1 + (3 * a0 - 2 * a1) / 2,
            6 * rise - 3 * (v0 + v1) - (a0 - a1) / 2,
        ]
