"""Whether a piece of a path may be taken: it touches nothing, and stays upright if it has to."""

import enum
import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import FloatRows, Floats
from ik_geometric.collision.checking import (
    FREE,
    MOTION_GAPS,
    UNCHECKED,
    UNLIMITED,
    Gap,
    Gaps,
    Probe,
    World,
    any_contact,
    check_lanes,
    sweep,
)
from ik_geometric.motion.planning.bezier import Controls, put_postures
from ik_geometric.motion.planning.bounds import Space, distance
from ik_geometric.motion.planning.upright import ANY_TILT, Cone, Upright, level, stays_upright
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import WIDTH, load
from ik_geometric.simd.records import Record

_ALL_LANES = (1 << WIDTH) - 1
_EVEN_SHARES = np.arange(1, WIDTH + 1) / WIDTH
# An end has a clearance only if it has this much more, so that edges can leave it.
_END_SURPLUS = Gap(1.1, 1.4)


class Room(NamedTuple):
    """The clearances of a path's ends, which the whole path is asked to keep, and their tilt."""

    obstacles: float = 0.0  # metres beyond the margin
    own: float = 0.0  # metres between the robot's own parts
    end_tilt: float = 0.0  # radians, the most that an end is tilted


class Stage(enum.Enum):
    """How strict a check is. Each asks less than the last, so a path that passed can be reshaped.

    A value is three shares. Of the clearance in `Room`, whatever passes has the first, and whatever
    has the second passes: the `least` and `enough` of a `Gap`. The third is how much may be used of
    the angle between the ends' tilt and the limit. With no clearance, the gaps are `MOTION_GAPS`.
    """

    SAMPLED_SEARCH = (0.7, 1.0, 0.75)
    CERTIFIED_SEARCH = (0.6, 1.0, 0.75)
    SAMPLED_CURVE = (0.45, 0.6, 0.85)
    CERTIFIED_CURVE = (0.15, 0.35, 0.9)
    STRAIGHT = (0.0, 0.0, 1.0)  # a straight move is commanded exactly, so it needs no clearance


@dataclass(frozen=True, eq=False)
class Rules(Record):
    """What a check asks for."""

    space: Space
    gaps: Gaps
    cone: Cone
    certifies: bool  # otherwise contact is only sampled, which is quicker and proves nothing
    samples_per_unit: float  # beyond one round of lanes for each segment
    longest_edge: float  # in the units of `settings.py`: radians, or arm sizes for a slide


class Checker(NamedTuple):
    """All that a check needs. Python passes it to a kernel as three arguments, which is quicker."""

    world: World
    probe: Probe
    rules: Rules


@lru_cache(64)
def rules_for(space: Space, upright: Upright | None, room: Room, stage: Stage) -> Rules:
    """What one stage of planning checks.

    Args:
        space: The arm's joint space, with the planner's settings.
        upright: The limit on tilt, if there is one.
        room: The clearances and the tilt of the path's ends.
        stage: Which shares of those to ask for.
    """
    proven, passing, tilt_share = stage.value

    def gap(clearance: float, bare: Gap) -> Gap:
        return Gap(max(proven * clearance, bare.least), max(passing * clearance, bare.enough))

    gaps = Gaps(gap(room.obstacles, MOTION_GAPS.obstacles), gap(room.own, MOTION_GAPS.own))
    cone = ANY_TILT if upright is None else upright.cone(room.end_tilt, tilt_share)
    settings = space.settings
    longest_edge = min(settings.longest_edge, settings.upright_edge * math.sqrt(cone.room))
    samples = {
        Stage.SAMPLED_SEARCH: settings.search_samples,
        Stage.SAMPLED_CURVE: settings.curve_samples,
    }
    return Rules(space, gaps, cone, stage not in samples, samples.get(stage, 0.0), longest_edge)


@deferred
def curve_is_free(checker: Checker, controls: Controls) -> bool:
    """Whether Bézier segments meet the rules. They must begin at a posture that is free."""
    world, probe, rules = checker
    space = rules.space
    if rules.cone.applies and not stays_upright(space.chain, rules.cone, controls):
        return False
    segments = controls.shape[1]
    for segment in range(segments):
        # Most pieces that are tried are blocked, and one round of samples shows that soonest.
        length = distance(space, controls[0, segment], controls[-1, segment])
        rounds = 1 + int(length * rules.samples_per_unit / WIDTH)
        for offset in range(rounds):
            u = load(_EVEN_SHARES, 0) - offset / (rounds * WIDTH)
            put_postures(probe.q, controls, segment, u)
            # Single postures (moving=False), surfaces alone (solids=False), with an early exit.
            if check_lanes(world, probe, rules.gaps, _ALL_LANES, False, False, True).contact:
                return False
    if not rules.certifies:
        return True
    whole = (0.0, float(segments))
    return sweep(world, probe, rules.gaps, controls, whole, True, UNLIMITED).outcome == FREE


@deferred
def segment_is_free(checker: Checker, start: Floats, end: Floats) -> bool:
    """`curve_is_free` for a straight segment."""
    controls = np.empty((2, 1, len(start)))
    for j in range(len(start)):
        controls[0, 0, j] = start[j]
        controls[1, 0, j] = end[j]
    return curve_is_free(checker, controls)


@formula
def level_if_asked(rules: Rules, q: Floats) -> None:
    if rules.cone.applies:
        level(rules.space, rules.cone, q)


@kernel
def path_is_free(world: World, probe: Probe, rules: Rules, waypoints: FloatRows) -> bool:
    """Whether every straight segment between the waypoints (k, n) meets the rules."""
    checker = Checker(world, probe, rules)
    for i in range(1, len(waypoints)):
        if not segment_is_free(checker, waypoints[i - 1], waypoints[i]):
            return False
    return True


@kernel
def clearances_at(world: World, probe: Probe, space: Space, ends: FloatRows) -> tuple[float, float]:
    """The largest of the settings' clearances that all ends have: from obstacles, and their own."""
    obstacles = 0.0
    own = 0.0
    for clearance in space.settings.clearances:
        gap = Gap(_END_SURPLUS.least * clearance, _END_SURPLUS.enough * clearance)
        if obstacles == 0.0 and not any_contact(world, probe, Gaps(gap, UNCHECKED), ends):
            obstacles = clearance
        is_wanted = own == 0.0 and clearance <= space.settings.most_own_clearance
        if is_wanted and not any_contact(world, probe, Gaps(UNCHECKED, gap), ends):
            own = clearance
    return obstacles, own
