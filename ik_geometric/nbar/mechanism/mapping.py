"""Standard Denavit-Hartenberg chains as bars, and back. Each link becomes two bars:

    Sz(theta, d) Sx(alpha, a) = Q B(theta + pi, d) B(alpha + pi, a) inv(Q)

Q is a fixed rotation, which cancels around a loop. The first bar is the joint: an R pair frees its
angle, a P pair its length and a C pair both. The second is the link, which never changes.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ik_geometric.arrays import Bools, Floats, as_finite, as_floats
from ik_geometric.errors import DescriptionError, InputError
from ik_geometric.geometry.angles import wrapped
from ik_geometric.nbar.mechanism.bars import Bars

_PARALLEL = 1e-12  # the sine below which two axes have no common normal of their own


def loop_to_bars(
    pairs: str,
    alpha: ArrayLike | None = None,
    a: ArrayLike | None = None,
    d: ArrayLike | None = None,
    theta: ArrayLike | None = None,
) -> Bars:
    """The 2p bars of a loop of p pairs. A parameter left out is all zeros.

    Args:
        pairs: A letter for each pair, such as "RCCC": revolute, prismatic or cylindrical.
        alpha: (p,), the twist of each link, in radians.
        a: (p,), the length of each link, in any one unit.
        d: (p,), the offset along each pair's axis, in that unit.
        theta: (p,), the angle about each pair's axis, in radians.
    """
    if not isinstance(pairs, str) or not pairs or set(pairs) - set("RPC"):
        raise DescriptionError(
            f"pairs must be a string of the letters R, P and C, such as 'RCCC', not {pairs!r}"
        )
    rotates, translates, never = (
        np.array([pair in kinds for pair in pairs]) for kinds in ("RC", "PC", "")
    )
    return Bars(
        _alternate(_column(theta, "theta", rotates), _column(alpha, "alpha", never)) + np.pi,
        _alternate(_column(d, "d", translates), _column(a, "a", never)),
        free_angles=_alternate(rotates, never),
        free_lengths=_alternate(translates, never),
    )


def bars_to_loop(bars: Bars) -> tuple[Floats, Floats, Floats, Floats]:
    """alpha, a, d and theta of the loop that `loop_to_bars` maps onto these bars."""
    if len(bars) % 2:
        raise InputError(f"a D-H loop has two bars to a link, so it cannot have {len(bars)}")
    angles = wrapped(bars.angles - np.pi)
    lengths = bars.lengths.copy()
    return angles[1::2], lengths[1::2], lengths[::2], angles[::2]


@dataclass(frozen=True, eq=False)
class ClosedChain:
    """An open chain, closed into a loop by a link from its target back to its base."""

    bars: Bars
    theta_offsets: Floats  # what the closing link adds to the first and last joints
    d_offsets: Floats

    def joint_values(self, solution: Bars) -> tuple[Floats, Floats]:
        """The chain's theta and d in a configuration of `bars`."""
        _, _, d, theta = bars_to_loop(solution)
        return wrapped(theta - self.theta_offsets), d - self.d_offsets


def chain_to_bars(
    pairs: str,
    target: ArrayLike,
    alpha: ArrayLike | None = None,
    a: ArrayLike | None = None,
    d: ArrayLike | None = None,
    theta: ArrayLike | None = None,
) -> ClosedChain:
    """The loop that closes exactly when the chain's last frame is at the 4x4 `target`.

    The offsets grow without bound as the first and last axes become parallel, which costs digits.
    `Arm` keeps its target as a matrix and has no such weakness.
    The other arguments are those of `loop_to_bars`.
    """
    alpha, a, d, theta = bars_to_loop(loop_to_bars(pairs, alpha, a, d, theta))
    cos = np.cos(alpha[-1])
    sin = np.sin(alpha[-1])
    last_link = np.array([[1, 0, 0, a[-1]], [0, cos, -sin, 0], [0, sin, cos, 0], [0, 0, 0, 1]])
    leave, link, arrive = _three_screws(last_link @ np.linalg.inv(_as_pose(target)))
    offsets = np.zeros((len(pairs), 2))
    offsets[-1] += leave
    offsets[0] += arrive
    alpha[-1], a[-1] = link
    bars = loop_to_bars(pairs, alpha, a, d + offsets[:, 1], theta + offsets[:, 0])
    return ClosedChain(bars, offsets[:, 0], offsets[:, 1])


def _three_screws(pose: Floats) -> Floats:
    """(3, 2): the angle and length of each factor of pose = Sz(g1, e1) Sx(beta, b) Sz(g2, e2)."""
    z = pose[:3, 2]
    t = pose[:3, 3]
    sine = np.hypot(z[0], z[1])
    g1 = np.arctan2(z[0], -z[1]) if sine > _PARALLEL else np.arctan2(t[1], t[0])
    normal = np.array([np.cos(g1), np.sin(g1), 0.0])
    e2 = (t[:2] @ z[:2]) / sine**2 if sine > _PARALLEL else 0.0
    g2 = np.arctan2(-normal @ pose[:3, 1], normal @ pose[:3, 0])
    return np.array([(g1, t[2] - e2 * z[2]), (np.arctan2(sine, z[2]), normal @ t), (g2, e2)])


def _alternate(joints: NDArray[Any], links: NDArray[Any]) -> NDArray[Any]:
    return np.column_stack([joints, links]).ravel()


def _column(values: ArrayLike | None, name: str, free: Bools) -> Floats:
    """One D-H parameter of every pair. A free entry may be NaN or None, and is then zero."""
    if values is None:
        return np.zeros(len(free))
    try:
        column = as_floats(values, name)
    except InputError as error:
        raise DescriptionError(str(error)) from None
    if column.shape != free.shape:
        found = len(column) if column.ndim == 1 else f"an array of shape {column.shape}"
        raise DescriptionError(f"{name} must have {len(free)} entries, one a pair, not {found}")
    column = np.where(free & ~np.isfinite(column), 0.0, column)
    for index in np.flatnonzero(~np.isfinite(column)):
        raise DescriptionError(f"{name}[{index}] must be a finite number, not {column[index]}")
    return column


def _as_pose(target: ArrayLike) -> Floats:
    pose = as_finite(target, "target", (4, 4))
    rotation = pose[:3, :3]
    rigid = np.allclose(rotation.T @ rotation, np.eye(3), rtol=0, atol=1e-9)
    if not rigid or np.linalg.det(rotation) < 0 or np.abs(pose[3] - (0, 0, 0, 1)).max() > 1e-9:
        raise InputError("target must be a rigid transform: a rotation, then the row 0 0 0 1")
    return pose
