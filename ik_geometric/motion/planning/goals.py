"""The postures at which a planned motion may end, for a goal of joints or of a pose."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Floats, as_finite
from ik_geometric.collision.scene import Scene
from ik_geometric.errors import InputError
from ik_geometric.geometry.angles import TAU
from ik_geometric.geometry.frames import matrix_of
from ik_geometric.geometry.nearest_pose import checked_pose
from ik_geometric.geometry.pose_error import Match
from ik_geometric.geometry.poses import with_z_along
from ik_geometric.motion.contacts import require_free
from ik_geometric.motion.errors import Obstacle, PathError
from ik_geometric.motion.limits import MotionLimits
from ik_geometric.motion.matching import solve_for_motion, solve_matching
from ik_geometric.motion.planning.bounds import box_around
from ik_geometric.motion.planning.durations import joint_seconds, least_seconds
from ik_geometric.motion.planning.paths import Problem
from ik_geometric.motion.planning.settings import SETTINGS
from ik_geometric.motion.planning.upright import Upright
from ik_geometric.solvers.arguments import tip_axis
from ik_geometric.solvers.derived import aimed_frame
from ik_geometric.solvers.result import Status

if TYPE_CHECKING:
    from ik_geometric.arm import Arm

_REASONS = {Status.IN_COLLISION: Obstacle.COLLISION, Status.OUTSIDE_LIMITS: Obstacle.JOINT_LIMIT}
_PULLS = np.array([[0.1], [0.3], [0.6], [1.0], [2.0]])  # of the slowest joints' way to the start


class Goals(NamedTuple):
    """Joint values that are free, within the limits, and upright if they have to be."""

    rows: Floats  # at least one
    further: Iterator[Floats]  # some more for each round of a search that needs them; maybe none


class GivenGoal(NamedTuple):
    pose: Floats | None  # 4x4, if the goal is a pose
    rows: Floats  # (k, n) joint values; none for a pose


def joints_or_pose(goal: ArrayLike, n: int) -> GivenGoal:
    """A caller's goal for an arm of n joints, checked."""
    given = as_finite(goal, "goal")
    # Four rows of four joints are told from a pose by the last row.
    if given.shape == (4, 4) and (n != 4 or (given[3] == (0, 0, 0, 1)).all()):
        return GivenGoal(matrix_of(checked_pose(given, "goal")), np.empty((0, n)))
    if given.ndim not in (1, 2) or given.shape[-1] != n or not given.size:
        raise InputError(f"goal must be {n} joint values or a 4x4 pose, not of shape {given.shape}")
    return GivenGoal(None, given.reshape(-1, n))


def joint_goals(problem: Problem, start: Floats, rows: Floats, wrap: bool) -> Goals:
    """The usable rows. PathError if there are none, or if the start touches something.

    With `wrap`, a continuous joint may go either way round.
    """
    if wrap:
        continuous = problem.bounds.continuous
        rows = rows - TAU * continuous * np.round((rows - start) / TAU)
        turns = TAU * np.eye(len(start))[continuous]
        rows = np.vstack([rows, *(rows - np.sign(rows - start) * turn for turn in turns)])
    rows = _allowed(problem, rows)
    is_start_free, *are_free = problem.snapshot.is_free(
        np.concatenate([start[None], rows])
    ).tolist()
    if not is_start_free:
        require_free(start, problem.snapshot, "start")
    if not any(are_free):
        require_free(rows[0], problem.snapshot, "goal")
    return Goals(rows if all(are_free) else rows[are_free], iter(()))


def _allowed(problem: Problem, rows: Floats) -> Floats:
    """The rows that are within the limits and upright enough. PathError if there are none."""
    inside = problem.bounds.inside(rows)
    if not len(inside):
        raise problem.bounds.breach(rows[0])
    if problem.upright is None:
        return inside
    upright = problem.upright.among(inside)
    if not len(upright):
        raise problem.upright.refusal(inside)
    return upright


def _usable(problem: Problem, rows: Floats) -> Floats:
    """The rows that may be goals, if any."""
    rows = problem.bounds.inside(rows)
    if problem.upright is not None:
        rows = problem.upright.among(rows)
    return rows[problem.snapshot.is_free(rows)]


def arm_within(arm: Arm, limits: MotionLimits) -> Arm:
    """One that solves within these limits, so that a redundant arm's few solutions are of use."""
    return arm.with_soft_limits().narrowed(limits.position)


