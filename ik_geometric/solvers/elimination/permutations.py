"""The ways of reading an arm's loop that suit it, as kernels take them."""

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
from ik_geometric.solvers.elimination.roots import Plan

MOST_GROWTH = 1e5  # of a well conditioned plan
ORIGINS = 0.7351, -2.1793  # of the hidden angle: a root that falls on one makes A singular
PARALLEL = 1e-6  # radians


@dataclass(frozen=True, eq=False)
class Plans(Record):
    """Best first."""

    starts: Ints
    directions: Ints
    origins: Floats

    @classmethod
    def of(cls, plans: Sequence[Plan]) -> "Plans":
        starts, directions, origins = np.reshape(plans, (-1, 3)).T.copy()
        return cls(starts.astype(np.int64), directions.astype(np.int64), origins)


@formula
def plan_at(plans: Plans, i: int) -> Plan:
    return Plan(plans.starts[i], plans.directions[i], plans.origins[i])


@formula
def between_ends(chain: Chain, goal: Goal) -> float:
    """The sine of the angle between the first axis and the last."""
    sine = cross(link(chain, 0)[2], rotated(goal.target, inverse(link(chain, 6))[2]))
    return math.sqrt(dot(sine, sine))


@formula
def needs_skew_ends(plan: Plan) -> bool:
    """Whether the first and last joints are its c and d, which make A singular if parallel."""
    return plan.start == (1 if plan.direction > 0 else 4)
