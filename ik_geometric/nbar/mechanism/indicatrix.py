"""The spherical indicatrix: the angles F that solve the rotation equation M_n(F) = I.

It is the mechanism left when every length shrinks to zero. It has dimension n - 3, and its tangent
vectors are exactly the lengths that close the loop, since differentiating M_n = I gives U dF = 0.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Floats, as_finite
from ik_geometric.errors import InputError
from ik_geometric.geometry.angles import wrapped
from ik_geometric.nbar.mechanism.bars import as_row, bar_directions, bar_frames

_COPLANAR = 1e-9  # the sine below which three consecutive bars lie in one plane
_MOST_ENUMERATED = 20  # bars; the lists below grow as 2^n


def close_rotation(parameters: ArrayLike, branch: int = 1) -> Floats:
    """(n,): the point of the indicatrix whose first n - 3 angles are `parameters`.

    The last three angles are Euler angles of the rotation left over, so there are two branches,
    +1 and -1. Where they meet, only a sum of angles is fixed, and the last angle is taken as zero.
    """
    if branch not in (1, -1):
        raise InputError(f"branch must be 1 or -1, not {branch!r}")
    parameters = as_row(parameters, "parameters", least=0)
    x, y, z = bar_frames(parameters)[-1, :3, :3]
    rest = np.column_stack([-y, x, z])  # transpose(M_(n-3)) Rz(-pi/2)
    sine = np.hypot(rest[0, 1], rest[0, 2])
    middle = branch * np.arctan2(sine, -rest[0, 0])
    last = np.arctan2(branch * rest[0, 1], branch * rest[0, 2]) if sine > 1e-15 else 0.0
    # Read after undoing the last angle, so that it absorbs that angle's error near sine = 0.
    _, cos, sin = np.sin(last) * rest[:, 2] - np.cos(last) * rest[:, 1]
    return np.concatenate([parameters, [np.arctan2(sin, cos), middle, last]])


def random_point(count: int, rng: np.random.Generator) -> Floats:
    """A point of the indicatrix of `count` bars, uniform in its parameters and its branch."""
    _check_count(count)
    return close_rotation(rng.uniform(-np.pi, np.pi, count - 3), int(rng.choice((1, -1))))


def tangent_matrix(angles: ArrayLike) -> Floats:
    """K, (n, n - 3): the derivative of a point of the indicatrix by its first n - 3 angles.

    The lengths D close the loop exactly when D = K Lambda for some Lambda.
    """
    angles = as_row(angles, "angles", least=3)
    sine = np.sin(angles[-2])
    if abs(sine) < _COPLANAR:
        raise InputError(
            "the first n - 3 angles are not parameters here, as the last three bars are coplanar: "
            "shift the angles cyclically, or use tangent_space"
        )
    directions = bar_directions(angles)
    u, v, w = directions[:, -3:].T
    dual = np.array([np.cross(v, w) / sine, v, np.cross(u, v) / sine])
    return np.vstack([np.eye(len(angles) - 3), -dual @ directions[:, :-3]])


def tangent_space(angles: ArrayLike) -> Floats:
    """Orthonormal columns that span the closing lengths: n - 3, or n - 2 at a singular point."""
    _, strengths, rows = np.linalg.svd(bar_directions(as_row(angles, "angles", least=3)))
    return np.asarray(rows[np.count_nonzero(strengths > _COPLANAR) :].T)


def is_singular(angles: ArrayLike) -> bool:
    """Whether all the bars lie in one plane, which is where the indicatrix is not smooth."""
    count, dimension = tangent_space(angles).shape
    return bool(dimension > count - 3)


def singular_points(count: int) -> Floats:
    """Every singular point of the indicatrix: none for odd n, and 2^(n - 2) for even n.

    Each angle is 0 or pi. Among the odd bars, and among the even, as many are pi as n/2, modulo 2.
    Our copy of the paper asks only that they sum to whole turns, but six zeros do not close.
    """
    _check_count(count, most=_MOST_ENUMERATED)
    if count % 2:
        return np.empty((0, count))
    half = count // 2
    choices = [bits for bits in product((0, 1), repeat=half) if (sum(bits) - half) % 2 == 0]
    return np.array([np.pi * np.column_stack(pair).ravel() for pair in product(choices, repeat=2)])


def shift(angles: ArrayLike, lengths: ArrayLike, start: int) -> tuple[Floats, Floats]:
    """The same loop, read from bar `start`."""
    angles, lengths = _as_loop(angles, lengths)
    return np.roll(angles, -start), np.roll(lengths, -start)


def flip(angles: ArrayLike, lengths: ArrayLike, index: int) -> tuple[Floats, Floats]:
    """The same loop with bar `index` pointing the other way: (a, b, c) to (a + pi, -b, c + pi)."""
    angles, lengths = _as_loop(angles, lengths)
    before, middle, after = np.arange(index - 1, index + 2) % len(angles)
    angles[[before, after]] += np.pi
    angles[middle] = -angles[middle]
    lengths[middle] = -lengths[middle]
    return wrapped(angles), lengths


def symmetric_images(angles: ArrayLike, lengths: ArrayLike) -> Iterator[tuple[Floats, Floats]]:
    """The n 2^n images of a loop under every set of flips and every shift. Some may coincide."""
    angles, lengths = _as_loop(angles, lengths)
    _check_count(len(angles), most=_MOST_ENUMERATED)
    for choice in product((0, 1), repeat=len(angles)):
        flipped = np.array(choice)
        signs = 1 - 2 * flipped
        turned = wrapped(signs * angles + np.pi * (np.roll(flipped, 1) + np.roll(flipped, -1)))
        for start in range(len(angles)):
            yield np.roll(turned, -start), np.roll(signs * lengths, -start)


def _as_loop(angles: ArrayLike, lengths: ArrayLike) -> tuple[Floats, Floats]:
    angles = as_row(angles, "angles", least=3)
    return angles, as_finite(lengths, "lengths", angles.shape)


def _check_count(count: int, most: float = np.inf) -> None:
    if not isinstance(count, int | np.integer) or count < 3:
        raise InputError(f"the number of bars must be a whole number from 3 up, not {count!r}")
    if count > most:
        raise InputError(f"{count} bars give too many points to list; the most is {most}")