@dataclass(frozen=True, eq=False)
class Target:
    """A pose, and how much of it counts, as for `solve_matching`."""

    arm: Arm
    pose: Floats
    match: Match
    axis: ArrayLike
    tolerance: ArrayLike | None

    def free_solutions(self, seed: Floats, scene: Scene, name: str) -> Floats:
        """At least one, or a PathError that calls the target by this name."""
        result = solve_for_motion(
            self.arm, self.pose, self.match, seed, self.axis, tolerance=self.tolerance, scene=scene
        )
        if result.status != Status.OK:
            reason = _REASONS.get(result.status, Obstacle.REACH)
            message = f"The {name} cannot be met: {result.message}."
            raise PathError(message, reason, pair=result.contact)
        return result.q

    def solutions(self, seed: Floats, scene: Scene | None = None, windings: bool = False) -> Floats:
        """As `Arm.ik` finds them."""
        options = {"windings": windings, "tolerance": self.tolerance, "scene": scene}
        return solve_matching(self.arm, self.pose, self.match, seed, self.axis, **options).q

    def solutions_near(self, seeds: Floats) -> Floats:
        """Those of all the seeds (k, n), from one batch. They may touch something."""
        poses = np.repeat(self.pose[None], len(seeds), axis=0)
        if self.match is Match.POSE:
            batch = self.arm.ik_batch(poses, seeds, threads=1, tolerance=self.tolerance)
        else:
            directions = None if self.match is Match.POSITION else poses[:, :3, 2]
            batch = self.arm.ik_position_batch(
                poses[:, :3, 3],
                directions,
                seeds,
                threads=1,
                axis=self.axis,
                tolerance=self.tolerance,
            )
        return np.asarray(batch.q[np.arange(batch.q.shape[1]) < batch.count[:, None]])

    @property
    def leaves_freedom(self) -> bool:
        """Whether the solutions may depend on the seed."""
        return self.arm.redundant or self.match is not Match.POSE or self.tolerance is not None

    def most_upright(self, upright: Upright) -> Target:
        """This target, with whatever turn it leaves free spent on staying upright."""
        if self.match is Match.POSE:
            return replace(self, tolerance=None)
        if self.match is Match.POSITION:
            pose = with_z_along(upright.up, self.pose[:3, 3])
            return replace(self, pose=pose, match=Match.POSITION_AND_Z_AXIS, axis=upright.held)
        # Seen along the aimed axis, spin the held vector until it points the way that `up` does.
        aimed = aimed_frame(tip_axis(self.axis))
        held = complex(*upright.held @ aimed[:3, :2])
        up = complex(*upright.up @ self.pose[:3, :2])
        if 2 * min(abs(held), abs(up)) < upright.max_tilt:
            return self  # the spin hardly changes the tilt
        spin = up / held / abs(up / held)
        turn = np.eye(4)
        turn[:2, :2] = [[spin.real, -spin.imag], [spin.imag, spin.real]]
        return replace(self, pose=self.pose @ turn @ aimed.T, match=Match.POSE)


def pose_goals(problem: Problem, start: Floats, target: Target, scene: Scene, quick: bool) -> Goals:
    """The target's solutions, or PathError. With `quick`, also some that are quicker to reach."""
    require_free(start, problem.snapshot, "start")
    if problem.upright is not None:
        with contextlib.suppress(PathError):
            return _goals_of(problem, start, target.most_upright(problem.upright), scene, quick)
    return _goals_of(problem, start, target, scene, quick)


def _goals_of(problem: Problem, start: Floats, target: Target, scene: Scene, quick: bool) -> Goals:
    rows = _allowed(problem, target.free_solutions(start, scene, "goal"))
    if quick and target.leaves_freedom:
        rows = _with_quicker(problem, start, target, rows)
    return Goals(rows, _new_rows(problem, rows, _further(problem, start, target, rows, scene)))


def _with_quicker(problem: Problem, start: Floats, target: Target, rows: Floats) -> Floats:
    """The solution nearest the start is not the quickest, since only the slowest joint counts.

    So solve again, from seeds in which the slowest joints are pulled back towards the start.
    """
    limits = problem.bounds.limits
    for _ in range(SETTINGS.goal_improvements):
        best = rows[least_seconds(limits, start, rows).argmin()]
        seconds = joint_seconds(limits, start, best)
        slowest = seconds.max()
        if slowest < SETTINGS.shortest_worth_improving:
            break
        seeds = best + _PULLS * (seconds / slowest) ** 8 * (start - best)
        found = target.solutions_near(seeds)
        is_quicker = SETTINGS.quick_enough * least_seconds(limits, start, found) < slowest
        found = _usable(problem, found[is_quicker])
        if not len(found):
            break
        rows = np.vstack([rows, found])
    return rows


def _further(
    problem: Problem, start: Floats, target: Target, rows: Floats, scene: Scene
) -> Iterator[Floats]:
    """Ever more costly ways to more solutions, for when the first are cut off from the start."""
    space = problem.bounds.space
    # One joint goes the long way round, and the others as before.
    periodic = space.chain.periodic
    turns = TAU * np.eye(len(start))[periodic]
    for some in (rows[:1], rows[1:]):
        wound = (some[:, None] + np.vstack([turns, -turns])).reshape(-1, len(start))
        yield wound[(np.abs(wound - start)[:, periodic] < TAU).all(axis=1)]
    with contextlib.suppress(InputError):  # limits so wide that they allow too many revolutions
        yield target.solutions(start, scene, windings=True)
    # Other members of a continuum, which the target or a singularity may leave.
    random = np.random.default_rng(0)
    low, high = box_around(space, start[None], np.inf)
    for _ in range(SETTINGS.seed_rounds if target.leaves_freedom else 0):
        seeds = random.uniform(low, high, (SETTINGS.seeds_per_round, len(start)))
        yield target.solutions_near(seeds)
    # Where few members are free, only a search along the continuum finds them.
    for _ in range(2 * SETTINGS.seed_rounds):
        yield target.solutions(random.uniform(low, high), scene)


def _new_rows(problem: Problem, known: Floats, rounds: Iterator[Floats]) -> Iterator[Floats]:
    """Of each round, the usable rows that are not next to an earlier goal."""
    weights = problem.bounds.space.weights
    for rows in rounds:
        count = len(known)
        for q in _usable(problem, rows)[: SETTINGS.most_goals_per_round]:
            if (np.abs(known - q) * weights).max(axis=1).min() > SETTINGS.distinct_goals:
                known = np.vstack([known, q])
        yield known[count:]
