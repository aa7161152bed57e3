"""What a solve returns."""

import enum
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ik_geometric.numeric.arrays import Bools, Floats, Ints
from ik_geometric.solvers.chain import poses_at
from ik_geometric.solvers.geometry import singular_values
from ik_geometric.solvers.goal import GOAL_SIZE, MATCH, Match

SINGULAR = 1e-6  # the least singular value of the Jacobian, with lengths in arm sizes


class Status(enum.IntEnum):
    OK = 0
    UNREACHABLE = 1  # proven
    OUTSIDE_LIMITS = 2
    NOT_FOUND = 3  # a search failed, which proves nothing


_MESSAGES = {
    Status.UNREACHABLE: "no posture of the arm meets the target",
    Status.OUTSIDE_LIMITS: "the target was met only outside the joint limits",
    Status.NOT_FOUND: "the search found no solution, which does not prove that there is none",
}


def misses(chain: Floats, goal: Floats, q: Floats) -> Floats:
    """(k, 2): the metres and radians between the goal and the tip at each row of q."""
    gaps = poses_at(chain, q)[:, :3] - goal[:12].reshape(4, 3).T
    lengths = np.linalg.norm(gaps, axis=1)
    chord = np.linalg.norm(lengths[:, :3], axis=1) / np.sqrt(2)
    if goal[MATCH] != Match.POSE:
        chord = lengths[:, 2] * (goal[MATCH] == Match.DIRECTION)
    return np.column_stack([lengths[:, 3], 2 * np.arcsin(np.minimum(chord / 2, 1.0))])


class IKResult:
    """The solutions for one target. `singular` and `errors` are worked out when they are read."""

    __slots__ = ("_chain", "_ends_in_goal", "_rank", "q", "status")

    def __init__(
        self, q: Floats, status: Status, chain: Floats, ends_in_goal: Floats, usual_rank: int
    ) -> None:
        self.q = q  # (k, n), nearest the seed first
        self.status = status
        self._chain = chain
        self._ends_in_goal = ends_in_goal
        self._rank = usual_rank

    @property
    def goal(self) -> Floats:
        return self._ends_in_goal[-GOAL_SIZE:]

    @property
    def singular(self) -> Bools:
        """(k,): whether the Jacobian has less than its usual rank there."""
        if not len(self.q) or not self._rank:
            return np.zeros(len(self.q), bool)
        values = singular_values(self._chain, self.q, Match(int(self.goal[MATCH])))
        return np.asarray(values[:, self._rank - 1] < SINGULAR)

    @property
    def errors(self) -> Floats:
        """(k, 2): the metres and radians that are left."""
        return misses(self._chain, self.goal, self.q)

    @property
    def message(self) -> str:
        if self.status == Status.OK:
            return "1 solution" if len(self.q) == 1 else f"{len(self.q)} solutions"
        message = _MESSAGES[self.status]
        few = self.goal[MATCH] == Match.POSE and self._rank < 6
        if few and self.status != Status.OUTSIDE_LIMITS:
            message += (
                f"; the tip has {self._rank} degrees of freedom, so a pose may need a tolerance, "
                "or ask for a position only"
            )
        return message

    def __repr__(self) -> str:
        return f"IKResult(status={self.status.name}, q={self.q!r})"


@dataclass(frozen=True)
class BatchResult:
    q: Floats  # (N, K, n), nearest the seed first, and NaN after the first `count`
    count: Ints  # (N,)
    status: NDArray[np.int8]  # (N,), values of Status
