"""The loop equation as a function of the free entries, and its behaviour near a solution."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ik_geometric.arrays import Floats, Ints
from ik_geometric.description.model import Model
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.continuation import Constraint
from ik_geometric.kinematics.goal import Goal, goal_for, linearised
from ik_geometric.nbar.mechanism.bars import Bars, bar_frames
from ik_geometric.solvers.derived import free_model


class Closure(Constraint):
    """A point x lists the variables around the loop, each bar's angle before its length."""

    def __init__(self, bars: Bars) -> None:
        self.bars = bars
        self.size = bars.size
        self.entries = np.column_stack([bars.angles, bars.lengths]).ravel()
        self.free = np.flatnonzero(np.column_stack([bars.free_angles, bars.free_lengths]))
        self.prismatic = self.free % 2 == 1
        self._scales = np.where(self.prismatic, self.size, 1.0)

    def point(self, bars: Bars) -> Floats:
        return np.asarray(np.column_stack([bars.angles, bars.lengths]).ravel()[self.free])

    def configuration(self, x: Floats) -> Bars:
        return self.bars.at(*self._angles_and_lengths(x))

    def extent(self, x: Floats) -> float:
        """The longest bar at x, free lengths included."""
        return float(np.abs(x[self.prismatic]).max(initial=self.size))

    def units(self, x: Floats) -> Floats:
        return np.where(self.prismatic, self.extent(x), 1.0)

    def open_chain(self, cut: int | None = None) -> tuple[Model, Ints]:
        """The loop as an arm with lengths in units of `size`, and the variable of each joint.

        It starts after bar `cut` and leaves out what is prescribed for that bar, whose own
        variable, if it has one, comes last. With no cut, the tip must come back to the base.
        """
        start, count = 0 if cut is None else cut + 1, len(self.bars)
        order = np.argsort((self.free - 2 * start) % (2 * count))
        angles, lengths = np.roll(
            self._angles_and_lengths(np.zeros(len(self.free))), -start, axis=1
        )
        frames = bar_frames(angles, lengths / self.size)
        axes = frames[(self.free[order] // 2 - start) % count, :3]
        home = frames[-1 if cut is None else -2]
        return free_model(axes[:, :, 0], axes[:, :, 3], self.prismatic[order], home), order

    @cached_property
    def _chain_and_goal(self) -> tuple[Chain, Goal]:
        chain = Chain.of(self.open_chain()[0])
        return chain, goal_for(chain, np.eye(4))._replace(weights=(1.0, 1.0))

    def linearise(self, x: Floats) -> tuple[Floats, Floats]:
        residual, jacobian = linearised(*self._chain_and_goal, x / self._scales)
        shrink = np.repeat([self.size / self.extent(x), 1.0], 3)
        return shrink * residual, shrink[:, None] * jacobian * (self.units(x) / self._scales)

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
