"""Every arc of solutions within the limits, where a target leaves one freedom.

An arc ends on limits, or it is a loop. Holding each joint at each limit and solving the others
finds every end. Sections across an end joint's range find the loops, and restarts those so small
that they fit between two sections. Each such point that no arc has passed yet starts another.
"""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from ik_geometric.arrays import Bools, Floats
from ik_geometric.description.model import Model
from ik_geometric.geometry.angles import TAU
from ik_geometric.geometry.pose_error import POSE, Match
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.duplicates import copy_row
from ik_geometric.kinematics.goal import Goal
from ik_geometric.kinematics.limits import fit_to_limits, sampling_range
from ik_geometric.kinematics.refine import CONVERGED, refine_in_limits
from ik_geometric.kinematics.solution_lanes import MOST
from ik_geometric.kinematics.tracing import heading_at, strike_off, trace
from ik_geometric.simd.jit import kernel
from ik_geometric.solvers.axes import well_posed
from ik_geometric.solvers.derived import is_plain, locked, with_free_orientation
from ik_geometric.solvers.redundant.end_joints import InnerJoints, solve_inner
from ik_geometric.solvers.redundant.sections import limits_that_end_arcs
from ik_geometric.solvers.search.restarts import EXHAUSTIVE, THOROUGH, restarts
from ik_geometric.solvers.solver import Query, Solver

_SECTIONS = (np.arange(32) + 0.382) / 32  # shares of a joint's range; round ones are often singular
_LEEWAY = 1e-3  # radians: a start this far outside a limit may refine to one inside
_MOST_STARTS = 240  # from restarts
# Only a singular pose, which leaves more than one freedom, comes near these.
_LONGEST_ARC = 100.0  # radians
_MOST_ARCS = 100


@kernel
def _keep_solutions(chain: Chain, goal: Goal, seed: Floats, starts: Floats) -> int:
    """Move the starts that refine to solutions within the limits to the front, and count them."""
    count = 0
    for k in range(len(starts)):
        q = starts[k]
        if fit_to_limits(chain, q, seed) < _LEEWAY and refine_in_limits(chain, goal, q, CONVERGED):
            copy_row(q, starts[count])
            count += 1
    return count


@kernel
def _sections(inner: InnerJoints, goal: Goal, values: Floats, n: int) -> Floats:
    """The solutions that have the one end joint at each of these values, and NaN between them."""
    rows = np.full((len(values) * MOST, n), np.nan)
    q = np.zeros(n)
    for k in range(len(values)):
        q[0 if inner.leading else n - 1] = values[k]
        solve_inner(inner, goal, q, rows[k * MOST :])
    return rows


def _arc_through(query: Query, start: Floats, step: float) -> tuple[Floats, bool]:
    """The arc, and whether it is a loop."""
    chain, goal, _ = query
    rows = np.empty((int(_LONGEST_ARC / min(step, 0.02)), len(start)))
    rows[0] = start
    heading = heading_at(chain, goal, start)
    count, closed = trace(chain, goal, heading, step, rows)
    ahead = rows[:count].copy()
    if closed:
        return ahead, True
    count, _ = trace(chain, goal, -heading, step, rows)
    return np.vstack([rows[count - 1 : 0 : -1], ahead]), False


def _wide_joints(chain: Chain) -> Bools:
    """Those with limits that are a revolution or more apart."""
    width = chain.high - chain.low
    return np.asarray(chain.periodic & (width >= TAU) & (width < np.inf))


def _sequels(query: Query, arc: Floats) -> Iterator[Floats]:
    """Where a wide joint's limit ends the arc: its next step, with that joint a revolution back."""
    chain, goal, _ = query
    wide = _wide_joints(chain)
    if len(arc) < 2 or not wide.any():
        return
    for end, before in ((arc[0], arc[1]), (arc[-1], arc[-2])):
        rewind = wide * ((end <= chain.low + 1e-9) * TAU - (end >= chain.high - 1e-9) * TAU)
        if rewind.any():
            rows = np.tile(np.clip(end + rewind, chain.low, chain.high), (2, 1))
            heading = (end - before) / np.linalg.norm(end - before)
            yield rows[1 : trace(chain, goal, heading, 0.01, rows)[0]]


def _not_on(chain: Chain, arcs: list[Floats], points: Floats) -> Floats:
    """The points that lie on none of the arcs, whole revolutions aside."""
    waiting = np.ones(len(points), bool)
    for arc in arcs:
        strike_off(chain.periodic, arc, points, waiting)
    return points[waiting]


