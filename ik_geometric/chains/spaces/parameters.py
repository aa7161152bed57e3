"""Coordinates on a deformation space, and their translation to and from a fan's state."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Floats, as_finite
from ik_geometric.chains.errors import NotClosedError
from ik_geometric.chains.fans.fan import Fan, FanState
from ik_geometric.errors import InputError
from ik_geometric.geometry.angles import wrapped


@dataclass(frozen=True, eq=False)
class Parameters:
    """One shape of a loop of n links. A chain counts the line from its tip to its base as a link.

    The anchor is p_0, and triangle j is (p_0, p_j, p_{j+1}). `diagonals`, with `dihedrals` in
    space or `signs` in the plane, are the coordinates of a deformation. The rest is optional.
    """

    diagonals: Floats  # (n - 3,): the distances from the anchor to p_2 .. p_{n-2}
    dihedrals: Floats | None = None  # (n - 3,): from each triangle's normal to the next one's
    signs: Floats | None = None  # (n - 2,): +1 where a triangle runs counter-clockwise
    spin: float = 0.0  # of a chain, about the line from its base to its tip
    cone_angle: float = 0.0  # of the link on a cone; zero is nearest the base
    lengths: Floats | None = None  # of every link, needed when some are variable
    apex_angles: Floats | None = None  # (n - 2,) at the anchor; used where they fit the diagonals
    anchor: int = 0  # of a loop: the joint that plays p_0
    placement: Floats | None = None  # of a loop: the homogeneous transform of its standard pose


@dataclass(frozen=True, eq=False)
class SharedParameters:
    """One shape of loops that share links: chains that join the same two joints."""

    span: float  # the distance between those joints
    chains: tuple[Parameters, ...]  # the shared one first
    placement: Floats | None = None


def as_parameters(given: object, planar: bool) -> Parameters:
    """Parameters, or a pair: (diagonals, dihedrals) in space, (diagonals, signs) in the plane."""
    if isinstance(given, Parameters):
        return given
    name = "signs" if planar else "dihedrals"
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise InputError(f"parameters must be Parameters or a pair (diagonals, {name})")
    return Parameters(given[0], signs=given[1]) if planar else Parameters(given[0], given[1])


def checked_signs(values: ArrayLike, count: int) -> Floats:
    """+1 and -1; the bits 1 and 0 mean the same."""
    signs = as_finite(values, "signs", (count,))
    if not np.isin(signs, (-1.0, 0.0, 1.0)).all():
        raise InputError("signs must be +1 or -1, or the bits 1 or 0")
    return np.where(signs > 0, 1.0, -1.0)


def checked_number(value: ArrayLike, name: str) -> float:
    return float(as_finite(value, name, ()))


def describe(fan: Fan, state: FanState, lengths: Floats) -> Parameters:
    """The fan walks from the tip inwards, so its twists are the dihedral angles, negated."""
    return Parameters(
        diagonals=state.diagonals[2:-1],
        dihedrals=None if fan.planar else wrapped(-state.twists[1:-1]),
        signs=np.copysign(1.0, state.bends[1:]) if fan.planar else None,
        spin=float(state.twists[-1]) if len(fan) else 0.0,
        lengths=lengths,
        apex_angles=abs(state.bends[1:]),
    )


def fan_state(fan: Fan, parameters: Parameters, lengths: Floats, span: float) -> FanState:
    """Check that every triangle exists, and gather what builds them."""
    triangles = max(len(fan) - 1, 0)
    free = max(len(fan) - 2, 0)
    diagonals = np.zeros(len(fan) + 1)
    twists = np.zeros(len(fan))
    bends = np.zeros(len(fan))
    diagonals[1:2] = lengths[:1]
    diagonals[-1] = span
    diagonals[2:-1] = as_finite(parameters.diagonals, "diagonals", (free,))
    a = diagonals[:-1]
    b = diagonals[1:]
    excess = np.maximum(abs(a - b) - lengths, lengths - a - b)
    for j in np.flatnonzero(excess > 2 * fan.links.leeway)[:1]:
        raise NotClosedError(
            f"the parameters lie outside the polytope: triangle {j} cannot have "
            f"diagonals {a[j]:.12g} and {b[j]:.12g} and a link of {lengths[j]:.12g}"
        )
    if parameters.apex_angles is not None:
        bends[1:] = abs(wrapped(as_finite(parameters.apex_angles, "apex_angles", (triangles,))))
    if fan.planar:
        if parameters.signs is None:
            raise InputError("a planar shape needs signs")
        bends[1:] *= checked_signs(parameters.signs, triangles)
    else:
        if parameters.dihedrals is None:
            raise InputError("a spatial shape needs dihedrals")
        twists[1:-1] = -as_finite(parameters.dihedrals, "dihedrals", (free,))
        twists[-1:] = checked_number(parameters.spin, "spin")
    clamped = fan.clamp(diagonals[None], lengths[None])
    return FanState(clamped[0][0], clamped[1][0], twists, bends)


def to_placement(origin: Floats, frame: Floats, dimension: int) -> Floats:
    placement = np.eye(dimension + 1)
    placement[:-1, :-1] = frame.T[:dimension, :dimension]
    placement[:-1, -1] = origin[:dimension]
    return placement


def placed(points: Floats, placement: Floats | None, dimension: int) -> Floats:
    if placement is None:
        return points
    matrix = as_finite(placement, "placement", (dimension + 1, dimension + 1))
    rotation = matrix[:-1, :-1]
    if abs(rotation.T @ rotation - np.eye(dimension)).max() > 1e-11 or np.linalg.det(rotation) < 0:
        raise InputError("placement must be a rigid motion")
    return np.asarray(points[:, :dimension] @ rotation.T + matrix[:-1, -1])
