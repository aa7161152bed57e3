"""Tracing a curve of solutions within the joint limits, as `continuation` does but in a kernel."""

import math

import numpy as np

from ik_geometric.arrays import Bools, Floats
from ik_geometric.geometry.angles import wrapped_where
from ik_geometric.geometry.least_squares import column, inner, put_column
from ik_geometric.kinematics.assess import rank_at
from ik_geometric.kinematics.chain import Chain, tip_at
from ik_geometric.kinematics.descent import project
from ik_geometric.kinematics.duplicates import distance_between, row_dot
from ik_geometric.kinematics.goal import Goal, counted
from ik_geometric.kinematics.limits import ROUNDING
from ik_geometric.kinematics.refine import Workspace, refine, workspace
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula, kernel

_LONGEST_STEP, _SHORTEST_STEP = 0.2, 1e-6
_CROSSING = 1e-4  # curves that pass closer than a step of this length are taken to cross
_GENTLE = 0.99  # the cosine of the most that a step may turn
_AHEAD = 0.98  # and of the most between the tangent and the chord that closes a loop
_BULGE = 3e-3  # squared, as a share of that chord: how far the curve can be from it
_ENOUGH = 1e-12
_SINGULAR = 2e-5  # at full stretch, a solution's elbow is only known to the root of its residual
_STILL = 3e-4  # a joint's share of the tangent that may be noise, along a singular curve


@deferred
def _orient(
    chain: Chain, goal: Goal, q: Floats, heading: Floats, frame: Floats, work: Workspace
) -> float:
    """Write the frame at q: the unit tangent nearest `heading`, and then the counted Jacobian.

    Returns how much of the heading lies along the curve.
    """
    n, tip = len(q), tip_at(chain, q, work.jacobian)
    for j in range(n):
        work.gains[j] = 1.0
        put_column(frame[n:], j, counted(column(work.jacobian, j, 0.0), tip, goal))
    project(work, tip, goal, heading, work.gains, frame[:n])
    share = math.sqrt(row_dot(frame[:n], frame[:n]))
    for j in range(n):
        frame[j] /= share + 1e-300
    return share


@formula
def is_singular(chain: Chain, goal: Goal, q: Floats) -> bool:
    """Whether the Jacobian leaves more than one direction in which the curve might go."""
    return rank_at(chain, goal, q, _SINGULAR) < len(q) - 1


@formula
def _flips(before: Floats, after: Floats, product: Floats) -> bool:
    """Whether det(before' after) is negative, as when a step has met another curve."""
    n, determinant = len(product), 1.0
    for i in range(n):
        for j in range(n):
            overlap = inner(column(before[n:], i, 0.0), column(after[n:], j, 0.0))
            product[i, j] = before[i] * after[j] + overlap
    for k in range(n):  # neighbouring frames make it all but positive definite: no exchanges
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
    """A step that stops at a limit. Returns its length, and the joint for the corrector to hold."""
    held, stop, limit = 0, -1, 0.0
    for j in range(len(q)):
        held = j if abs(tangent[j]) > abs(tangent[held]) else held
        ahead = chain.high[j] if tangent[j] > 0.0 else chain.low[j]
        if abs(tangent[j]) > _STILL and (ahead - q[j]) / tangent[j] < length:
            length, stop, limit = (ahead - q[j]) / tangent[j], j, ahead
    for j in range(len(q)):
        inside = min(max(q[j] + length * tangent[j], chain.low[j]), chain.high[j])
        guess[j] = limit if j == stop else inside
    return length, held if stop < 0 else stop


@formula
def _closes(
    chain: Chain, q: Floats, tangent: Floats, start: Floats, within: float, way: Floats
) -> bool:
    """Whether the start lies straight ahead. `way` becomes the step to it."""
    for j in range(len(q)):
        endless = chain.periodic[j] and chain.high[j] - chain.low[j] == np.inf
        way[j] = wrapped_where(endless, start[j] - q[j])
    distance = math.sqrt(row_dot(way, way))
    return distance <= within and row_dot(way, tangent) >= _AHEAD * distance


