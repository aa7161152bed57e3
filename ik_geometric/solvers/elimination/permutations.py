"""The permutations of an arm's loop that suit it, as kernels take them. See `roots.Permutation`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ik_geometric.arrays import Floats, Ints
from ik_geometric.geometry.frames import inverse, rotated
from ik_geometric.geometry.vectors import cross, dot
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.goal import Goal
from ik_geometric.kinematics.tree import link
from ik_geometric.simd.jit import formula
from ik_geometric.simd.records import Record
from ik_geometric.solvers.elimination.roots import Permutation

MOST_GROWTH = 1e5  # of `pencil.reduce_loop`, for a permutation that is well conditioned
# Radians, from which h is measured. A root that falls on one makes A singular, so they are no
# round numbers, and the second is there for when one does.
ORIGINS = 0.7351, -2.1793
PARALLEL = 1e-6  # radians between the first axis and the last


@dataclass(frozen=True, eq=False)
class Permutations(Record):
    """The fields of each, best first."""

    starts: Ints
    directions: Ints
    origins: Floats

    @classmethod
    def of(cls, permutations: Sequence[Permutation]) -> "Permutations":
        starts, directions, origins = np.reshape(permutations, (-1, 3)).T.copy()
        return cls(starts.astype(np.int64), directions.astype(np.int64), origins)


@formula
def permutation_at(permutations: Permutations, i: int) -> Permutation:
    return Permutation(permutations.starts[i], permutations.directions[i], permutations.origins[i])


@formula
def sine_between_ends(chain: Chain, goal: Goal) -> float:
    """Of the angle between the first axis and the last, where the target puts that."""
    first_axis = link(chain, 0)[2]
    last_axis = rotated(goal.target, inverse(link(chain, 6))[2])
    normal = cross(first_axis, last_axis)
    return math.sqrt(dot(normal, normal))


@formula
def needs_skew_ends(permutation: Permutation) -> bool:
    """Whether the first and last joints are its c and d, which make A singular if parallel."""
    return permutation.start == (1 if permutation.direction > 0 else 4)
