"""Tracing the curve of solutions of a goal that leaves one freedom, within the joint limits.

Each step is predicted along the tangent, which is the Jacobian's null vector, and corrected by
`refine` with one joint held. It is a kernel because one self-motion has thousands of steps.
`nbar/mechanism/continuation.py` does the same in Python for a linkage, which has no limits to end
its curves, and needs the places where they cross.
"""

import math
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Bools, FloatRows, Floats
from ik_geometric.geometry.angles import wrapped_where
from ik_geometric.geometry.least_squares import column, inner, put_column
from ik_geometric.kinematics.assess import rank_at
from ik_geometric.kinematics.chain import Chain, tip_at
from ik_geometric.kinematics.descent import project
from ik_geometric.kinematics.duplicates import SAME, copy_row, distance_between, row_dot
from ik_geometric.kinematics.goal import Goal, counted
from ik_geometric.kinematics.limits import ROUNDING
from ik_geometric.kinematics.refine import CONVERGED, Workspace, refine, workspace
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula, kernel

# Lengths of steps, in radians:
_LONGEST_STEP = 0.2
_SHORTEST_STEP = 1e-6  # if even this fails, the curve has met a singularity
_CROSSING = 1e-4  # curves that pass closer than this are taken to cross
_PROBE = 0.01  # of one joint, to find the way from a singular start
_GROWTH = 1.7  # after a step that succeeds; one that fails is halved

# Cosines of the most that the tangent may differ:
_GENTLE = 0.99  # from one step to the next
_AFTER_LEAP = 0.3  # across a singularity
_RETURNING = 0.95  # from the first tangent, where a loop closes
_AHEAD = 0.98  # from the chord that closes it

_ENOUGH = 1e-12  # the residual of each row
_SINGULAR = 2e-5  # at full stretch, a solution's elbow is only known to the root of its residual
_NOISE = 3e-4  # a joint's share of the tangent that may be rounding, along a singular curve
_BULGE = 3e-3  # the squared distance of the curve from a chord, as a share of the chord's square


class _Direction(NamedTuple):
    """What is known of the curve at one point."""

    tangent: Floats  # of unit length
    jacobian: Floats  # 6 x n, as the goal counts it


@deferred
def _orient(
    chain: Chain, goal: Goal, q: Floats, heading: Floats, out: _Direction, work: Workspace
) -> float:
    """Write the direction at q that is nearest `heading`. Returns the share of that along it."""
    tip = tip_at(chain, q, work.jacobian)
    for j in range(len(q)):
        work.gains[j] = 1.0
        put_column(out.jacobian, j, counted(column(work.jacobian, j, 0.0), tip, goal))
    project(work, tip, goal, heading, work.gains, out.tangent)
    share = math.sqrt(row_dot(out.tangent, out.tangent))
    for j in range(len(q)):
        out.tangent[j] /= share + 1e-300
    return share


@formula
def _is_singular(chain: Chain, goal: Goal, q: Floats) -> bool:
    """Whether the Jacobian leaves more than one direction in which the curve might go."""
    return rank_at(chain, goal, q, _SINGULAR) < len(q) - 1


@kernel
def heading_at(chain: Chain, goal: Goal, start: Floats) -> Floats:
    """A unit tangent of the curve at the solution `start`.

    At a singularity the Jacobian does not show it. Then each joint is moved a little either way
    and held while the others restore the pose, and the shortest such move gives the tangent.
    """
    n = len(start)
    work = workspace(n, 1)
    here = _Direction(np.empty(n), np.empty(6 * n))
    for j in range(n):  # some joint has at least its even share of the tangent
        this_joint = np.zeros(n)
        this_joint[j] = 1.0
        if _orient(chain, goal, start, this_joint, here, work) ** 2 > 0.9 / n:
            break
    if not _is_singular(chain, goal, start):
        return here.tangent

    q = np.empty(n)
    low = np.empty(n)
    high = np.empty(n)
    shortest = 4 * _PROBE
    for j in range(n):
        for value in (start[j] - _PROBE, start[j] + _PROBE):
            copy_row(start, q)
            copy_row(chain.low, low)
            copy_row(chain.high, high)
            q[j] = low[j] = high[j] = value
            allowed = chain.low[j] <= value <= chain.high[j]
            met = allowed and refine(chain, goal, q, low, high, CONVERGED, work)
            if met and distance_between(q, start) < shortest:
                shortest = distance_between(q, start)
                for i in range(n):
                    here.tangent[i] = (q[i] - start[i]) / shortest
    return here.tangent


@formula
def _flips(before: _Direction, after: _Direction) -> bool:
    """Whether a step has crossed another curve, or jumped onto one that passes close by.

    Along one curve the matrix A = [J; tangent'] keeps its orientation: det(A_before' A_after) > 0.
    """
    n = len(before.tangent)
    product = np.empty((n, n))
    for i in range(n):
        for j in range(n):
            overlap = inner(column(before.jacobian, i, 0.0), column(after.jacobian, j, 0.0))
            product[i, j] = before.tangent[i] * after.tangent[j] + overlap
    determinant = 1.0
    for k in range(n):  # it is all but positive definite, so elimination needs no row exchanges
        determinant *= product[k, k]
        for i in range(k + 1, n):
            factor = product[i, k] / product[k, k]
            for j in range(k + 1, n):
                product[i, j] -= factor * product[k, j]
    return determinant < -1e-14