@kernel
def trace(chain: Chain, goal: Goal, heading: Floats, step: float, rows: Floats) -> tuple[int, bool]:
    """Fill `rows` from the solution in its first, up to a limit or until the curve closes.

    Returns how many rows there are, and whether it closed: then the last is the first's posture.
    A zero heading is replaced by the tangent that was taken.
    """
    n, longest = len(heading), 0.97 * min(step, _LONGEST_STEP)
    work, product = workspace(n, 1), np.empty((n, n))
    here, there, room = np.empty(7 * n), np.empty(7 * n), np.zeros((3, n))
    guess, low, high = room[0], room[1], room[2]
    if row_dot(heading, heading) == 0.0:
        for j in range(n):
            guess[j - 1], guess[j] = 0.0, 1.0
            if _orient(chain, goal, rows[0], guess, here, work) ** 2 > 0.9 / n:
                break
        for j in range(n):
            heading[j] = here[j]
    _orient(chain, goal, rows[0], heading, here, work)

    count, length = 1, longest
    while count < len(rows):
        q, ahead, tangent = rows[count - 1], rows[count], here[:n]
        returning = count > 3 and row_dot(tangent, heading) > 0.95
        if returning and _closes(chain, q, tangent, rows[0], min(1.15 * length, step), guess):
            for j in range(n):
                ahead[j] = min(max(q[j] + guess[j], chain.low[j]), chain.high[j])
            return count + 1, True
        # At a singularity the tangent is unsure and no short step succeeds: leap past it.
        leap = length < _SHORTEST_STEP
        length, held = _predict(chain, q, tangent, longest / 4 if leap else length, guess)
        if length <= ROUNDING:
            break
        for j in range(n):
            ahead[j], low[j], high[j] = guess[j], chain.low[j], chain.high[j]
        low[held] = high[held] = guess[held]
        good = refine(chain, goal, ahead, low, high, _ENOUGH, work)
        strayed, way = distance_between(ahead, guess), distance_between(ahead, q)
        good = good and way <= step and strayed <= (1.2 if leap else 0.1) * length + 1e-9
        if good:
            for j in range(n):
                guess[j] = (ahead[j] - q[j]) / way
            _orient(chain, goal, ahead, guess, there, work)
            good = row_dot(tangent, there[:n]) > (0.3 if leap else _GENTLE)
        if good and not leap and length >= _CROSSING and _flips(here, there, product):
            good = is_singular(chain, goal, ahead)  # where the sign is noise
        if good:
            here, there = there, here
            count, length = count + 1, min(max(1.7 * length, _SHORTEST_STEP), longest)
            for j in range(n if leap and count == 2 else 0):
                heading[j] = here[j]
        elif leap:
            break
        else:
            length /= 2
    return count, False


@formula
def _lies_on(periodic: Bools, q: Floats, rows: Floats) -> bool:
    last = len(rows) - 1
    for i in range(last + 1):
        gap = along = chord = 0.0
        for j in range(len(q)):
            offset = wrapped_where(periodic[j], q[j] - rows[i, j])
            step = rows[min(i + 1, last), j] - rows[i, j]
            gap, along, chord = gap + offset * offset, along + offset * step, chord + step * step
            if gap > 2 * _LONGEST_STEP**2:
                break
        # Beside a chord, by no more than the curve bulges from it; but not beyond an end.
        beside = -0.05 * chord * (i > 0) < along < chord and gap - along**2 / chord < _BULGE * chord
        if gap < 1e-12 or (beside and gap <= 2 * _LONGEST_STEP**2):
            return True
    return False


@kernel
def strike_off(periodic: Bools, rows: Floats, starts: Floats, waiting: Bools) -> None:
    """Clear `waiting` for the starts that lie on the traced rows, whole revolutions aside."""
    for k in range(len(starts)):
        if waiting[k] and _lies_on(periodic, starts[k], rows):
            waiting[k] = False
