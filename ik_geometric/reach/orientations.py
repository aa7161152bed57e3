"""The orientations of a map, and how much of each the tip must meet."""

from __future__ import annotations

import math
from numbers import Integral
from typing import TYPE_CHECKING

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.errors import InputError
from ik_geometric.files.text import listed, quoted
from ik_geometric.geometry.orientations import from_rpy

if TYPE_CHECKING:
    from ik_geometric.arm import Arm

MAX_ORIENTATIONS = 65_535
# Rows of the Jacobian, and the singular value below which a freedom is of no use. Rounded numbers
# give a trace of a sixth; a tip a few millimetres off the last axis gives a trace of a fifth.
_RANKS = (("pose", 6, 1e-3), ("position_and_z_axis", 5, 0.05))
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


def natural_match(arm: Arm) -> str:
    """The most of a target that the arm can meet throughout a region, by its Jacobian's rank."""
    q = np.random.default_rng(0).uniform(-1, 1, (16, len(arm.limits)))
    jacobians = arm.jacobian(q)
    rotations = arm.fk(q)[:, :3, :3]
    jacobians[:, :3] /= np.abs(jacobians[:, :3]).max() or 1.0
    jacobians[:, 3:] = rotations.swapaxes(1, 2) @ jacobians[:, 3:]  # The last row is now the roll.
    for match, rows, negligible in _RANKS:
        if np.linalg.matrix_rank(jacobians[:, :rows], negligible).max() == rows:
            return match
    return "position"


def checked_match(match: object) -> str:
    from ik_geometric.geometry.pose_error import Match  # It loads numba, which --help must not.

    matches = [each.value for each in Match]
    if not isinstance(match, str) or match not in matches:
        raise InputError(f"match must be one of {listed(matches)}, not {quoted(match)}")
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