@formula
def _predict(
    chain: Chain, q: Floats, tangent: Floats, length: float, guess: Floats
) -> tuple[float, int]:
    """Write a step along the tangent that stops at the first limit.

    Returns its length, and the joint to hold: the one on its limit, or else the fastest.
    """
    fastest = 0
    stopped = -1
    for j in range(len(q)):
        if abs(tangent[j]) > abs(tangent[fastest]):
            fastest = j
        limit = chain.high[j] if tangent[j] > 0.0 else chain.low[j]
        if abs(tangent[j]) > _NOISE and (limit - q[j]) / tangent[j] < length:
            length = (limit - q[j]) / tangent[j]
            stopped = j
    for j in range(len(q)):
        # The joint that stops aims past its limit, so as to be clipped exactly onto it.
        way = length + 1.0 if j == stopped else length
        guess[j] = min(max(q[j] + way * tangent[j], chain.low[j]), chain.high[j])
    return length, fastest if stopped < 0 else stopped


@formula
def _closes(
    chain: Chain, q: Floats, tangent: Floats, start: Floats, within: float, end: Floats
) -> bool:
    """Whether the start lies straight ahead of q. `end` becomes it, on q's revolutions."""
    ahead = 0.0
    for j in range(len(q)):
        endless = chain.periodic[j] and chain.high[j] - chain.low[j] == np.inf
        way = wrapped_where(endless, start[j] - q[j])
        end[j] = min(max(q[j] + way, chain.low[j]), chain.high[j])
        ahead += way * tangent[j]
    distance = distance_between(q, end)
    return distance <= within and ahead >= _AHEAD * distance


@kernel
def trace(chain: Chain, goal: Goal, heading: Floats, step: float, rows: Floats) -> tuple[int, bool]:
    """Fill `rows`, at most `step` apart, from the solution in the first and along `heading`.

    It ends at a limit, or when the curve closes: then the last row is the first one's posture.
    Returns how many rows there are, and whether it closed. If the start is singular, `heading`
    is corrected to the way that the curve took.
    """
    n = len(heading)
    work = workspace(n, 1)
    here = _Direction(np.empty(n), np.empty(6 * n))
    there = _Direction(np.empty(n), np.empty(6 * n))
    guess = np.empty(n)
    chord = np.empty(n)
    low = np.empty(n)
    high = np.empty(n)
    _orient(chain, goal, rows[0], heading, here, work)

    longest = 0.97 * min(step, _LONGEST_STEP)  # the correction lengthens a step a little
    length = longest
    count = 1
    while count < len(rows):
        q = rows[count - 1]
        ahead = rows[count]
        returning = count > 3 and row_dot(here.tangent, heading) > _RETURNING
        if returning and _closes(chain, q, here.tangent, rows[0], min(1.15 * length, step), ahead):
            return count + 1, True

        # At a singularity the tangent is unsure and no short step succeeds, so leap past it.
        leap = length < _SHORTEST_STEP
        length, held = _predict(chain, q, here.tangent, longest / 4 if leap else length, guess)
        if length <= ROUNDING:
            break
        copy_row(guess, ahead)
        copy_row(chain.low, low)
        copy_row(chain.high, high)
        low[held] = high[held] = guess[held]
        met = refine(chain, goal, ahead, low, high, _ENOUGH, work)

        moved = distance_between(ahead, q)
        most_correction = (1.2 if leap else 0.1) * length + 1e-9
        accepted = met and moved <= step and distance_between(ahead, guess) <= most_correction
        if accepted:
            for j in range(n):
                chord[j] = (ahead[j] - q[j]) / moved
            _orient(chain, goal, ahead, chord, there, work)
            accepted = row_dot(here.tangent, there.tangent) > (_AFTER_LEAP if leap else _GENTLE)
        if accepted and not leap and length >= _CROSSING and _flips(here, there):
            accepted = _is_singular(chain, goal, ahead)  # there the orientation is only noise

        if accepted:
            here, there = there, here
            if leap and count == 1:
                copy_row(here.tangent, heading)
            count += 1
            length = min(max(_GROWTH * length, _SHORTEST_STEP), longest)
        elif leap:
            break
        else:
            length /= 2
    return count, False


@deferred
def _lies_on(periodic: Bools, q: Floats, rows: FloatRows) -> bool:
    """Whether q is one of the rows, or as near a chord between two as the curve can be."""
    last = len(rows) - 1
    far = 2 * _LONGEST_STEP**2
    for i in range(last + 1):
        offset_squared = along = chord_squared = 0.0
        for j in range(len(q)):
            offset = wrapped_where(periodic[j], q[j] - rows[i, j])
            chord = rows[min(i + 1, last), j] - rows[i, j]
            offset_squared += offset * offset
            along += offset * chord
            chord_squared += chord * chord
            if offset_squared > far:
                break
        # Chords overlap a little where they meet, but do not reach beyond the arc's ends.
        overlap = 0.05 * chord_squared if i else 0.0
        beside = offset_squared <= far and -overlap < along < chord_squared
        if beside and offset_squared - along**2 / chord_squared < _BULGE * chord_squared:
            return True
        if offset_squared < SAME**2:
            return True
    return False


@kernel
def strike_off(periodic: Bools, rows: Floats, points: Floats, waiting: Bools) -> None:
    """Clear `waiting` for the points that lie on the traced rows, whole revolutions aside."""
    for k in range(len(points)):
        if waiting[k] and _lies_on(periodic, points[k], rows):
            waiting[k] = False
