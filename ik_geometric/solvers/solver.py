"""What every solver offers the pipeline.

A solver answers in two ways. Its *analytic kernel* takes ordinary poses, and returns verified
solutions. Near a singularity, or in any other doubt, that answers DOUBTFUL. The *numerical
fallback* then asks for `candidates`: rough joint vectors, which it refines and verifies itself.

Beside a singularity several solutions can lie close together, in a *cluster*. If the fallback finds
one such solution, it asks for `further_candidates` to find the others.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import FloatRows, Floats, Ints
from ik_geometric.description.model import Model
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.goal import Goal
from ik_geometric.kinematics.solution_lanes import MOST, rows_of
from ik_geometric.simd.bound import BoundKernel
from ik_geometric.simd.jit import kernel
from ik_geometric.simd.records import Record
from ik_geometric.solvers.outcome import DOUBTFUL, UNREACHABLE, Answer

# What a `CandidateKernel` is asked for:
OWN = 0  # as FIRST, but with no perturbed copies of the arm, since the caller has its own
FIRST = 1  # a candidate for every solution
IN_CLUSTER = 2  # more, since a solution was nearly singular
IN_TIGHT_CLUSTER = 3  # more, since one was very nearly singular

MOST_CANDIDATES = 24 * MOST  # elimination may solve that many eigenproblems for one pose


class Query(NamedTuple):
    chain: Chain  # with the limits that apply to this query
    goal: Goal
    seed: Floats


class Candidates(NamedTuple):
    q: Floats  # (k, n)
    exhaustive: bool  # every solution, or continuum of them, is close to a row of q
    separated: bool = False  # and each to a row of its own, so further candidates would add none


class AnalyticKernel(BoundKernel):
    def __call__(self, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> Answer:
        """Write verified solutions to `found`, as in `solution_lanes`. Limits may be ignored."""
        return Answer(*self.run(chain, goal, seed, found))

    def lanes(self, query: Query) -> tuple[Answer, Floats]:
        """The answer, and every lane as a row, whether it is flagged or not."""
        n = len(query.seed)
        found = np.zeros(MOST * n)
        return _solve(self, *query, found), rows_of(found, n)


class CandidateKernel(BoundKernel):
    def __call__(
        self, chain: Chain, goal: Goal, seed: Floats, asked: int, rows: FloatRows
    ) -> tuple[int, bool, bool]:
        """Write candidates to `rows`. Return how many, and the other fields of `Candidates`."""
        count, exhaustive, separated = self.run(chain, goal, seed, asked, rows)
        return count, exhaustive, separated

    def candidates(self, query: Query, asked: int) -> Candidates:
        rows = np.empty((MOST_CANDIDATES, len(query.seed)))
        count, exhaustive, separated = _ask(self, *query, asked, rows)
        return Candidates(rows[:count], exhaustive, separated)


# Python enters these in a few microseconds. To call a bound kernel itself takes it a hundred.
@kernel
def _solve(solve: AnalyticKernel, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> Answer:
    return solve(chain, goal, seed, found)


@kernel
def _ask(
    write: CandidateKernel, chain: Chain, goal: Goal, seed: Floats, asked: int, rows: Floats
) -> tuple[int, bool, bool]:
    return write(chain, goal, seed, asked, rows)


class VectorisedKernel(BoundKernel):
    """A closed form for six joints and eight branches, with eight poses in the lanes."""

    def __call__(self, targets: Floats, angles: Floats, distances: Floats) -> int:
        """Read a frame, and write each branch's six angles. Return the flags of the sure poses.

        A branch's entry in `distances` becomes zero if it is a verified solution, or infinity.
        """
        return int(self.run(targets, angles, distances))


@dataclass(frozen=True, eq=False)
class _Fixed(Record):
    outcome: int


def _fixed(fixed: _Fixed, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> Answer:
    return Answer(fixed.outcome, 0)


def always(answer: Answer) -> AnalyticKernel:
    """A kernel that does no work, to stand in for a step that a solver lacks."""
    return AnalyticKernel(_fixed, _Fixed(answer.outcome))


@dataclass(frozen=True, eq=False)
class Traits(Record):
    """What the fallback's kernels need to know of a `Solver`."""

    unlimited: Chain
    redundant: bool
    free_joints: Ints
    most: int


class Solver:
    """A subclass has a `kernel`, and either a `candidate_kernel` or its own `candidates`."""

    method: str  # in words
    complete = True  # it finds every solution
    redundant = False  # the solutions form a continuum at every pose
    most = MOST  # rows of a batch: one block of lanes or two
    free_joints: tuple[int, ...] = ()  # held at their seed in a singular continuum, in this order

    def __init__(self, model: Model) -> None:
        self.model = model
        self.chain = Chain.of(model)

    @cached_property
    def traits(self) -> Traits:
        free_joints = np.array(self.free_joints, np.int64)
        return Traits(self.chain.unlimited, self.redundant, free_joints, self.most)

    @cached_property
    def kernel(self) -> AnalyticKernel:
        """Reading this compiles it."""
        return always(DOUBTFUL)

    @property
    def first_kernel(self) -> AnalyticKernel:
        """`kernel`, or one that compiles sooner and agrees with it unless it has doubts."""
        return self.kernel

    @cached_property
    def vectorised(self) -> VectorisedKernel | None:
        return None

    @cached_property
    def candidate_kernel(self) -> CandidateKernel | None:
        return None

    def method_from(self, first_axis: int) -> str:
        """`method`, where its axes are those of a longer arm from this number on."""
        return self.method

    def candidates(self, query: Query) -> Candidates:
        if self.candidate_kernel is None:
            raise NotImplementedError
        return self.candidate_kernel.candidates(query, FIRST)

    def further_candidates(self, query: Query, tight: bool) -> Candidates:
        if self.candidate_kernel is None:
            return Candidates(np.empty((0, len(query.seed))), exhaustive=False)
        return self.candidate_kernel.candidates(query, IN_TIGHT_CLUSTER if tight else IN_CLUSTER)

    def warm_up(self) -> None:
        """Compile whatever only an unusual pose would."""

    def solutions_or_candidates(self, query: Query) -> Candidates:
        """The kernel's solutions, limits aside; or candidates, if it is not sure of them."""
        answer, rows = self.kernel.lanes(query)
        if not answer.flags and answer != UNREACHABLE:
            return self.candidates(query)
        return Candidates(rows[[i for i in range(MOST) if answer.flags >> i & 1]], self.complete)
