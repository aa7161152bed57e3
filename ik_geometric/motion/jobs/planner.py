"""`plan_job`: the whole job, or nothing."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.collision.scene import Scene
from ik_geometric.motion.contacts import require_free
from ik_geometric.motion.errors import Obstacle, PathError
from ik_geometric.motion.jobs.brief import Brief
from ik_geometric.motion.jobs.choice import Choice, Lessons, choose
from ik_geometric.motion.jobs.failures import Failure, Phase, refusal
from ik_geometric.motion.jobs.gripping import Gripper
from ik_geometric.motion.jobs.job import Job
from ik_geometric.motion.jobs.joining import joined
from ik_geometric.motion.jobs.options import options_of
from ik_geometric.motion.jobs.steps import Step
from ik_geometric.motion.jobs.visits import checked_steps, visits_of
from ik_geometric.motion.limits import MotionLimits, checked_start, positive_number
from ik_geometric.motion.planning.paths import require_cancel_check
from ik_geometric.motion.planning.upright import checked_up
from ik_geometric.simd.progress import seconds_but_for_compiling
from ik_geometric.solvers.arguments import Z_AXIS

if TYPE_CHECKING:
    from ik_geometric.arm import Arm

# A posture may be cut off from the one before it, which no search can prove. So a free move gets
# this many rounds of the search before other postures are tried, and more after each such setback.
# Rounds, unlike seconds, are the same on every machine.
_FIRST_ROUNDS = 30
_MORE_ROUNDS = 1.5


def plan_job(
    arm: Arm,
    start: ArrayLike,
    steps: Iterable[Step],
    scene: Scene | None = None,
    limits: MotionLimits | None = None,
    speed_scale: float = 1.0,
    timeout: float = 10,
    *,
    cancelled: Callable[[], object] | None = None,
    up: ArrayLike = Z_AXIS,
) -> Job:
    """Plan steps as one quick cycle, certified to keep every limit and to touch nothing.

    The grasps, the places and the arm's branches are chosen so that every later step works.

    Args:
        arm: The arm that moves.
        start: Its joint values (n,), at rest.
        steps: Any number of `Move`, `Line`, `Arc`, `Pick` and `Place`.
        scene: What the arm may not touch, with the objects to pick. It is left unchanged. With
            none, nothing is checked.
        limits: The joints' limits, if they are to be tighter than the arm's own.
        speed_scale: Up to 1, the share of the limits' speed to use. It leaves `tool_speed` alone.
        timeout: Seconds to search for. Running out proves nothing.
        cancelled: A function. Planning ends once it returns true.
        up: The direction of a lift and of `max_tilt`, in the base frame.

    Raises:
        PathError: If no choice works. It names the step, whose index is its `step`, and the cause.
    """
    begin, scaled = checked_start(arm, start, limits, speed_scale)
    require_cancel_check(cancelled)
    seconds = positive_number(timeout, "timeout")
    given = checked_steps(steps)
    still = None
    if scene is not None:
        still = Scene.checked(scene).copy()
        still.snapshot_for(arm.model)
    gripper = Gripper(arm, still)
    visits = visits_of(arm, begin, given, still, gripper)
    if still is not None and not visits[0].legs:
        try:
            require_free(begin, still.snapshot(), "start")
        except PathError as error:
            refused = refusal(given, Failure(0, Phase.FREE_MOVE, error))
            refused.args = (f"{refused} Begin the job with a Line that backs out.",)
            raise refused from None

    deadline = seconds_but_for_compiling() + seconds
    brief = Brief(
        arm, begin, given, visits, still, gripper, scaled, checked_up(up), deadline, cancelled
    )
    outcome = _search(brief, thorough=False)
    if isinstance(outcome, Failure) and _has_more_postures(brief):
        outcome = _search(brief, thorough=True) or outcome
    if isinstance(outcome, Job):
        return outcome
    if outcome is None:
        raise PathError(f"Planning ended after {seconds:g} s, or was cancelled.", Obstacle.REACH)
    raise refusal(given, outcome)


def _search(brief: Brief, thorough: bool) -> Job | Failure | None:
    """The job, or why there is none. None if planning had to stop before anything was known."""
    layers = options_of(brief, thorough)
    lessons = Lessons()
    rounds: float = _FIRST_ROUNDS
    latest = None
    while isinstance(choice := choose(brief, layers, lessons, thorough), Choice):
        outcome = joined(brief, choice.passages, rounds)
        if isinstance(outcome, Job):
            return outcome
        visit, latest = outcome
        if latest.phase is Phase.FREE_MOVE:
            ends = choice.trials[visit - 1], choice.trials[visit]
            lessons.setbacks.update((end.visit, end.option) for end in ends)
            rounds *= _MORE_ROUNDS
            latest = _unproven(latest)
        else:
            lessons.failed[choice.trials[visit]] = latest
    dead_end = lessons.dead_end and lessons.dead_end._replace(is_last_word=False)
    return choice or latest or dead_end


def _unproven(failure: Failure) -> Failure:
    """The failure of a free move, in words that hold for all the searches of the job."""
    if failure.error.pair is not None or failure.error.reason is not Obstacle.COLLISION:
        return failure
    words = "No way was found in time. A search proves nothing: a longer timeout may find one."
    return failure._replace(error=PathError(words, Obstacle.COLLISION))


def _has_more_postures(brief: Brief) -> bool:
    """Whether a thorough search has anything more to try."""
    ranges = np.ptp(brief.limits.position, axis=1)
    winds = brief.arm.model.periodic & np.isfinite(ranges) & (ranges > 2 * np.pi)
    has_poses = any(visit.tips is not None for visit in brief.visits)
    return has_poses and (brief.arm.redundant or bool(winds.any()))
