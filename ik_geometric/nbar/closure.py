"""The loop equation as a function of the free entries, and its behaviour near a solution."""

from __future__ import annotations

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.nbar.bars import Bars, bar_frames

SINGULAR = 1e-6  # a singular value of the scaled Jacobian below this counts as zero
_CLOSED = 1e-12


class Closure:
    """A point x lists the variables around the loop, each bar's angle before its length.

    Steps and tangents are in `units(x)`, so that slides and turns weigh alike at any scale.
    """

    def __init__(self, bars: Bars) -> None:
        self.bars = bars
        self.size = bars.size
        self.entries = np.column_stack([bars.angles, bars.lengths]).ravel()
        self.free = np.flatnonzero(np.column_stack([bars.free_angles, bars.free_lengths]))
        self.sliding = self.free % 2 == 1

    def point(self, bars: Bars) -> Floats:
        return np.asarray(np.column_stack([bars.angles, bars.lengths]).ravel()[self.free])

    def configuration(self, x: Floats) -> Bars:
        return self.bars.at(*self._angles_and_lengths(x))

    def extent(self, x: Floats) -> float:
        """The longest bar at x, slides included."""
        return float(np.abs(x[self.sliding]).max(initial=self.size))

    def units(self, x: Floats) -> Floats:
        return np.where(self.sliding, self.extent(x), 1.0)

    def linearise(self, x: Floats) -> tuple[Floats, Floats]:
        """The gap (6,), rotation then translation, and its Jacobian (6, variables) near closure."""
        angles, lengths = self._angles_and_lengths(x)
        frames = bar_frames(angles, lengths / self.extent(x))
        end, bars = frames[-1], frames[self.free // 2, :3]
        directions, levers = bars[:, :, 0], end[:3, 3] - bars[:, :, 3]
        turn = np.hstack([directions, np.cross(directions, levers)])
        slide = np.hstack([np.zeros_like(directions), directions])
        twist = (end - end.T)[(2, 0, 1), (1, 2, 0)] / max(np.trace(end[:3, :3]) - 1, 1e-3)
        return np.concatenate([twist, end[:3, 3]]), np.where(self.sliding, slide.T, turn.T)

    def correct(self, x: Floats, normal: Floats | None = None, steps: int = 30) -> Floats | None:
        """Newton's method from a point that nearly closes, moving only square to `normal`."""
        across = np.eye(len(x)) - (0.0 if normal is None else np.outer(normal, normal))
        for _ in range(steps):
            gap, jacobian = self.linearise(x)
            step = across @ np.linalg.lstsq(jacobian @ across, gap, rcond=1e-10)[0]
            if np.abs(gap).max() < _CLOSED:
                # One more step reaches rounding error, unless it is that error, amplified.
                return x - self.units(x) * step if np.abs(step).max() < 1e-7 else x
            if np.abs(step).max() > 1:
                break
            x = x - self.units(x) * step
        return None

    def motions(self, x: Floats) -> Floats:
        """Orthonormal rows that span the velocities that keep the loop closed at x."""
        _, strengths, rows = np.linalg.svd(self.linearise(x)[1])
        return np.asarray(rows[np.count_nonzero(strengths > SINGULAR) :])

    def mobility(self, x: Floats) -> int:
        """The dimension of the motion through x: the variables less the rank, a little way off x.

        The rank at x itself counts too much where x is singular, as in a flattened triangle,
        which moves to first order and no further.
        """
        motions, rng = self.motions(x), np.random.default_rng(0)
        for _ in range(4 * len(motions)):
            heading = rng.normal(size=len(motions)) @ motions
            moved = self.correct(x + 0.02 * self.units(x) * heading / np.linalg.norm(heading))
            if moved is not None and np.linalg.norm((moved - x) / self.units(x)) > 0.002:
                return len(self.motions(moved))
        return 0

    def _angles_and_lengths(self, x: Floats) -> tuple[Floats, Floats]:
        entries = self.entries.copy()
        entries[self.free] = x
        return entries[::2], entries[1::2]
