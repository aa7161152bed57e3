"""The orientations of a map, and how much of each the tip must meet."""

from __future__ import annotations

import math
from numbers import Integral

import numpy as np

from ik_geometric.description.orientations import from_rpy
from ik_geometric.description.text import listed, quoted
from ik_geometric.errors import InputError
from ik_geometric.numeric.arrays import Floats

MATCHES = ("pose", "position_and_z_axis", "position")
MAX_ORIENTATIONS = 65_535
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


def natural_match(joint_count: int) -> str:
    """The most of a target that an arm with this many joints can meet throughout a region."""
    return "pose" if joint_count >= 6 else "position_and_z_axis" if joint_count == 5 else "position"


def checked_match(match: object) -> str:
    if not isinstance(match, str) or match not in MATCHES:
        raise InputError(f"match must be one of {listed(MATCHES)}, not {quoted(match)}")
    return match


def spread_rotations(directions: int, rolls: int) -> Floats:
    """(directions * rolls, 3, 3): z axes spread evenly over the sphere, each with even rolls.

    The z axes lie on a Fibonacci spiral, whose steps of equal height cover equal areas.
    """
    for name, count in (("directions", directions), ("rolls", rolls)):
        if not isinstance(count, Integral) or count < 1:
            raise InputError(f"{name} must be a whole number from 1 up, not {count!r}")
    if int(directions) * int(rolls) > MAX_ORIENTATIONS:
        raise InputError(
            f"{directions} directions times {rolls} rolls is over {MAX_ORIENTATIONS:,} orientations"
        )
    steps = np.arange(directions)
    tilts = np.arccos(1 - (2 * steps + 1) / directions)
    aims = from_rpy(np.column_stack([0 * tilts, tilts, _GOLDEN_ANGLE * steps]))
    spins = from_rpy(np.outer(np.arange(rolls), (0, 0, math.tau / rolls)))
    return (aims[:, None] @ spins).reshape(-1, 3, 3)
