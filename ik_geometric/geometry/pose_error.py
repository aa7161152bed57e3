"""How far a frame is from a target, in as much of the target as counts.

A rotation is measured by its chord, 2 sin(angle / 2), which needs no trigonometry.
Both frames are in the base frame, and `equations` is `Match.equations`.
"""

import enum
import math

from ik_geometric.errors import InputError
from ik_geometric.geometry.frames import Frame
from ik_geometric.geometry.least_squares import Column
from ik_geometric.geometry.vectors import Real, add, along, cross, dot, perp, scale, sub
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import larger, smaller, sqrt, where

# Kernels know a match by the number of equations that it sets.
POSITION = 3
POSITION_AND_Z_AXIS = 5
POSE = 6
EACH_AXIS = 7  # up to six, each with a bound of its own: see `kinematics/box.py`


class Match(enum.Enum):
    """How much of a target the tip must meet."""

    POSE = "pose"
    POSITION = "position"
    POSITION_AND_Z_AXIS = "position_and_z_axis"

    @classmethod
    def checked(cls, match: object) -> "Match":
        """From a member, or from its value."""
        try:
            return cls(match)
        except ValueError:
            choices = ", ".join(repr(choice.value) for choice in cls)
            raise InputError(f"match must be one of {choices}, not {match!r}") from None

    @property
    def equations(self) -> int:
        return _EQUATIONS[self.value]


_EQUATIONS = {"pose": POSE, "position": POSITION, "position_and_z_axis": POSITION_AND_Z_AXIS}


@formula
def squared_gaps(tip: Frame, target: Frame, equations: int) -> tuple[Real, Real]:
    """The squared distance from the tip to the target, and the squared chord of the rotation."""
    x, y, z, origin = target
    dx = sub(x, tip[0])
    dy = sub(y, tip[1])
    dz = sub(z, tip[2])
    gap = sub(origin, tip[3])
    chord = dot(dz, dz)
    if equations == POSE:
        chord = 0.5 * (dot(dx, dx) + dot(dy, dy) + chord)
    elif equations == POSITION:
        chord = 0.0 * chord
    return dot(gap, gap), chord


@formula
def miss(tip: Frame, target: Frame, equations: int) -> tuple[float, float]:
    """How far the tip is from the target, in metres and in radians."""
    distance, chord = squared_gaps(tip, target, equations)
    return math.sqrt(distance), 2 * math.asin(smaller(math.sqrt(chord) / 2, 1))


@formula
def pose_error(tip: Frame, target: Frame, equations: int) -> Column:
    """The translation that takes the tip to the target, and the rotation's axis times its chord."""
    x, y, z, origin = target
    sine = cross(tip[2], z)
    cosine = dot(tip[2], z)
    if equations == POSE:
        sine = scale(0.5, add(add(cross(tip[0], x), cross(tip[1], y)), sine))
        cosine = 0.5 * (dot(tip[0], x) + dot(tip[1], y) + cosine - 1.0)
    chord = scale(sqrt(2.0 / larger(1.0 + cosine, 1e-12)), sine)
    # Half a revolution away the sine vanishes too, and a rotation about any axis is a way out.
    chord = along(chord, where(cosine < 1e-12 - 1.0, 1.0, 0.0), (1.3, 1.1, 1.05))
    return sub(origin, tip[3]), chord


@formula
def weighed(motion: Column, tip: Frame, equations: int, weights: tuple[float, float]) -> Column:
    """The part of a motion of the tip that counts, times the weights of a metre and a radian."""
    linear, angular = motion
    if equations == POSITION_AND_Z_AXIS:
        angular = perp(tip[2], angular)
    return scale(weights[0], linear), scale(0.0 if equations == POSITION else weights[1], angular)
