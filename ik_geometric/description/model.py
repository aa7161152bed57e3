"""The immutable model of a serial chain, which every description is read into."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING

import numpy as np

from ik_geometric.arrays import Bools, Floats, Ints

if TYPE_CHECKING:
    from ik_geometric.description.robot import Robot


@dataclass(frozen=True, eq=False)
class Model:
    """pose = E_1(t_1) ... E_m(t_m) home, with t = gains * q[drivers] + offsets.

    The chain has m moving axes, driven by n independent joints q; m > n only with mimic joints.
    Axes and `home` are given in the base frame with every t at zero. Metres and radians.
    """

    name: str
    base: str
    tip: str
    joint_names: tuple[str, ...]
    limits: Floats  # (n, 2), infinite for a continuous joint
    velocity_limits: Floats  # (n,), infinite where the description gives none
    directions: Floats  # (m, 3), unit length
    points: Floats  # (m, 3), one point on each axis
    prismatic: Bools  # (m,)
    drivers: Ints  # (m,), indices into q
    gains: Floats  # (m,)
    offsets: Floats  # (m,)
    home: Floats  # (4, 4)
    robot: Robot | None = None  # the whole link tree, when the source was a URDF

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, np.ndarray):
                frozen = value.copy()
                frozen.flags.writeable = False
                object.__setattr__(self, field.name, frozen)

    @property
    def periodic(self) -> Bools:
        """(n,): whether a whole turn of the joint leaves the pose as it was."""
        repeats = ~self.prismatic & (self.gains == np.round(self.gains))
        return np.array([repeats[self.drivers == j].all() for j in range(len(self.limits))], bool)
