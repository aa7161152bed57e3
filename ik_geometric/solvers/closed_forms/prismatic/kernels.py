"""The kernel that runs a closed form with prismatic joints, and verifies its branches.

Where the arm only nearly has the form's geometry, Newton's method corrects each branch. That is
sound while the pose is further from a singularity than the arm is from the ideal.
"""

from dataclasses import dataclass

import numpy as np

from ik_geometric.arrays import Floats, Ints
from ik_geometric.geometry.angles import wrapped
from ik_geometric.geometry.frames import (
    Frame,
    compose,
    rescaled,
)
from ik_geometric.kinematics.chain import Chain, tip_pose
from ik_geometric.kinematics.duplicates import any_repeats
from ik_geometric.kinematics.goal import Goal, meets
from ik_geometric.kinematics.refine import (
    polish,
    refine_without_limits,
)
from ik_geometric.kinematics.solution_lanes import get_solution, put_solution
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import ALL_LANES, WIDTH, bits, get, larger, put, splat
from ik_geometric.simd.records import Record
from ik_geometric.solvers.closed_forms.prismatic.six_joints import MARGIN, BranchKernel
from ik_geometric.solvers.outcome import DOUBTFUL, UNREACHABLE, Answer, solved
from ik_geometric.solvers.search.tilt import Tilt, cannot_tilt

_REGULAR = 1e-11  # the margin above which a branch is an isolated solution
_UNREAL = 1e-9  # and below minus which it is none, even for a target with rounding errors
_SAFETY = 3.0  # margin needed, in deviations
_SPARE_AT_ZERO = 1e-5  # radians or arm sizes: a branch this close is refined on the arm itself


@dataclass(frozen=True, eq=False)
class Constants(Record):
    branches: BranchKernel
    padded: Chain  # the arm as written, with the spare joints
    own: Ints  # which of those six are the arm's
    from_home: Frame  # the inverse of the tip's pose at zero joints
    deviation: float  # of the arm from the form's geometry
    complete: bool  # whether no branch proves that there is no solution
    tilt: Tilt


@deferred
def _meeting(chain: Chain, goal: Goal, q: Floats) -> int:
    """The lanes of q that meet the goal."""
    return bits(meets(tip_pose(chain, q, splat(0.0)), goal))


@formula
def _run_formula(form: Constants, size: float, goal: Goal, seed: Floats, six: Floats) -> float:
    """Fill `six` with every branch, in metres. Returns how far the formula may be off."""
    prismatic = form.padded.prismatic
    free = np.zeros(6)
    like = splat(0.0)
    for j in range(len(seed)):
        free[form.own[j]] = seed[j] / size if prismatic[form.own[j]] else seed[j]
    motion = rescaled(compose(goal.target, form.from_home), 1.0 / size)
    neglected = form.branches(motion, free, np.empty(4 * WIDTH), six)
    for j in range(6):
        if prismatic[j]:
            put(six, j, size * get(six, j, like))
    return form.deviation + neglected


@formula
def _keep_own(form: Constants, six: Floats, found: Floats) -> int:
    """Copy the arm's own joints to `found`. Returns the lanes whose spares are at zero."""
    spare = splat(0.0)
    own = 0
    padded = form.padded
    for j in range(6):
        value = get(six, j, spare)
        if own < len(form.own) and form.own[own] == j:
            put(found, own, value)
            own += 1
        else:
            spare = larger(
                spare, abs(value / padded.size if padded.prismatic[j] else wrapped(value))
            )
    return bits(spare < _SPARE_AT_ZERO)


@deferred
def _correct(padded: Chain, goal: Goal, six: Floats, live: int) -> bool:
    """Newton's method. True if it takes each live lane to a solution of its own."""
    return polish(padded, goal, six, live) and not any_repeats(padded.periodic, six, live, 1e-6)


@deferred
def _refine_lanes(chain: Chain, goal: Goal, found: Floats, lanes: int) -> int:
    """Refine these lanes on the arm itself. Returns those that still miss the goal."""
    q = np.empty(len(chain.low))
    for i in range(WIDTH):
        get_solution(found, i, q)
        if lanes >> i & 1 and refine_without_limits(chain, goal, q):
            put_solution(found, i, q)
            lanes ^= 1 << i
    return lanes


def solve(form: Constants, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> Answer:
    """The function of the `AnalyticKernel`: solve six joints, and keep what needs no spare one."""
    six = np.zeros((MARGIN + 1) * WIDTH)
    needed = _SAFETY * _run_formula(form, chain.size, goal, seed, six)
    margin = get(six, MARGIN, splat(0.0))
    real = bits(margin >= needed + _REGULAR)
    unreal = bits(margin < -needed - _UNREAL)
    at_zero = _keep_own(form, six, found)
    if real | unreal != ALL_LANES:  # perhaps only the spare joints have led to a singularity
        return UNREACHABLE if cannot_tilt(form.tilt, goal) else DOUBTFUL
    if real & ~_meeting(form.padded, goal, six):
        if not _correct(form.padded, goal, six, real):
            return DOUBTFUL
        at_zero = _keep_own(form, six, found)
    flags = real & at_zero
    # A spare joint that is only nearly at zero leaves the arm itself slightly off.
    close = flags & ~_meeting(chain, goal, found) if len(seed) < 6 else 0
    if close:
        flags &= ~_refine_lanes(chain, goal, found, close)
        if any_repeats(chain.periodic, found, flags, 1e-5):
            return DOUBTFUL
    return solved(flags) if flags or form.complete else DOUBTFUL
