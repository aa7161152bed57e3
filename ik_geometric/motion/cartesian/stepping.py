"""Kernels for the tracer's ordinary steps: predict along the tangent, correct onto the path, and
accept if the cubic between the two nodes keeps to the path and to the joint limits."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import FloatRows, Floats
from ik_geometric.kinematics.duplicates import distance_between
from ik_geometric.motion.cartesian.corrector import EXACT, SOFT, Problem, linearise, settle, steer
from ik_geometric.motion.cartesian.curve import PROBES
from ik_geometric.motion.cartesian.tool_path import index_before
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.records import Record

# Lengths of a step, in s. One that fails is halved, and one that succeeds lets the next grow.
LONGEST_STEP = 0.05
SHORTEST_STEP = 1e-9
GROWTH = 1.5
LONGEST_JOINT_STEP = 0.12
LARGEST_BEND = 0.1  # between a step's chord and its tangents, in radians
STEP_SHARE = 0.02  # of the path tolerance, by which a step may miss the path
LIMIT_TOLERANCE = 1e-6  # by which a curve may pass a joint limit; the trajectory is clipped

SINGULAR = 1e-5  # a regularity at which free joints can turn and keep the tool within tolerance
LIMIT_MARGIN = 0.2  # within which a redundant arm spares a joint that nears its limit
OFF_THE_PATH = 1e-2  # a miss, in path tolerances, that only an arm with too few joints leaves
NUDGE = 1e-6  # in s, for a difference quotient
NO_JOINT = -1


class Guide(NamedTuple):
    """A cubic spline in s that a redundant arm's n joints would like to follow."""

    stations: Floats  # (k + 1,), values of s; or none, for no wish but to move little
    coefficients: FloatRows  # (4 k, n): for each interval, from the highest power to the lowest
    pull: float  # for a unit of s, the share of a departure from the spline that is made up


NO_GUIDE = Guide(np.empty(0), np.empty((0, 0)), 0.0)


@dataclass(frozen=True, eq=False)
class Course(Record):
    """What holds for a whole trace. The arrays of joints include the virtual ones."""

    problem: Problem
    guide: Guide
    lower: Floats
    upper: Floats
    allowed: Floats  # (2,): the largest misses in position and angle, in path tolerances
    redundant: bool
    deficient: bool  # the arm cannot move its tool in every way that counts
    stop: float  # the value of s at which the trace ends


@dataclass(frozen=True, eq=False)
class Nodes(Record):
    """Buffers for up to k nodes of a trace with n joints."""

    points: FloatRows  # (k, n + 1)
    rates: FloatRows  # (k, n + 1): the derivatives by s
    weights: FloatRows  # (k, n): how readily each joint moves, from 0 to 1
    regularities: Floats  # (k,)


class Progress(NamedTuple):
    filled: int  # the number of nodes so far
    step: float  # the length to try next
    joint: int  # the one whose limit refused a try at the latest step, or NO_JOINT


@kernel
def march(course: Course, nodes: Nodes, progress: Progress) -> Progress:
    """Add nodes until the stop, a singularity ahead, full buffers, or no step succeeds."""
    count, step, joint = progress
    breaks = course.problem.path.breaks
    while True:
        last = count - 1
        here = nodes.points[last, -1]
        end = breaks[index_before(breaks, here) + 1]
        length = _first_try(nodes, last, step)
        joint = NO_JOINT
        while True:
            if length < SHORTEST_STEP:
                return Progress(count, step, joint)
            step = GROWTH * length
            parts = math.ceil((end - here) / length)  # even, so that no sliver is left at a break
            length = (end - here) / parts
            if _step_keeps_to_path(course, nodes, last, end if parts == 1 else here + length):
                passed = _joint_passed(course, nodes, last)
                if passed == NO_JOINT:
                    break
                joint = passed
            length /= 2
        count += 1
        reached = Progress(count, step, NO_JOINT)
        if nodes.points[count - 1, -1] == course.stop or count == len(nodes.points):
            return reached
        if nodes.regularities[count - 1] < SINGULAR or singularity_ahead(nodes, reached) < math.inf:
            return reached


