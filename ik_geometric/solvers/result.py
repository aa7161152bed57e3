"""What a solve returns."""

import enum
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ik_geometric.arrays import Bools, Floats, Ints
from ik_geometric.geometry.pose_error import POSE
from ik_geometric.kinematics.assess import misses, misses_and_ranks
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.goal import Goal, exact_goal
from ik_geometric.solvers.analytic import buffers_in


class Status(enum.IntEnum):
    OK = 0  # there is at least one solution
    UNREACHABLE = 1  # it is proven that there is none, limits aside
    OUTSIDE_LIMITS = 2  # every solution that was found lies outside the joint limits
    NOT_FOUND = 3  # a search failed, which proves nothing
    IN_COLLISION = 13  # as in the ROS message, where the numbers between are taken


_MISSED = Status.UNREACHABLE, Status.OUTSIDE_LIMITS, Status.NOT_FOUND
_MESSAGES = {
    Status.UNREACHABLE: "no posture of the arm meets the target",
    Status.OUTSIDE_LIMITS: "every solution that was found lies outside the joint limits",
    Status.NOT_FOUND: "the search found no solution, which does not prove that there is none",
}


class NearMiss(NamedTuple):
    """How narrowly the nearest posture within the limits misses a target."""

    metres: float
    radians: float
    tolerance: tuple[float, float]  # metres and radians that would accept it
    on_limit: bool  # whether a joint limit is what stops it

    def __str__(self) -> str:
        metres, radians = self.tolerance
        turn = f" and {self.radians:.2g} rad" if radians else ""
        return (
            f"the nearest posture{', with a joint on its limit,' * self.on_limit} misses the "
            f"target by {self.metres:.2g} m{turn}; a tolerance of {metres:g} m and {radians:g} rad "
            "would accept it"
        )


class Context(NamedTuple):
    """What results need to assess themselves, made once so that a call need not."""

    chain: Chain
    usual_rank: int  # of the Jacobian, away from singularities
    equations: int = POSE
    near_miss: Callable[[Goal], NearMiss | None] | None = None
    contact: tuple[tuple[str, str], str] | None = None  # a pair, and the same in words


def goal_in(context: Context, memory: Floats) -> Goal:
    """The exact goal for the target that `solve_one` left in its memory."""
    x = buffers_in(memory.ravel(), memory.shape[1]).target.tolist()
    target = (x[0], x[1], x[2]), (x[3], x[4], x[5]), (x[6], x[7], x[8]), (x[9], x[10], x[11])
    return exact_goal(context.chain, target, context.equations)


class IKResult:
    """The solutions for one target.

    `q` is (k, n), nearest the seed first, and `status` says why if it has no rows. The rest is
    worked out when it is read.
    """

    __slots__ = ("_context", "_given", "q", "status")

    def __init__(self, q: Floats, status: Status, goal: Goal | Floats, context: Context) -> None:
        """In place of a goal, the array that `goal_in` reads saves making one."""
        self.q = q
        self.status = status
        self._given = goal
        self._context = context

    @property
    def _goal(self) -> Goal:
        if isinstance(self._given, Goal):
            return self._given
        return goal_in(self._context, self._given)

    def _rows(self) -> Floats:
        """A caller may have replaced `q`, and the kernels do not check shapes."""
        return np.array(self.q, float, order="C").reshape(-1, len(self._context.chain.low))

    @property
    def singular(self) -> Bools:
        """(k,): whether the Jacobian has less than its usual rank there."""
        return np.array(assessment(self)[0], bool)

    @property
    def errors(self) -> Floats:
        """(k, 2): the metres and radians between each solution's tip and the target."""
        return misses(self._context.chain, self._goal, self._rows())

    @property
    def near_miss(self) -> NearMiss | None:
        """For a target without a solution, if a search comes within 2 mm and 0.01 rad of it."""
        search = self._context.near_miss
        return search(self._goal) if search and self.status in _MISSED else None

    @property
    def contact(self) -> tuple[str, str] | None:
        """With the status IN_COLLISION, two things that touch at the solution nearest the seed."""
        return self._context.contact and self._context.contact[0]

    @property
    def message(self) -> str:
        """The status in words, with the remedy if one is known."""
        if contact := self._context.contact:
            return f"every solution that was found touches; at the nearest, {contact[1]}"
        if self.status == Status.OK:
            return "1 solution" if len(self.q) == 1 else f"{len(self.q)} solutions"
        if near_miss := self.near_miss:
            return str(near_miss)
        message = _MESSAGES[self.status]
        freedoms = self._context.usual_rank
        few = self._goal.equations == POSE and freedoms < 6
        if few and self.status != Status.OUTSIDE_LIMITS:
            message += (
                f"; the tip has {freedoms} degrees of freedom, so a pose may need a tolerance, "
                "or ask for a position only"
            )
        return message

    def __repr__(self) -> str:
        return f"IKResult(status={self.status.name}, q={self.q!r})"


def with_rows(result: IKResult, q: Floats) -> IKResult:
    """The result for the same target, with these solutions."""
    return IKResult(q, result.status, result._given, result._context)


def in_collision(result: IKResult, pair: tuple[str, str], words: str) -> IKResult:
    """The refusal of the same target, because this pair touches."""
    context = result._context._replace(contact=(pair, words))
    return IKResult(result.q[:0], Status.IN_COLLISION, result._given, context)


def assessment(result: IKResult) -> tuple[list[bool], list[float], list[float]]:
    """`singular` and the two columns of `errors`, as lists, in one pass over the solutions."""
    chain, usual_rank = result._context[:2]
    metres, radians, ranks = misses_and_ranks(chain, result._goal, result._rows()).tolist()
    return [rank < usual_rank for rank in ranks], metres, radians


@dataclass(frozen=True)
class BatchResult:
    """The solutions for N targets, with K rows for each."""

    q: Floats  # (N, K, n), nearest the seed first, and NaN after the first `count`
    count: Ints  # (N,)
    status: NDArray[np.int8]  # (N,), values of Status
