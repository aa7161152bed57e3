"""Finding a very short arc of a seven-joint arm's self-motion by its ends.

A piece of self-motion too short for samples to meet ends on joint limits. A *section* holds one
joint at one value and solves the other six completely, so the sections at the limits find its ends.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.geometry.angles import TAU
from ik_geometric.kinematics.assess import postures, task_jacobians
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.goal import Goal
from ik_geometric.kinematics.solution_lanes import MOST, slot
from ik_geometric.simd.records import Record
from ik_geometric.solvers.axes import is_revolute
from ik_geometric.solvers.derived import is_plain, locked, locked_chain
from ik_geometric.solvers.elimination.solver import Elimination
from ik_geometric.solvers.outcome import DOUBTFUL, NOT_FOUND, OUTSIDE_LIMITS, Answer
from ik_geometric.solvers.search.shortlist import empty_shortlist, offer, refine_best
from ik_geometric.solvers.solver import AnalyticKernel, always

_ORDINARY = 0.83  # a value at which a held joint makes no axes parallel, and none meet
# A joint with a smaller share of the self-motion stays within a sample's leeway of one value.
_STILL = 2e-3


def kernel_for_any_values(model: Model, held: Collection[int]) -> AnalyticKernel | None:
    """A complete solver for `locked_chain` with these joints at any values, if six revolute remain.

    Elimination reads the links from the chain that it is given, where a closed form would have to
    be recognised, and perhaps compiled, for each value.
    """
    six = locked(model, dict.fromkeys(held, _ORDINARY))
    return Elimination(six).portable_kernel if is_plain(model) and is_revolute(six, 6) else None


def limits_that_end_arcs(model: Model) -> dict[int, list[float]]:
    """The two limits of each joint that cannot make a whole revolution."""
    ranges = np.ptp(model.limits, axis=1)
    narrow = np.flatnonzero(ranges < np.where(model.periodic, TAU, np.inf))
    return {j: model.limits[j].tolist() for j in narrow.tolist()}


def _still_joints(chain: Chain) -> list[int]:
    """Those that the pose all but fixes, like the elbow between a spherical shoulder and wrist.

    Their limits allow or forbid a whole arc, and end none. The self-motion is the Jacobian's null
    vector.
    """
    shares = abs(np.linalg.svd(task_jacobians(chain, postures(7)))[2][:, -1])
    return [j for j in range(7) if np.median(shares[:, j]) < _STILL]


@dataclass(frozen=True, eq=False)
class _Section(Record):
    """One joint held at one limit. The sections form a linked list, which a kernel can walk."""

    joint: int
    value: float
    solve: AnalyticKernel  # for the other six joints
    others: Chain  # of those six, with `joint` held at `value`
    next_section: AnalyticKernel  # tried if this one has no solution within the limits


def _solve(section: _Section, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> Answer:
    # Solve the other six joints, put the held one back among them, and keep what is within the
    # limits. OUTSIDE_LIMITS is passed on only if this section, too, was solved without doubt.
    own = section.solve(section.others, goal, np.zeros(6), found)
    shortlist = empty_shortlist(7)
    q = np.empty(7)
    any_inside = False
    for i in range(MOST):
        if own.flags >> i & 1:
            for k in range(6):
                q[k if k < section.joint else k + 1] = found[slot(6, i, k)]
            q[section.joint] = section.value
            any_inside |= offer(shortlist, i, chain, seed, q)
    answer = refine_best(shortlist, chain, goal, seed, found) if any_inside else NOT_FOUND
    if not answer.flags:
        answer = section.next_section(chain, goal, seed, found)
    return NOT_FOUND if answer == OUTSIDE_LIMITS and own == DOUBTFUL else answer


def sections_at_limits(model: Model, chain: Chain) -> AnalyticKernel:
    """A kernel that tries each in turn, until one has a solution within the limits.

    If none has, it answers OUTSIDE_LIMITS; but NOT_FOUND if one was doubtful, or is missing.
    """
    still = _still_joints(chain) if len(model.limits) == 7 else []
    joints = {j: limits for j, limits in limits_that_end_arcs(model).items() if j not in still}
    kernels = {j: kernel for j in joints if (kernel := kernel_for_any_values(model, [j]))}
    sections = always(OUTSIDE_LIMITS if len(kernels) == len(joints) else NOT_FOUND)
    for joint, solve in kernels.items():
        for limit in joints[joint]:
            others = locked_chain(chain, {joint: limit})
            sections = AnalyticKernel(_solve, _Section(joint, limit, solve, others, sections))
    return sections