@formula
def singularity_ahead(nodes: Nodes, progress: Progress) -> float:
    """How far in s the regularity would take to fall to zero, if that is within about a step.

    Otherwise infinity.
    """
    last = progress.filled - 1
    if last == 0 or nodes.regularities[last] >= nodes.regularities[last - 1]:
        return math.inf
    fall = nodes.regularities[last - 1] - nodes.regularities[last]
    distance = (
        nodes.regularities[last] * (nodes.points[last, -1] - nodes.points[last - 1, -1]) / fall
    )
    return float(distance if distance < 1.5 * _first_try(nodes, last, progress.step) else math.inf)


@formula
def _first_try(nodes: Nodes, last: int, step: float) -> float:
    fastest = 1.0
    for rate in nodes.rates[last]:
        fastest = max(fastest, abs(rate))
    return min(step, LONGEST_STEP, LONGEST_JOINT_STEP / fastest)


@formula
def _step_keeps_to_path(course: Course, nodes: Nodes, last: int, s: float) -> bool:
    """Put the exact solution at s after node `last`, and judge the cubic between the two."""
    here = nodes.points[last]
    there = nodes.points[last + 1]
    # A redundant arm steps again with the mean of both tangents (Heun's method), so that its free
    # motion agrees with them.
    for again in range(2 if course.redundant else 1):
        for j in range(len(here)):
            mean_rate = (nodes.rates[last, j] + nodes.rates[last + again, j]) / 2
            there[j] = here[j] + (s - here[-1]) * mean_rate
        there[-1] = s
        settle(course.problem, there, nodes.weights[last], EXACT)
        complete_node(course, nodes, last + 1, EXACT, there[:0])

    chord = distance_between(here, there)
    for node in (last, last + 1):
        along_chord = 0.0
        for j in range(len(here)):
            along_chord += (there[j] - here[j]) * nodes.rates[node, j]
        if not along_chord >= math.cos(LARGEST_BEND) * chord * _norm(nodes.rates[node]):
            return False

    rows = np.empty((6, len(here) + 1))
    position, angle = linearise(course.problem, here, rows)
    if course.deficient:  # what it misses by at either node is unavoidable
        position_there, angle_there = linearise(course.problem, there, rows)
        position = max(position, position_there)
        angle = max(angle, angle_there)
    most_position = min(position + STEP_SHARE, course.allowed[0])
    most_angle = min(angle + STEP_SHARE, course.allowed[1])
    probe = np.empty(len(here))
    for i in range(1, PROBES):
        _put_probe(nodes, last, i / (PROBES - 1), probe)
        position, angle = linearise(course.problem, probe, rows)
        if not (position <= most_position and angle <= most_angle):
            return False
    return True


@formula
def _joint_passed(course: Course, nodes: Nodes, last: int) -> int:
    """The joint that passes its limit furthest in the step after node `last`, or NO_JOINT."""
    probe = np.empty(nodes.points.shape[1])
    furthest = LIMIT_TOLERANCE
    joint = NO_JOINT
    for i in range(PROBES):
        _put_probe(nodes, last, i / (PROBES - 1), probe)
        for j in range(len(course.lower)):
            excess = max(course.lower[j] - probe[j], probe[j] - course.upper[j])
            if excess > furthest:
                furthest = excess
                joint = j
    return joint


@deferred
def _put_probe(nodes: Nodes, last: int, u: float, probe: Floats) -> None:
    """The point at a fraction u of the step after node `last`, on the cubic that `Curve` draws."""
    here = nodes.points[last]
    there = nodes.points[last + 1]
    chord = distance_between(here, there)
    leaving = chord * u * (1 - u) ** 2 / _norm(nodes.rates[last])
    arriving = chord * u**2 * (1 - u) / _norm(nodes.rates[last + 1])
    for j in range(len(probe)):
        bulge = leaving * nodes.rates[last, j] - arriving * nodes.rates[last + 1, j]
        probe[j] = here[j] + u**2 * (3 - 2 * u) * (there[j] - here[j]) + bulge


