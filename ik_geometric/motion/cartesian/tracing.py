"""Following one solution along the path, in steps that adapt to how the joints bend.

It steps in s rather than by `continuation.arcs`, since the tool may not go backwards, and since it
crosses a singularity within the path tolerance where the exact curve would swing the free joints.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.kinematics.continuation import StepControl
from ik_geometric.motion.cartesian.task import EXACT, SOFT, Blocker, Task
from ik_geometric.motion.timing.curve import PROBES, Curve, unit

# The joint rate that a redundant arm would like to have at a point.
Guide = Callable[[Floats], Floats]

LONGEST_STEP = 0.05  # in s
LONGEST_JOINT_STEP = 0.12
LARGEST_BEND = 0.1  # between a step's chord and its tangents, in radians
STEP_SHARE = 0.02  # of the path tolerance, that an ordinary step may miss the path by

# Values of the regularity.
SINGULAR = 1e-5  # the free joints can turn without the tool leaving its tolerance
NEARLY_SINGULAR = 1e-4

LEAPS = (0.03, 0.008, 0.002, 0.0005)  # lengths tried in leaving a singularity
SHORTEST_CROSSING = 0.004
LONGEST_JOINT_LEAP = 0.35
BACKLASH = 1e-6  # in s: how far a leap may take the tool backwards
LIMIT_MARGIN = 0.2  # within which a redundant arm spares a joint that nears its limit


@dataclass(frozen=True)
class Node:
    point: Floats
    rate: Floats  # of the point, with respect to s
    regularity: float
    weights: Floats

    @property
    def s(self) -> float:
        return float(self.point[-1])


@dataclass(frozen=True)
class Trace:
    """How far one solution leads. If there is a `blocker`, that is what ends the curve early."""

    curve: Curve
    regularities: Floats
    arrived: bool
    blocker: Blocker | None


def trace(task: Task, start: Floats, guide: Guide | None, aligned: bool) -> Trace:
    """Follow the path from a point at rest to the tool's next stop, or as far as it goes.

    From a singular start the free joints do not swing round, unless they are `aligned` already:
    turning them at rest can take the shorter way.
    """
    return _Tracer(task, guide, task.path.next_stop(start[-1])).run(start, aligned)


class _Tracer:
    def __init__(self, task: Task, guide: Guide | None, stop: float) -> None:
        self.task, self.guide, self.stop = task, guide, stop
        self.margin = np.clip((task.upper - task.lower) / 10, 1e-9, LIMIT_MARGIN)
        self.control = StepControl(LONGEST_STEP, growth=1.5)
        self.blocked: Blocker | None = None

    def run(self, start: Floats, aligned: bool) -> Trace:
        first = self.node(start, SOFT)
        nodes = [self.node(start, EXACT)]
        if first.regularity < NEARLY_SINGULAR and (landing := self.leave(first)):
            nodes = [first, landing]
        if len(nodes) > 1 or aligned or first.regularity >= SINGULAR:
            while nodes[-1].s < self.stop and (following := self.advance(nodes)):
                nodes.append(following)

        last = nodes[-1]
        if self.blocked is None and self.task.redundant:  # a spared joint stalls short of its limit
            self.blocked = self.task.blocked_joint(last.point, beyond=-1e-3)
        arrived = last.s == self.stop
        return Trace(
            Curve(np.array([n.point for n in nodes]), unit(np.array([n.rate for n in nodes]))),
            np.array([n.regularity for n in nodes]),
            arrived,
            None if arrived else self.blocked,
        )

    def advance(self, nodes: list[Node]) -> Node | None:
        here = nodes[-1]
        self.blocked = None
        if here.regularity < SINGULAR and (landing := self.leave(here)):
            return landing
        if len(nodes) > 1 and (fall := nodes[-2].regularity - here.regularity) > 0:
            # Close to a singularity the exact solution swings the free joints through half a
            # turn. One step across it does not, if the tool can stay within its tolerance.
            distance = here.regularity * (here.s - nodes[-2].s) / fall
            if distance < 1.5 * self.control.first(_step_cap(here)):
                landing = self.leap(here, max(2 * distance, SHORTEST_CROSSING))
                if landing:
                    return landing
        for s in self.step_ends(here):
            if following := self.step(here, s):
                return following
        return self.leave(here) if self.blocked is None else None

    def step_ends(self, here: Node) -> Iterator[float]:
        """Ever shorter steps. None passes the end of a piece, or leaves a sliver before it."""
        end = self.task.path.next_break(here.s)
        for length in self.control.attempts(_step_cap(here), span=end - here.s):
            yield end if length == end - here.s else here.s + length

    def step(self, here: Node, s: float) -> Node | None:
        """The exact solution at s, if a cubic from here to there keeps to the path."""
        there = self.node(self.predict(here, here.rate, s, EXACT), EXACT)
        if self.task.redundant:  # Heun's method, so that the free motion agrees with its tangents
            there = self.node(self.predict(here, (here.rate + there.rate) / 2, s, EXACT), EXACT)
        chord = unit(there.point - here.point)
        if min(chord @ unit(here.rate), chord @ unit(there.rate)) < math.cos(LARGEST_BEND):
            return None
        probes = _probes(here, there)
        misses = self.task.misses(probes)
        unavoidable = np.maximum(misses[0], misses[-1] * self.task.deficient)
        if not (misses <= np.minimum(unavoidable + STEP_SHARE, self.task.allowed)).all():
            return None
        return there if self.is_open(probes) else None

    def leave(self, here: Node) -> Node | None:
        return next(filter(None, (self.leap(here, length) for length in LEAPS)), None)

    def leap(self, here: Node, length: float) -> Node | None:
        """One step into, across or out of a singularity, with the free joints left to coast."""
        s = self.stop if here.s + 1.25 * length > self.stop else here.s + length
        point = self.predict(here, here.rate, s, SOFT)
        if self.task.regularity(point) < SINGULAR:
            return self.land(here, point, SOFT)
        # Exact steps can go on only from an exact solution.
        landing = self.land(here, self.task.settle(point, EXACT, here.weights), EXACT)
        return landing or (self.land(here, point, SOFT) if s == self.stop else None)

    def land(self, here: Node, point: Floats, damping: float) -> Node | None:
        change = point - here.point
        if np.abs(change).max() > LONGEST_JOINT_LEAP:
            return None
        there = self.node(point, damping, coasting=change[:-1] / change[-1])
        chord = unit(change)
        if min(chord @ unit(here.rate), chord @ unit(there.rate)) < 0:
            return None
        probes = _probes(here, there)
        if np.diff(probes[:, -1]).min() < -BACKLASH:
            return None
        return there if self.task.holds(probes) and self.is_open(probes) else None

    def is_open(self, probes: Floats) -> bool:
        blocker = self.task.blocker(probes)
        if blocker is not None:
            self.blocked = blocker
        return blocker is None

    def predict(self, here: Node, rate: Floats, s: float, damping: float) -> Floats:
        guess = here.point + (s - here.s) * rate
        guess[-1] = s
        return self.task.settle(guess, damping, here.weights)

    def node(self, point: Floats, damping: float, coasting: Floats | None = None) -> Node:
        task = self.task
        inside = point.copy()  # at a stop, the direction that counts is the arriving one
        inside[-1] = min(point[-1], math.nextafter(self.stop, 0))
        wish = self.guide(point) if self.guide else 0 * task.free
        rate, regularity = task.steer(inside, wish, damping)
        if coasting is not None and (not task.redundant or regularity < SOFT):
            rate, _ = task.steer(inside, coasting, damping)
        weights = task.free
        if task.redundant:
            rate, weights = self.spare_limits(inside, wish, rate, damping)
        if task.deficient and damping == EXACT and task.misses(point[None]).max() > 1e-2:
            rate = self.measured_rate(inside, rate, weights)
        return Node(point, np.append(rate, 1), regularity, weights)

    def spare_limits(
        self, point: Floats, wish: Floats, rate: Floats, damping: float
    ) -> tuple[Floats, Floats]:
        """Weighted least norm: a joint gives up its share of the motion as it nears a limit."""
        task, weights = self.task, self.task.free
        for _ in range(6):
            room = np.where(rate > 0, task.upper - point[:-1], point[:-1] - task.lower)
            share = np.clip(room / self.margin, 1e-10, 1)
            spared = np.sqrt(share * (2 - share))
            if (spared == weights).all():
                break
            weights = spared
            rate, _ = task.steer(point, wish * weights**2, damping, weights=weights)
        return rate, weights

    def measured_rate(self, point: Floats, rate: Floats, weights: Floats) -> Floats:
        """Off the path, the Jacobian alone does not tell how the nearest solution moves."""
        nudge = 1e-6 if point[-1] + 1e-6 < self.stop else -1e-6
        pair = self.task.settle(
            np.array([point, point + nudge * np.append(rate, 1)]), EXACT, weights
        )
        measured: Floats = (pair[1] - pair[0])[:-1] / nudge
        return measured


def _step_cap(here: Node) -> float:
    return float(LONGEST_JOINT_STEP / np.abs(here.rate).max())


def _probes(here: Node, there: Node) -> Floats:
    chord = math.dist(here.point, there.point)
    ends = [here.point, chord * unit(here.rate), there.point, chord * unit(there.rate)]
    probes: Floats = PROBES @ np.array(ends)
    return probes
