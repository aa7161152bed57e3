"""Numbers for solutions that stay with them while the target moves."""

from __future__ import annotations

from itertools import count

import numpy as np
from scipy.optimize import linear_sum_assignment

from ik_geometric.arrays import Bools, Floats


class Branches:
    """The solver orders solutions by their distance from the seed, which a drag keeps changing."""

    def __init__(self, periodic: Bools) -> None:
        self._periodic = periodic
        self._last: dict[int, Floats] = {}

    def number(self, solutions: Floats) -> list[int]:
        """A number from 1 for each row: that of the last solution it continues, or a free one."""
        if not len(solutions):  # Remember the last ones, for when the target comes back.
            return []
        inherited: dict[int, int] = {}
        if self._last:
            steps = solutions[:, None] - np.array(list(self._last.values()))
            steps = np.where(self._periodic, 2 * np.sin(steps / 2), steps)
            rows, columns = linear_sum_assignment((steps**2).sum(axis=2))
            inherited = dict(zip(rows, np.array(list(self._last))[columns].tolist(), strict=True))
        free = (number for number in count(1) if number not in inherited.values())
        numbers = [inherited.get(row) or next(free) for row in range(len(solutions))]
        self._last = dict(zip(numbers, solutions, strict=True))
        return numbers
