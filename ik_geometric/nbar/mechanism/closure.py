"""The loop equation as a function of the free entries, and its behaviour near a solution.

The equation is B(f_1, d_1) ... B(f_n, d_n) = I, of `bars.py`. Its *variables* are the angles f and
lengths d that are free. The loop is solved as an arm whose tip must come back to its base.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from ik_geometric.arrays import Floats, Ints
from ik_geometric.description.model import Model
from ik_geometric.geometry.angles import wrapped_where
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.goal import Goal, goal_for, linearised
from ik_geometric.kinematics.refine import CONVERGED, refine_in_limits
from ik_geometric.nbar.mechanism.bars import Bars, bar_frames
from ik_geometric.nbar.mechanism.continuation import Constraint
from ik_geometric.solvers.derived import free_model

ON_LIMIT = 1e-11  # radians, or sizes of the loop: a value this far outside a limit is on it


def unlimited(bars: Bars) -> Floats:
    """Limits for a `Closure` that exclude nothing."""
    return np.tile([-np.inf, np.inf], (2 * len(bars), 1))


class Closure(Constraint):
    """A point x lists the variables around the loop, each bar's angle before its length.

    `limits` has a row (low, high) for every angle and length, free or not, in the same order.
    """

    def __init__(self, bars: Bars, limits: Floats | None = None) -> None:
        self.bars = bars
        self.size = bars.size
        self.entries = np.column_stack([bars.angles, bars.lengths]).ravel()
        self.free = np.flatnonzero(np.column_stack([bars.free_angles, bars.free_lengths]))
        self.prismatic = self.free % 2 == 1
        self._scales = np.where(self.prismatic, self.size, 1.0)
        self.low, self.high = (unlimited(bars) if limits is None else limits)[self.free].T
        self.periodic = ~self.prismatic & np.isinf(self.low) & np.isinf(self.high)

    def point(self, bars: Bars) -> Floats:
        """The variables of a configuration."""
        return np.asarray(np.column_stack([bars.angles, bars.lengths]).ravel()[self.free])

    def configuration(self, x: Floats) -> Bars:
        """The inverse of `point`."""
        return self.bars.at(*self._angles_and_lengths(x))

    def extent(self, x: Floats) -> float:
        """The longest bar at x, free lengths included."""
        return float(np.abs(x[self.prismatic]).max(initial=self.size))

    def units(self, x: Floats) -> Floats:
        """What each variable is divided by, so that lengths compare with radians."""
        return np.where(self.prismatic, self.extent(x), 1.0)

    def way(self, start: Floats, goal: Floats) -> Floats:
        """goal - start, where an angle without limits takes its shorter way round."""
        return np.asarray(wrapped_where(self.periodic, goal - start))

    def allows(self, x: Floats) -> bool:
        """Whether x is within the limits, but for rounding."""
        return bool((np.abs(x - x.clip(self.low, self.high)) <= ON_LIMIT * self._scales).all())

    def closed_within_limits(self, x: Floats) -> Floats | None:
        """The closed point that Newton's method reaches from x within the limits, if any."""
        q = x.clip(self.low, self.high) / self._scales
        met = refine_in_limits(*self._chain_and_goal, q, CONVERGED)
        return np.clip(q * self._scales, self.low, self.high) if met else None

    def open_chain(self, cut: int | None = None) -> tuple[Model, Ints]:
        """The loop as an arm with lengths in units of `size`, and the variable of each joint.

        It starts after bar `cut` and leaves out what is prescribed for that bar, whose own
        variable, if it has one, comes last. With no cut, the tip must come back to the base.
        """
        start = 0 if cut is None else cut + 1
        count = len(self.bars)
        order = np.argsort((self.free - 2 * start) % (2 * count))
        angles, lengths = np.roll(
            self._angles_and_lengths(np.zeros(len(self.free))), -start, axis=1
        )
        frames = bar_frames(angles, lengths / self.size)
        axes = frames[(self.free[order] // 2 - start) % count, :3]
        home = frames[-1 if cut is None else -2]
        model = free_model(axes[:, :, 0], axes[:, :, 3], self.prismatic[order], home)
        limits = np.column_stack([self.low, self.high]) / self._scales[:, None]
        return replace(model, limits=limits[order]), order

    @cached_property
    def _chain_and_goal(self) -> tuple[Chain, Goal]:
        chain = Chain.of(self.open_chain()[0])
        return chain, goal_for(chain, np.eye(4))._replace(weights=(1.0, 1.0))

    def linearise(self, x: Floats) -> tuple[Floats, Floats]:
        """The loop's gap (6,) and its Jacobian, with every length in `units`."""
        residual, jacobian = linearised(*self._chain_and_goal, x / self._scales)
        shrink = np.repeat([self.size / self.extent(x), 1.0], 3)
        return shrink * residual, shrink[:, None] * jacobian * (self.units(x) / self._scales)

    def mobility(self, x: Floats) -> int:
        """The dimension of the motion through x: the variables less the rank, a little way off x.

        The rank at x itself counts too much where x is singular, as in a flattened triangle,
        which moves to first order and no further.
        """
        motions = self.motions(x)
        rng = np.random.default_rng(0)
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