@deferred
def complete_node(
    course: Course, nodes: Nodes, node: int, damping: float, coasting: Floats
) -> None:
    """Find the rate, weights and regularity of a node whose point is set.

    `coasting` is empty, or the joints' rate in the leap that led here: at a singularity the free
    joints keep it.
    """
    problem = course.problem
    n = len(course.lower)
    rate = nodes.rates[node]
    weights = nodes.weights[node]
    point = np.empty(n + 1)
    wish = np.empty(n)
    _copy(nodes.points[node], point)
    _put_wish(course.guide, point, wish)
    point[n] = min(point[n], course.stop * (1 - 3e-16))  # at a stop, the arriving direction counts
    for j in range(n):
        weights[j] = 1.0
    _copy(wish, rate)
    rate[n] = 1.0
    regularity = steer(problem, point, 1.0, weights, damping, rate)
    nodes.regularities[node] = regularity
    if len(coasting) and (not course.redundant or regularity < SOFT):
        _copy(coasting, rate)
        steer(problem, point, 1.0, weights, damping, rate)

    # Weighted least norm: a joint gives up its share of the motion as it nears a limit.
    for _ in range(6 if course.redundant else 0):
        if not _spare_limits(course, point, rate, weights):
            break
        for j in range(n):
            rate[j] = wish[j] * weights[j] ** 2
        steer(problem, point, 1.0, weights, damping, rate)

    if course.deficient and damping == EXACT:
        position, angle = linearise(problem, point, np.empty((6, n + 2)))
        if max(position, angle) > OFF_THE_PATH:
            _measure_rate(course, point, rate, weights)


@formula
def _put_wish(guide: Guide, point: Floats, wish: Floats) -> None:
    """The joints' rate that follows the guide, and draws the point back towards it."""
    for j in range(len(wish)):
        wish[j] = 0.0
    if len(guide.stations):
        s = min(point[-1], guide.stations[-1])
        interval = index_before(guide.stations, s)
        d = s - guide.stations[interval]
        for j in range(len(wish)):
            value = 0.0
            slope = 0.0
            for power in range(4):  # Horner's rule
                slope = slope * d + value
                value = value * d + guide.coefficients[4 * interval + power, j]
            wish[j] = slope + guide.pull * (value - point[j])


@formula
def _spare_limits(course: Course, point: Floats, rate: Floats, weights: Floats) -> bool:
    """Weigh each joint by its distance from the limit that it heads for. Whether any changed."""
    changed = False
    for j in range(len(weights)):
        margin = min(max((course.upper[j] - course.lower[j]) / 10, 1e-9), LIMIT_MARGIN)
        distance = course.upper[j] - point[j] if rate[j] > 0 else point[j] - course.lower[j]
        share = min(max(distance / margin, 1e-10), 1.0)
        weight = math.sqrt(share * (2 - share))
        changed |= weight != weights[j]
        weights[j] = weight
    return changed


@formula
def _measure_rate(course: Course, point: Floats, rate: Floats, weights: Floats) -> None:
    """Off the path, the Jacobian alone does not tell how the nearest solution moves."""
    nudge = NUDGE if point[-1] + NUDGE < course.stop else -NUDGE
    nudged = np.empty(len(point))
    for j in range(len(point)):
        nudged[j] = point[j] + nudge * rate[j]
    settle(course.problem, point, weights, EXACT)
    settle(course.problem, nudged, weights, EXACT)
    for j in range(len(weights)):
        rate[j] = (nudged[j] - point[j]) / nudge


@formula
def _copy(source: Floats, destination: Floats) -> None:
    for j in range(len(source)):
        destination[j] = source[j]


@formula
def _norm(a: Floats) -> float:
    total = 0.0
    for value in a:
        total += value**2
    return math.sqrt(total)
