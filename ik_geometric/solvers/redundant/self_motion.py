"""Every arc of solutions within the limits, where a target leaves one freedom.

An arc ends on limits, or it is a loop. Holding each joint at each limit and solving the others
finds every end. Sections across an end joint's range find the loops, and restarts those so small
that they fit between two sections. Each such point that no arc has passed yet starts another.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.geometry.angles import TAU
from ik_geometric.geometry.frames import frame_of, matrix_of
from ik_geometric.geometry.pose_error import POSE, Match
from ik_geometric.geometry.poses import inverted
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.goal import Goal
from ik_geometric.kinematics.limits import fit_to_limits, sampling_range
from ik_geometric.kinematics.refine import CONVERGED, refine_in_limits
from ik_geometric.kinematics.tracing import strike_off, trace
from ik_geometric.simd.jit import kernel
from ik_geometric.solvers.axes import well_posed
from ik_geometric.solvers.derived import axis_motion, is_plain, locked
from ik_geometric.solvers.embedded import with_free_orientation
from ik_geometric.solvers.recognise import solver_for
from ik_geometric.solvers.redundant.sections import Section, sections_at_limits
from ik_geometric.solvers.restarts import restarts
from ik_geometric.solvers.solver import Query

_SECTIONS = 8
_RESTARTS = {True: 32, False: 240}  # by whether there are sections
_LEEWAY = 1e-3  # a start this far outside a limit may refine to one inside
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


def _arc_through(query: Query, start: Floats, step: float) -> tuple[Floats, bool]:
    """The arc, and whether it is a loop."""
    chain, goal, _ = query
    rows = np.empty((int(_LONGEST_ARC / min(step, 0.02)), len(start)))
    rows[0], heading = start, np.zeros(len(start))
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

    def _section_at(self, across: Section, whole: Query, value: float) -> Floats:
        model, target = self._whole, matrix_of(whole.goal.target)
        undo = axis_motion(model, across.joint, -value)
        target = (
            target @ inverted(model.home) @ undo @ model.home if across.joint else undo @ target
        )
        aimed = whole._replace(goal=whole.goal._replace(target=frame_of(target)))
        return across._replace(value=value).candidates(aimed)

    def _starts(self, query: Query, limits: bool) -> Iterator[Floats]:
        whole, across = self._whole_query(query), self._across
        if across is not None:
            j = across.joint
            spin = j >= self._joints
            low, high = (0.0, TAU) if spin else sampling_range(query.chain, j, query.seed[j])
            for k in range(_SECTIONS):  # off the round values, at which arms are singular
                yield self._section_at(across, whole, low + (high - low) * (k + 0.382) / _SECTIONS)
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
                value = arc[:, across.joint].mean()
                further.append(self._section_at(across, self._whole_query(query), value))
            if further:
                more = self._solutions(query, further)
                unmet = np.ones(len(more), bool)
                for each in arcs:
                    strike_off(periodic, each, more, unmet)
                starts, waiting = np.vstack([starts, more]), np.concatenate([waiting, unmet])
        return sorted(arcs, key=lambda arc: ((arc - query.seed) ** 2).sum(axis=1).min())
