"""The n-bar mechanism and its loop equation.

A bar is a screw about x and then a quarter turn about z, so consecutive bars meet at right angles:

    B(f, d) = Sx(f, d) Rz(pi/2)        B(f_1, d_1) ... B(f_n, d_n) = I

With u_i the direction of bar i and U = [u_1 ... u_n], the loop splits into a rotation equation
M_n(F) = I, which holds no lengths, and a translation equation U(F) D = 0, which is linear in them.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Bools, Floats, as_finite
from ik_geometric.errors import InputError


def as_row(values: ArrayLike, name: str, least: int = 1) -> Floats:
    """A finite one-dimensional array of at least `least` entries."""
    row = as_finite(values, name)
    if row.ndim != 1 or len(row) < least:
        raise InputError(f"{name} must be a list of at least {least}, not of shape {row.shape}")
    return row


def bar_frames(angles: ArrayLike, lengths: ArrayLike | None = None) -> Floats:
    """(n + 1, 4, 4): the products of the first 0, 1, ..., n bars. No lengths means all zero.

    This is the loop equation as the paper writes it, in which every entry can vary. What moves a
    loop works on the `Chain` of its free entries, which `Closure` builds from these frames.
    """
    angles = as_row(angles, "angles", least=0)
    cos = np.cos(angles)
    sin = np.sin(angles)
    frames = np.zeros((len(angles) + 1, 4, 4))
    frames[0] = np.eye(4)
    bars = frames[1:]
    bars[:, 0, 1] = -1.0
    bars[:, 3, 3] = 1.0
    bars[:, 1, 0] = cos
    bars[:, 1, 2] = -sin
    bars[:, 2, 0] = sin
    bars[:, 2, 2] = cos
    if lengths is not None:
        bars[:, 0, 3] = as_finite(lengths, "lengths", angles.shape)
    for i in range(1, len(angles)):
        bars[i] = bars[i - 1] @ bars[i]
    return frames


def bar_directions(angles: ArrayLike) -> Floats:
    """U, (3, n): column i is the direction of bar i."""
    return bar_frames(angles)[:-1, :3, 0].T


def rotation_residual(angles: ArrayLike) -> Floats:
    """M_n - I, (3, 3): zero exactly on the spherical indicatrix."""
    return np.asarray(bar_frames(angles)[-1, :3, :3] - np.eye(3))


def translation_residual(angles: ArrayLike, lengths: ArrayLike) -> Floats:
    """U D, (3,): the gap between the two ends of the chain of bars."""
    return bar_frames(angles, lengths)[-1, :3, 3]


@dataclass(frozen=True, eq=False, init=False)
class Bars:
    """A loop of n bars. Entries marked free are its variables, and the others are prescribed."""

    angles: Floats
    lengths: Floats
    free_angles: Bools
    free_lengths: Bools

    def __init__(
        self,
        angles: ArrayLike,
        lengths: ArrayLike,
        free_angles: ArrayLike = True,
        free_lengths: ArrayLike = False,
    ) -> None:
        angles = as_row(angles, "angles")
        arrays = {
            "angles": angles,
            "lengths": as_finite(lengths, "lengths", angles.shape),
            "free_angles": _as_mask(free_angles, "free_angles", len(angles)),
            "free_lengths": _as_mask(free_lengths, "free_lengths", len(angles)),
        }
        for name, array in arrays.items():
            array.flags.writeable = False
            object.__setattr__(self, name, array)

    def __len__(self) -> int:
        return len(self.angles)

    @property
    def size(self) -> float:
        """A characteristic length: the longest prescribed bar, or 1 if they are all zero."""
        return float(np.abs(self.lengths[~self.free_lengths]).max(initial=0.0)) or 1.0

    @property
    def gap(self) -> float:
        """How far the loop is from closing: the largest entry of M_n - I and of U D / size."""
        closure = bar_frames(self.angles, self.lengths / self.size)[-1]
        return float(np.abs(closure - np.eye(4)).max())

    def at(self, angles: ArrayLike, lengths: ArrayLike) -> Bars:
        """The same mechanism in another configuration."""
        return replace(self, angles=np.asarray(angles), lengths=np.asarray(lengths))


def _as_mask(values: ArrayLike, name: str, count: int) -> Bools:
    mask = np.asarray(values)
    if mask.dtype != bool or mask.shape not in ((), (count,)):
        raise InputError(f"{name} must be True, False or a list of {count} of them")
    return np.broadcast_to(mask, count).copy()
