"""The kernel that runs a closed form with sliding joints, and verifies its branches.

Where the arm only nearly has the form's geometry, Newton's method corrects each branch. That is
sound while the pose is further from a singularity than the arm is from the ideal.
"""

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.geometry.angles import turn_of, wrapped
from ik_geometric.geometry.frames import (
    compose,
    flattened,
    frame,
    rescaled,
    slid,
    spread_frame,
    spun,
    write_frame,
)
from ik_geometric.kinematics.chain import JOINTS, SIZE, SLIDES, fact, link, pack
from ik_geometric.kinematics.goal import meets
from ik_geometric.kinematics.newton import polish
from ik_geometric.kinematics.refine import CONVERGED, bounds, refine, workspace
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import WIDTH, bits, get, larger, put, splat
from ik_geometric.simd.pointers import address_of, call
from ik_geometric.solvers.closed_forms.prismatic import positioning
from ik_geometric.solvers.closed_forms.prismatic.positioning import FREE, ROW
from ik_geometric.solvers.closed_forms.prismatic.six_joints import (
    CLEARANCE,
    NEGLECTED,
    OUT_SIZE,
    ROOM_SIZE,
    Form,
)
from ik_geometric.solvers.solver import DOUBTFUL, OWN, inner_of, nested, repeats

_REGULAR = 1e-11  # the clearance above which a branch is an isolated solution
_UNREAL = 1e-9  # and below minus which it is none, even for a target with rounding errors
_SAFETY = 3.0  # clearance needed, in deviations
_SPARE_AT_ZERO = 1e-5

_DEVIATION, _COMPLETE, _FROM_HOME = range(OWN, OWN + 3)
_OWN_JOINTS = _FROM_HOME + 12
_ROWS = _OWN_JOINTS + 6


@deferred
def _meeting(chain: Floats, goal: Floats, q: Floats) -> int:
    """The lanes of q that meet the goal."""
    like = splat(0.0)
    tip = spread_frame(link(chain, 0), like)
    for j in range(int(chain[JOINTS])):
        value = get(q, j, like)
        tip = slid(tip, value) if fact(chain, j, SLIDES) else spun(tip, turn_of(value))
        tip = compose(tip, link(chain, j + 1))
    return bits(meets(tip, goal))


@formula
def _run_form(data: Floats, size: float, goal: Floats, seed: Floats, six: Floats) -> float:
    """Fill `six` with every branch, in metres. Returns how far the form may be off."""
    joints, motion = six[OUT_SIZE : OUT_SIZE + 6 * ROW], six[OUT_SIZE + 6 * ROW : -ROOM_SIZE]
    for i in range(6 * ROW):
        joints[i] = data[_ROWS + i]
    for j in range(len(seed)):
        at = int(data[_OWN_JOINTS + j]) * ROW
        joints[at + FREE] = seed[j] / size if joints[at + positioning.SLIDES] else seed[j]
    g = rescaled(compose(frame(goal, 0), frame(data, _FROM_HOME)), 1.0 / size)
    write_frame(motion, 0, g)
    call(inner_of(data)[0], joints, motion, six[-ROOM_SIZE:], six)
    like = splat(0.0)
    for j in range(6):
        if joints[j * ROW + positioning.SLIDES]:
            put(six, j, size * get(six, j, like))
    error: float = data[_DEVIATION] + six[NEGLECTED]
    return error


@formula
def _keep_own(data: Floats, padded: Floats, six: Floats, n: int, found: Floats) -> int:
    """Copy the arm's own joints to `found`. Returns the lanes whose spares are at zero."""
    spare, own = splat(0.0), 0
    for j in range(6):
        value = get(six, j, spare)
        if own < n and data[_OWN_JOINTS + own] == j:
            put(found, own, value)
            own += 1
        else:
            value = value / padded[SIZE] if fact(padded, j, SLIDES) else wrapped(value)
            spare = larger(spare, abs(value))
    return bits(spare < _SPARE_AT_ZERO)


@deferred
def _correct(padded: Floats, goal: Floats, six: Floats, live: int) -> bool:
    """Newton's method. True if it takes each live lane to a solution of its own."""
    if not polish(padded, goal, six, live):
        return False
    for i in range(WIDTH):
        if live >> i & 1 and repeats(six, 6, i, live & (1 << i) - 1, 1e-6):
            return False
    return True


@deferred
def _settle(chain: Floats, padded: Floats, goal: Floats, found: Floats, lanes: int) -> int:
    """Refine these lanes on the arm itself. Returns those that still miss the goal."""
    n = int(chain[JOINTS])
    q, work = np.empty(n), workspace(n)
    low, high = bounds(padded, n, False)  # none: the limits come later
    for i in range(WIDTH):
        if lanes >> i & 1:
            for j in range(n):
                q[j] = found[j * WIDTH + i]
            if refine(chain, goal, q, low, high, CONVERGED, work):
                lanes ^= 1 << i
                for j in range(n):
                    found[j * WIDTH + i] = q[j]
    return lanes


@kernel
def propose(data: Floats, chain: Floats, goal: Floats, seed: Floats, found: Floats) -> int:
    n, padded = len(seed), inner_of(data)[1]
    six = np.empty(OUT_SIZE + 6 * ROW + 12 + ROOM_SIZE)
    margin = _SAFETY * _run_form(data, chain[SIZE], goal, seed, six)
    clearance = get(six, CLEARANCE, splat(0.0))
    real, unreal = bits(clearance >= margin + _REGULAR), bits(clearance < -margin - _UNREAL)
    at_zero = _keep_own(data, padded, six, n, found)
    if real | unreal != 255:
        return DOUBTFUL
    if real & ~_meeting(padded, goal, six):
        if not _correct(padded, goal, six, real):
            return DOUBTFUL
        at_zero = _keep_own(data, padded, six, n, found)
    flags = real & at_zero
    close = flags & ~_meeting(chain, goal, found) if n < 6 else 0
    if close:
        flags &= ~_settle(chain, padded, goal, found, close)
    return flags if flags or data[_COMPLETE] else DOUBTFUL


def data_for(form: Form, padded: Model, deviation: float, complete: bool) -> Floats:
    """What `propose` reads. `padded` is the arm as written, with the form's spare joints."""
    rows = np.column_stack([form.slides, np.zeros(6), form.axes.directions, form.axes.points])
    from_home = flattened(np.linalg.inv(padded.home).astype(float))
    own = np.concatenate([[deviation, complete], from_home, np.resize(form.own, 6), rows.ravel()])
    branches = np.array([address_of(form.branches), *form.constants])
    return nested(address_of(propose), own, branches, pack(padded))
