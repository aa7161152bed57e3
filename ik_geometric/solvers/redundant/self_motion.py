"""Every arc of solutions within the limits, where a target leaves one freedom.

An arc ends on limits, or it is a loop. Holding each joint at each limit and solving the others
finds every end. Sections across an end joint's range find the loops, and restarts those so small
that they fit between two sections. Each such point that no arc has passed yet starts another.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.geometry.angles import TAU
from ik_geometric.geometry.frames import Frame, compose, frame_of, inverse
from ik_geometric.geometry.pose_error import POSE, Match
from ik_geometric.geometry.poses import inverted
from ik_geometric.kinematics.chain import Chain, axis_frames
from ik_geometric.kinematics.duplicates import distance_between
from ik_geometric.kinematics.goal import Goal, exact_goal
from ik_geometric.kinematics.limits import fit_to_limits, sampling_range
from ik_geometric.kinematics.refine import CONVERGED, refine, refine_in_limits, workspace
from ik_geometric.kinematics.solution_lanes import MOST, get_solution
from ik_geometric.kinematics.tracing import is_singular, strike_off, trace
from ik_geometric.kinematics.tree import along_axis
from ik_geometric.simd.jit import kernel
from ik_geometric.solvers.axes import well_posed
from ik_geometric.solvers.derived import is_plain, locked
from ik_geometric.solvers.embedded import with_free_orientation
from ik_geometric.solvers.recognise import solver_for
from ik_geometric.solvers.redundant.sections import Section, sections_at_limits
from ik_geometric.solvers.search.restarts import restarts
from ik_geometric.solvers.solver import AnalyticKernel, Query

_SECTIONS = 32
_RESTARTS = {True: 64, False: 240}  # by whether there are sections
_LEEWAY = 1e-3  # a start this far outside a limit may refine to one inside
_PROBE = 0.01  # radians
_LONGEST_ARC = 100.0  # only a singular pose, with more than one freedom, lets one wander so far


@kernel
def _settle(chain: Chain, goal: Goal, seed: Floats, starts: Floats) -> int:
    """Move those that are solutions within the limits to the front, and count them."""
    count = 0
    for k in range(len(starts)):
        q = starts[k]
        if fit_to_limits(chain, q, seed) < _LEEWAY and refine_in_limits(chain, goal, q, CONVERGED):
            for j in range(len(q)):
                starts[count, j] = q[j]
            count += 1
    return count


class _Held(NamedTuple):
    joint: int  # the first or the last
    prismatic: bool
    frame: Frame


@kernel
def _cross(
    solve: AnalyticKernel, others: Chain, held: _Held, goal: Goal, values: Floats, rows: Floats
) -> int:
    """Fill `rows` with the solutions that have an end joint at these values, but for doubts."""
    n, count = len(others.low), 0
    found, seed = np.zeros(MOST * n), np.zeros(n)
    for value in values:
        undo = compose(along_axis(held.frame, held.prismatic, -value), inverse(held.frame))
        target = compose(goal.target, undo) if held.joint else compose(undo, goal.target)
        flags = max(solve(others, exact_goal(others, target, POSE), seed, found), 0)
        for i in range(MOST):
            if flags >> i & 1:
                get_solution(found, i, rows[count, :n] if held.joint else rows[count, 1:])
                rows[count, held.joint] = value
                count += 1
    return count


def _without_doubles(query: Query, arcs: list[Floats], step: float) -> list[Floats]:
    """A wide joint lets an arc repeat part of another, a revolution on. The seed's arc stays."""
    chain, _, seed = query
    if (chain.walled.low == chain.low).all():
        return arcs
    kept = sorted(arcs, key=len)
    for arc in list(kept):
        probes = np.vstack([arc[:: 1 + len(arc) // 16], arc[-1:]])
        unmet, others = np.ones(len(probes), bool), [other for other in kept if other is not arc]
        for other in others:
            strike_off(chain.periodic.copy(), other, probes, unmet)
        if not unmet.any():
            unmet = np.ones(len(arc), bool)
            for other in others:
                strike_off(chain.periodic.copy(), other, arc, unmet)
        if not unmet.any() and np.linalg.norm(arc - seed, axis=1).min() > step:
            kept = others
    return kept


@kernel
def _probe(chain: Chain, goal: Goal, start: Floats, heading: Floats) -> None:
    """At a singular start, find the heading by moving each joint and solving for the others."""
    if not is_singular(chain, goal, start):
        return
    n, least = len(start), 4 * _PROBE
    work, room = workspace(n, 1), np.empty((3, n))
    q, low, high = room[0], room[1], room[2]
    for k in range(2 * n):
        for j in range(n):
            q[j], low[j], high[j] = start[j], chain.low[j], chain.high[j]
        j, value = k // 2, start[k // 2] + (_PROBE if k % 2 else -_PROBE)
        if low[j] <= value <= high[j]:
            q[j] = low[j] = high[j] = value
            met = refine(chain, goal, q, low, high, CONVERGED, work)
            if met and distance_between(q, start) < least:
                least = distance_between(q, start)
                for j in range(n):
                    heading[j] = (q[j] - start[j]) / least


def _arc_through(query: Query, start: Floats, step: float) -> tuple[Floats, bool]:
    """The arc, and whether it is a loop."""
    chain, goal, _ = query
    rows = np.empty((int(_LONGEST_ARC / min(step, 0.02)), len(start)))
    rows[0], heading = start, np.zeros(len(start))
    _probe(chain, goal, rows[0], heading)
    count, closed = trace(chain, goal, heading, step, rows)
    ahead = rows[:count].copy()
    if closed:
        return ahead, True
    count, _ = trace(chain, goal, -heading, step, rows)
    return np.vstack([rows[count - 1 : 0 : -1], ahead]), False


def _sequels(query: Query, arc: Floats) -> Iterator[Floats]:
    """Where a joint ends the arc that has a revolution of range: how it goes on, one rewound."""
    chain, goal, _ = query
    wide = chain.periodic & (chain.high - chain.low >= TAU)
    for end, before in (arc[:2], arc[:-3:-1]) if len(arc) > 1 and wide.any() else ():
        rewind = wide * ((end <= chain.low + 1e-9) * TAU - (end >= chain.high - 1e-9) * TAU)
        if rewind.any():
            rows = np.tile(np.clip(end + rewind, chain.low, chain.high), (2, 1))
            heading = (end - before) / np.linalg.norm(end - before)
            yield rows[1 : trace(chain, goal, heading, 0.01, rows)[0]]


class SelfMotion:
    def __init__(self, model: Model, match: Match) -> None:
        self._joints = len(model.limits)
        # A free spin is one more joint, at the tip.
        self._whole = model if match == Match.POSE else with_free_orientation(model, match)
        self._has_sections = is_plain(model) and len(self._whole.limits) > 1

    @cached_property
    def _ends(self) -> list[Section]:
        freedoms = len(self._whole.limits) - 1
        sections = sections_at_limits(self._whole, solver_for) if self._has_sections else []
        return [each for each in sections if well_posed(each.solver.chain, freedoms)]

    @cached_property
    def _across(self) -> Section | None:
        """An end joint only moves the others' target, so one solver serves all its values."""
        for j in (len(self._whole.limits) - 1, 0) if self._has_sections else ():
            if (solver := solver_for(locked(self._whole, {j: 0.0}))).complete:
                return Section(j, 0.0, solver)
        return None

    def _whole_query(self, query: Query) -> Query:
        seed = np.zeros(len(self._whole.limits))
        seed[: self._joints] = query.seed
        return Query(query.chain, query.goal._replace(equations=POSE), seed)

    def _sections_at(self, across: Section, query: Query, values: Floats) -> Floats:
        model, j = self._whole, across.joint
        # The joint's own frame, as the base sees it for the first, and the tip for the last.
        frame = axis_frames(model)[j]
        frame = inverted(model.home) @ frame if j else frame
        six = across.solver
        rows = np.empty((MOST * len(values), len(model.limits)))
        held = _Held(j, bool(model.prismatic[j]), frame_of(frame))
        return rows[: _cross(six.kernel, six.chain, held, query.goal, values, rows)]

    def _starts(self, query: Query, limits: bool) -> Iterator[Floats]:
        whole, across = self._whole_query(query), self._across
        if across is not None:
            j = across.joint
            spin = j >= self._joints
            low, high = (0.0, TAU) if spin else sampling_range(query.chain, j, query.seed[j])
            shares = (np.arange(_SECTIONS) + 0.382) / _SECTIONS  # round values are often singular
            yield self._sections_at(across, query, low + (high - low) * shares)
        for section in self._ends if limits else ():
            yield section.candidates(whole)
        tries = _RESTARTS[across is not None]
        yield restarts(query, tries, tries, bounded=True)

    def _solutions(self, query: Query, candidates: list[Floats]) -> Floats:
        starts = np.vstack([each[:, : self._joints] for each in candidates])
        starts = np.ascontiguousarray(starts[np.isfinite(starts).all(axis=1)])
        return starts[: _settle(*query, starts)]

    def arcs(self, query: Query, limits: bool, known: Floats, step: float) -> list[Floats]:
        """Nearest the seed first. `known` are solutions, which are traced before any others."""
        periodic, across = query.chain.periodic.copy(), self._across
        starts = self._solutions(query, [known, *self._starts(query, limits)])
        waiting = np.ones(len(starts), bool)
        arcs: list[Floats] = []
        while waiting.any() and len(arcs) < 100:
            first = int(waiting.argmax())
            arc, closed = _arc_through(query, starts[first], step)
            arcs.append(arc)
            waiting[first] = False
            strike_off(periodic, arc, starts, waiting)
            further = list(_sequels(query, arc))
            if closed and across is not None and across.joint < self._joints:
                # A small loop's mirror images, as by a flip of the shoulder, are in its section.
                middle = arc[:, across.joint].mean(keepdims=True)
                further.append(self._sections_at(across, query, middle))
            if further:
                more = self._solutions(query, further)
                unmet = np.ones(len(more), bool)
                for each in arcs:
                    strike_off(periodic, each, more, unmet)
                starts, waiting = np.vstack([starts, more]), np.concatenate([waiting, unmet])
        arcs = _without_doubles(query, arcs, step)
        return sorted(arcs, key=lambda arc: ((arc - query.seed) ** 2).sum(axis=1).min())
