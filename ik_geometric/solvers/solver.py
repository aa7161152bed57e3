"""What every solver offers the pipeline.

A solver answers in two ways. Its *proposer* is a kernel for ordinary poses:

    propose(data, chain, goal, seed, found) -> flags

It writes verified solutions to `found`, in two blocks of n sets of lanes, and returns one bit for
each lane that holds one. No bit at all is a proof that there is none. Near a singularity, or in any
other doubt, it returns DOUBTFUL, and the pipeline asks for `candidates` instead: rough joint
vectors, which it then refines and verifies itself.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.geometry.angles import wrapped
from ik_geometric.kinematics.chain import pack
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import WIDTH
from ik_geometric.simd.pointers import address_of, call

DOUBTFUL = -1
MOST = 2 * WIDTH  # solutions that a proposer can return

# A proposer that wraps another has these after its address, and its own constants after them.
_INNER_DATA, _INNER_CHAIN, OWN = 1, 2, 3


class Query(NamedTuple):
    chain: Floats  # with the limits that apply to this query
    goal: Floats
    seed: Floats


class Candidates(NamedTuple):
    q: Floats  # (k, n)
    exhaustive: bool  # every solution, or family of them, is close to a row of q


class Solver:
    method: str  # in words
    complete = True  # it finds every solution
    redundant = False  # the solutions form a continuum at every pose
    most = MOST  # rows of a batch: one block or two
    free_joints: tuple[int, ...] = ()  # held at their seed in a singular family, in this order

    def __init__(self, model: Model) -> None:
        self.model = model
        self.chain = pack(model)

    @cached_property
    def data(self) -> Floats:
        """The proposer's address and constants. Reading this compiles the proposer."""
        return np.array([address_of(_always_doubtful)])

    @property
    def first_data(self) -> Floats:
        """`data`, or a proposer that compiles sooner and agrees with it unless it has doubts."""
        return self.data

    @cached_property
    def abreast(self) -> Floats | None:
        """The same for a kernel that solves eight poses at once, if there is one."""
        return None

    def candidates(self, query: Query) -> Candidates:
        raise NotImplementedError

    def last_resorts(self, query: Query) -> Iterator[Floats]:
        """More candidates, asked for only while no solution within the limits is known."""
        return iter(())

    def warm_up(self) -> None:
        """Compile whatever only an unusual pose would."""

    def proposals(self, query: Query) -> Candidates:
        """The proposer's solutions if it has no doubt, and otherwise the candidates."""
        flags, rows = run_proposer(self.data, query)
        if flags == DOUBTFUL:
            return self.candidates(query)
        return Candidates(rows[[i for i in range(MOST) if flags >> i & 1]], self.complete)


@kernel
def _always_doubtful(data: Floats, chain: Floats, goal: Floats, seed: Floats, found: Floats) -> int:
    return DOUBTFUL


@kernel
def _run(data: Floats, chain: Floats, goal: Floats, seed: Floats, found: Floats) -> int:
    return call(data, chain, goal, seed, found)


@formula
def slot(n: int, solution: int, joint: int) -> int:
    """Where `found` keeps one joint of one solution."""
    return ((solution >> 3) * n + joint) * WIDTH + (solution & 7)


@formula
def repeats(found: Floats, n: int, solution: int, flags: int, radians: float) -> bool:
    """Whether every angle of a solution is this close to those of one that `flags` marks."""
    for other in range(MOST):
        if flags >> other & 1:
            j = 0
            while abs(wrapped(found[slot(n, solution, j)] - found[slot(n, other, j)])) < radians:
                j += 1
                if j == n:
                    return True
    return False


def rows_of(found: Floats, n: int) -> Floats:
    """The lanes of both blocks, as (16, n)."""
    return found[: MOST * n].reshape(2, n, WIDTH).transpose(0, 2, 1).reshape(MOST, n)


def run_proposer(data: Floats, query: Query) -> tuple[int, Floats]:
    """The flags, and every lane whether flagged or not."""
    n = len(query.seed)
    found = np.zeros(MOST * n)
    return _run(data, *query, found), rows_of(found, n)


def nested(address: float, own: Floats, inner_data: Floats, inner_chain: Floats) -> Floats:
    """The data of a proposer that calls another."""
    start = OWN + len(own)
    return np.concatenate([[address, start, start + len(inner_data)], own, inner_data, inner_chain])


@formula
def inner_of(data: Floats) -> tuple[Floats, Floats]:
    """The last two arrays that were given to `nested`."""
    split = int(data[_INNER_CHAIN])
    return data[int(data[_INNER_DATA]) : split], data[split:]