def _without_repeats(query: Query, arcs: list[Floats], step: float) -> list[Floats]:
    """A wide joint lets an arc repeat part of another, a revolution on. The seed's arc stays."""
    chain, _, seed = query
    if not _wide_joints(chain).any():
        return arcs
    kept = sorted(arcs, key=len)
    for arc in list(kept):
        others = [other for other in kept if other is not arc]
        a_few_rows = np.vstack([arc[:: 1 + len(arc) // 16], arc[-1:]])  # which is quicker to test
        is_new = any(len(_not_on(chain, others, rows)) for rows in (a_few_rows, arc))
        if not is_new and np.linalg.norm(arc - seed, axis=1).min() > step:
            kept = others
    return kept


class SelfMotion:
    """`solver_for` gives the solvers of the shorter arms that are left when a joint is held."""

    def __init__(self, model: Model, match: Match, solver_for: Callable[[Model], Solver]) -> None:
        self._solver_for = solver_for
        # A free spin is one more joint, at the tip. With it the arm has to meet a whole pose.
        self._whole = model if match == Match.POSE else with_free_orientation(model, match)
        self._joints = len(self._whole.limits)
        self._has_sections = is_plain(model) and self._joints > 1

    @cached_property
    def _at_limits(self) -> list[tuple[int, float, Solver]]:
        """A joint, one of its limits, and the solver of the other joints."""
        sections = []
        for joint, limits in (
            limits_that_end_arcs(self._whole).items() if self._has_sections else ()
        ):
            for limit in limits:
                solver = self._solver_for(locked(self._whole, {joint: limit}))
                if well_posed(solver.chain, self._joints - 1):  # or the arcs do not move the joint
                    sections.append((joint, limit, solver))
        return sections

    @cached_property
    def _across(self) -> InnerJoints | None:
        """All but the last joint, or else all but the first, if they have a complete solver."""
        for joint in (self._joints - 1, 0) if self._has_sections else ():
            solver = self._solver_for(locked(self._whole, {joint: 0.0}))
            if solver.complete:
                return InnerJoints.of(self._whole, int(joint == 0), solver.kernel, solver.chain)
        return None

    @property
    def _end_joint(self) -> int:
        return 0 if self._across and self._across.leading else self._joints - 1

    def _starts(self, query: Query, limits: bool) -> Iterator[Floats]:
        chain, goal, seed = query
        if self._across:
            j = self._end_joint
            low, high = sampling_range(chain, j, seed[j]) if j < len(seed) else (0.0, TAU)
            yield _sections(self._across, goal, low + (high - low) * _SECTIONS, self._joints)
        whole_goal = goal._replace(equations=POSE)
        whole_seed = np.append(seed, np.zeros(self._joints - len(seed)))
        for joint, limit, solver in self._at_limits if limits else ():
            others = np.arange(self._joints) != joint
            found = solver.solutions_or_candidates(
                Query(solver.chain, whole_goal, whole_seed[others])
            )
            rows = np.full((len(found.q), self._joints), limit)
            rows[:, others] = found.q
            yield rows
        yield restarts(query, THOROUGH if self._across else EXHAUSTIVE, _MOST_STARTS, limits)

    def arcs(self, query: Query, limits: bool, known: Floats, step: float) -> list[Floats]:
        """Rows at most `step` apart, and the arc that passes nearest the seed first.

        `known` are solutions, which are traced before any others. `limits` says whether the
        query's chain has the arm's limits.
        """
        chain, goal, seed = query

        def solutions(candidates: list[Floats]) -> Floats:
            rows = np.vstack([each[:, : len(seed)] for each in candidates])
            rows = np.ascontiguousarray(rows[np.isfinite(rows).all(axis=1)])
            return rows[: _keep_solutions(chain, goal, seed, rows)]

        waiting = solutions([known, *self._starts(query, limits)])
        arcs: list[Floats] = []
        while len(waiting) and len(arcs) < _MOST_ARCS:
            arc, closed = _arc_through(query, waiting[0], step)
            arcs.append(arc)
            waiting = _not_on(chain, [arc], waiting[1:])
            further = list(_sequels(query, arc))
            if closed and self._across and self._end_joint < len(seed):
                # A small loop's mirror images, as by a flip of the shoulder, are in its section.
                middle = arc[:, self._end_joint].mean(keepdims=True)
                further.append(_sections(self._across, goal, middle, self._joints))
            if further:
                waiting = np.vstack([waiting, _not_on(chain, arcs, solutions(further))])
        arcs = _without_repeats(query, arcs, step)
        return sorted(arcs, key=lambda arc: ((arc - seed) ** 2).sum(axis=1).min())
