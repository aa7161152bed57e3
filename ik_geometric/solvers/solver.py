"""What every solver offers the pipeline.

A solver answers in two ways. Its *analytic kernel* takes ordinary poses. Near a singularity, or in
any other doubt, that returns DOUBTFUL, and the *numerical fallback* asks for `candidates` instead:
rough joint vectors, which it then refines and verifies itself.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import FloatRows, Floats
from ik_geometric.description.model import Model
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.goal import Goal
from ik_geometric.kinematics.solution_lanes import MOST, rows_of
from ik_geometric.simd.bound import BoundKernel
from ik_geometric.simd.jit import kernel
from ik_geometric.simd.records import Record
from ik_geometric.solvers.numerical.pool import Rules

# In place of flags. To find nothing, unlike no flag at all, proves nothing.
DOUBTFUL, NOTHING_FOUND = -1, -4

# What a `CandidateKernel` is asked for. OWN is FIRST, for a caller that has other candidates too.
OWN, FIRST, IN_CROWD, IN_TIGHT_CROWD = range(4)
MOST_CANDIDATES = 24 * MOST  # elimination may try every reading, some twice, and six bent copies


class Query(NamedTuple):
    chain: Chain  # with the limits that apply to this query
    goal: Goal
    seed: Floats


class Candidates(NamedTuple):
    q: Floats  # (k, n)
    exhaustive: bool  # every solution, or continuum of them, is close to a row of q
    sharp: bool = False  # and to a row of its own, however they crowd together


class AnalyticKernel(BoundKernel):
    def __call__(self, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> int:
        """Write verified solutions to `found`, as in `solution_lanes`, and return their flags.

        No flag at all is a proof that there is no solution.
        """
        return int(self.run(chain, goal, seed, found))

    def lanes(self, query: Query) -> tuple[int, Floats]:
        """The flags, and every lane as a row, whether flagged or not."""
        n = len(query.seed)
        found = np.zeros(MOST * n)
        return _run(self, *query, found), rows_of(found, n)


@kernel
def _run(solve: AnalyticKernel, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> int:
    """Python enters a kernel many times faster than a bound one."""
    return solve(chain, goal, seed, found)


class CandidateKernel(BoundKernel):
    def __call__(
        self, chain: Chain, goal: Goal, seed: Floats, asked: int, rows: FloatRows
    ) -> tuple[int, bool, bool]:
        """Write rows. Return how many, and the other fields of `Candidates`."""
        count, exhaustive, sharp = self.run(chain, goal, seed, asked, rows)
        return count, exhaustive, sharp

    def candidates(self, query: Query, asked: int) -> Candidates:
        rows = np.empty((MOST_CANDIDATES, len(query.seed)))
        count, exhaustive, sharp = _ask(self, *query, asked, rows)
        return Candidates(rows[:count], exhaustive, sharp)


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


@dataclass(frozen=True)
class NoConstants(Record):
    pass


def _always_doubtful(_: NoConstants, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> int:
    return DOUBTFUL


class Solver:
    method: str  # in words
    complete = True  # it finds every solution
    redundant = False  # the solutions form a continuum at every pose
    most = MOST  # rows of a batch: one block of lanes or two
    free_joints: tuple[int, ...] = ()  # held at their seed in a singular continuum, in this order

    def __init__(self, model: Model) -> None:
        self.model = model
        self.chain = Chain.of(model)

    @cached_property
    def rules(self) -> Rules:
        free_joints = np.array(self.free_joints, np.int64)
        return Rules(self.chain.unlimited, self.redundant, free_joints, self.most)

    @cached_property
    def kernel(self) -> AnalyticKernel:
        """Reading this compiles it."""
        return AnalyticKernel(_always_doubtful, NoConstants())

    @property
    def first_kernel(self) -> AnalyticKernel:
        """`kernel`, or one that compiles sooner and agrees with it unless it has doubts."""
        return self.kernel

    @cached_property
    def vectorised(self) -> VectorisedKernel | None:
        return None

    @cached_property
    def candidate_kernel(self) -> CandidateKernel | None:
        """With one, the fallback seldom leaves compiled code. Without, override `candidates`."""
        return None

    def method_from(self, first_axis: int) -> str:
        """`method`, where its axes are those of a longer arm from this number on."""
        return self.method

    def candidates(self, query: Query) -> Candidates:
        if self.candidate_kernel is None:
            raise NotImplementedError
        return self.candidate_kernel.candidates(query, FIRST)

    def further_candidates(self, query: Query, tight: bool) -> Candidates:
        """Asked for when solutions crowd together beside a singularity: if `tight`, closely."""
        if self.candidate_kernel is None:
            return Candidates(np.empty((0, len(query.seed))), exhaustive=False)
        return self.candidate_kernel.candidates(query, IN_TIGHT_CROWD if tight else IN_CROWD)

    def last_resorts(self, query: Query) -> Iterator[Floats]:
        """More candidates, asked for only while no solution within the limits is known."""
        return iter(())

    def warm_up(self) -> None:
        """Compile whatever only an unusual pose would."""

    def solutions_or_candidates(self, query: Query) -> Candidates:
        flags, rows = self.kernel.lanes(query)
        if flags < 0:
            return self.candidates(query)
        return Candidates(rows[[i for i in range(MOST) if flags >> i & 1]], self.complete)
