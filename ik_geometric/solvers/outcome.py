"""How an attempt on a target ends, in the form that kernels return."""

import enum
from typing import NamedTuple

from ik_geometric.simd.jit import formula


class Outcome(enum.IntEnum):
    """The final ones have the values of `Status`. The negative ones need Python to act."""

    SOLVED = 0
    UNREACHABLE = 1  # it is proven that there is no solution, limits aside
    OUTSIDE_LIMITS = 2  # there are solutions, but none was found within the limits
    NOT_FOUND = 3  # a search failed, which proves nothing
    DOUBTFUL = -1  # as beside a singularity: the numerical fallback must decide
    BAD_INPUT = -2  # the target is no pose, or the seed is not finite


class Answer(NamedTuple):
    """What an analytic kernel returns."""

    outcome: int  # the value of an `Outcome`
    flags: int  # which lanes hold solutions, as in `solution_lanes`; none unless SOLVED


UNREACHABLE = Answer(Outcome.UNREACHABLE.value, 0)
OUTSIDE_LIMITS = Answer(Outcome.OUTSIDE_LIMITS.value, 0)
NOT_FOUND = Answer(Outcome.NOT_FOUND.value, 0)
DOUBTFUL = Answer(Outcome.DOUBTFUL.value, 0)
BAD_INPUT = Answer(Outcome.BAD_INPUT.value, 0)
SOLVED = Outcome.SOLVED.value


@formula
def solved(flags: int) -> Answer:
    """The answer with these solutions. With none it is UNREACHABLE, so the caller must be sure."""
    return Answer(SOLVED, flags) if flags else UNREACHABLE
