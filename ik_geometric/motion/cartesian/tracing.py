"""Following one solution along the path, in steps that adapt to how the joints bend.

This is not `kinematics.tracing`, which follows an exact curve by its arc length. The tool may
not go backwards, so the steps are in s. And beside a singularity the exact curve swings the free
joints through half a turn, where one *leap* across it keeps the tool within the path tolerance.
`stepping.py` takes the ordinary steps, and this module the leaps.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.motion.cartesian.corrector import EXACT, SOFT
from ik_geometric.motion.cartesian.curve import Curve, unit
from ik_geometric.motion.cartesian.stepping import (
    NO_JOINT,
    SINGULAR,
    Course,
    Guide,
    Nodes,
    Progress,
    complete_node,
    march,
    singularity_ahead,
)
from ik_geometric.motion.cartesian.task import Blocker, Task

NEARLY_SINGULAR = 1e-4  # a regularity at which a start is better left by a leap
# Lengths in s.
LEAPS = (0.03, 0.008, 0.002, 0.0005)  # tried in turn, to leave a singularity
SHORTEST_CROSSING = 0.004
BACKLASH = 1e-6  # how far a leap may take the tool backwards
LONGEST_JOINT_LEAP = 0.35
STALLED_AT_LIMIT = 1e-3  # a joint that a redundant arm spares stalls this near its limit
FIRST_CAPACITY = 64  # of the buffers, in nodes

_NOT_COASTING = np.empty(0)


@dataclass(frozen=True)
class Trace:
    """How far one solution leads. If there is a `blocker`, that is what ends the curve early."""

    curve: Curve
    regularities: Floats  # at the curve's points
    arrived: bool
    blocker: Blocker | None


def trace(task: Task, start: Floats, guide: Guide, aligned: bool) -> Trace:
    """Follow the path from a point at rest to the tool's next stop, or as far as it goes.

    From a singular start the free joints do not swing round, unless they are `aligned` already:
    turning them at rest can take the shorter way.
    """
    tracer = _Tracer(task, guide, task.path.next_stop(start[-1]))
    if tracer.begin(start) or aligned:
        while not tracer.has_arrived() and tracer.advance():
            pass
    traced = tracer.result()
    if contact := task.first_contact(traced.curve):
        place, pair = contact
        curve = traced.curve.until(place)
        return Trace(curve, traced.regularities[: len(curve.points)], False, pair)
    return traced


class _Tracer:
    def __init__(self, task: Task, guide: Guide, stop: float) -> None:
        self.task = task
        self.course = Course(
            problem=task.problem,
            guide=guide,
            lower=task.lower,
            upper=task.upper,
            allowed=task.allowed,
            redundant=task.redundant,
            deficient=task.deficient,
            stop=stop,
        )
        joints = len(task.lower)
        points, rates = np.empty((2, FIRST_CAPACITY, joints + 1))
        self.nodes = Nodes(
            points, rates, np.empty((FIRST_CAPACITY, joints)), np.empty(FIRST_CAPACITY)
        )
        self.progress = Progress(1, math.inf, NO_JOINT)

    @property
    def last(self) -> int:
        return self.progress.filled - 1

    def has_arrived(self) -> bool:
        return bool(self.nodes.points[self.last, -1] >= self.course.stop)

    def begin(self, start: Floats) -> bool:
        """Set the first node. Returns whether the arm can go on with no swing of its joints."""
        self.nodes.points[0] = start
        complete_node(self.course, self.nodes, 0, SOFT, _NOT_COASTING)
        regularity = self.nodes.regularities[0]
        if regularity < NEARLY_SINGULAR and self.leave():
            return True
        complete_node(self.course, self.nodes, 0, EXACT, _NOT_COASTING)
        return bool(regularity >= SINGULAR)

    def advance(self) -> bool:
        """Add one or more nodes, if there is a way on."""
        if self.progress.filled == len(self.nodes.points):
            self.double_the_buffers()
        if self.nodes.regularities[self.last] < SINGULAR and self.leave():
            return True
        distance = singularity_ahead(self.nodes, self.progress)
        if distance < math.inf and self.leap(max(2 * distance, SHORTEST_CROSSING)):
            return True
        before = self.progress
        self.progress = march(self.course, self.nodes, before)
        if self.progress.filled > before.filled:
            return True
        if self.progress.joint == NO_JOINT:
            self.progress = self.progress._replace(joint=before.joint)
        return self.progress.joint == NO_JOINT and self.leave()

    def double_the_buffers(self) -> None:
        nodes = self.nodes
        arrays = (nodes.points, nodes.rates, nodes.weights, nodes.regularities)
        self.nodes = Nodes(*(np.concatenate([array, array]) for array in arrays))

    def leave(self) -> bool:
        return any(self.leap(length) for length in LEAPS)

    def leap(self, length: float) -> bool:
        """Try one step into, across or out of a singularity, with the free joints left to coast."""
        here = self.nodes.points[self.last]
        weights = self.nodes.weights[self.last]
        stop = self.course.stop
        s = stop if here[-1] + 1.25 * length > stop else here[-1] + length
        guess = here + (s - here[-1]) * self.nodes.rates[self.last]
        guess[-1] = s
        point = self.task.settle(guess, SOFT, weights)
        if self.task.regularity(point) < SINGULAR:
            return self.land(point, SOFT)
        # Exact steps can go on only from an exact solution.
        if self.land(self.task.settle(point, EXACT, weights), EXACT):
            return True
        return s == stop and self.land(point, SOFT)

    def land(self, point: Floats, damping: float) -> bool:
        """Add a node at the point, if the cubic that leads there keeps to the path."""
        nodes = self.nodes
        change = point - nodes.points[self.last]
        if np.abs(change).max() > LONGEST_JOINT_LEAP:
            return False
        nodes.points[self.last + 1] = point
        complete_node(self.course, nodes, self.last + 1, damping, change[:-1] / change[-1])
        both = slice(self.last, self.last + 2)
        if (nodes.rates[both] @ change).min() < 0:
            return False
        probes = Curve(nodes.points[both], unit(nodes.rates[both])).probe()
        if np.diff(probes[:, -1]).min() < -BACKLASH or not self.task.holds(probes):
            return False
        if (joint := self.task.blocked_joint(probes)) is not None:
            self.progress = self.progress._replace(joint=joint)
            return False
        self.progress = Progress(self.progress.filled + 1, self.progress.step, NO_JOINT)
        return True

    def result(self) -> Trace:
        count, _, joint = self.progress
        curve = Curve(self.nodes.points[:count], unit(self.nodes.rates[:count]))
        regularities = self.nodes.regularities[:count]
        if self.has_arrived():
            return Trace(curve, regularities, True, None)
        blocker = None if joint == NO_JOINT else joint
        if blocker is None and self.task.redundant:
            blocker = self.task.blocked_joint(curve.points[-1], beyond=-STALLED_AT_LIMIT)
        return Trace(curve, regularities, False, blocker)
