"""The rule for a pair that is in contact as a motion starts: it may leave or slide, and no more.

Until the pair has come apart:

- On the way it is never more than GIVE deeper than at the start. That is room for a smoothed curve.
- At the end it is no deeper than at the start, so that many small motions cannot creep in. Any
  contact up to GRAZE counts as equally deep.
- If it starts deep in a mesh or a cloud, it does not run into any other piece of that. Depth alone
  would let it plough on, at the same distance from the way out.

A pair that is only within its margin is held to its clearance in the same way. Once a pair is
apart it may not touch again, and once it is beyond its margin it keeps that.
"""

from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.collision.checking import (
    FREE,
    MOTION_GAPS,
    POSTURE_GAPS,
    RESOLUTION,
    World,
    check_curve,
    check_postures,
)
from ik_geometric.collision.checking.proximity import nearest_each
from ik_geometric.collision.checking.sweeps import Span, postures_at
from ik_geometric.collision.depth import GRAZE, RUNGS, Overlap

GIVE = 1e-3  # metres
_SHALLOW = 5e-3  # metres: up to this depth, a part may slide over a mesh or a cloud
# Where a pair has come apart is found by samples. One that comes too late only makes the rule for
# contacts hold for longer.
_SAMPLES_PER_RADIAN = 200
_MOST_SAMPLES = 5000


class Fault(Enum):
    SINKS = auto()  # deeper than at the start
    NEARS = auto()  # closer than at the start, which was within the margin
    TOUCHES = auto()  # having been apart
    ENTERS_MARGIN = auto()  # having been beyond it


class Breach(NamedTuple):
    place: float  # on the motion, as in `sweeps`
    fault: Fault


def first_breach(pair: Overlap, margin: float, controls: Floats) -> Breach | None:
    """Where a motion first breaks the rule, if it does. `controls` are as in `sweeps`."""
    places = _sample_places(controls)
    postures = postures_at(controls, places)
    end = float(controls.shape[1])

    def first_beyond(clearance: float, start: float) -> float:
        later = places >= start
        outcomes = check_postures(pair.world, POSTURE_GAPS.plus(clearance), postures[later])
        return float(np.append(places[later][outcomes == FREE], np.inf)[0])

    if check_postures(pair.world, POSTURE_GAPS, postures[:1])[0] == FREE:
        cleared = first_beyond(margin, 0.0)
        breach = _while_near(pair.world, controls, cleared)
    else:
        # Well apart, or a part that slides just clear would be found to leave and touch again.
        parted = first_beyond(GIVE, 0.0)
        cleared = first_beyond(margin, parted)
        breach = _while_touching(pair, controls, parted)
        breach = breach or _check(pair.world, 0.0, controls, (parted, cleared), Fault.TOUCHES)
    return breach or _check(pair.world, margin, controls, (cleared, end), Fault.ENTERS_MARGIN)


def _check(
    world: World, clearance: float, controls: Floats, span: Span, fault: Fault
) -> Breach | None:
    """Over as much of the span as there is of the motion."""
    span = span[0], min(span[1], float(controls.shape[1]))
    if span[0] >= span[1]:
        return None

    result = check_curve(world, MOTION_GAPS.plus(clearance), controls, span)
    return None if result.outcome == FREE else Breach(result.place, fault)


def _while_near(world: World, controls: Floats, cleared: float) -> Breach | None:
    """Up to the place `cleared`, which is infinite if the motion ends within the margin."""
    ends = np.array([controls[0, 0], controls[-1, -1]])
    at_start, at_end = nearest_each(world, ends, with_own=True).distances
    kept = float(RUNGS[np.searchsorted(RUNGS, at_start) - 1])
    give = GIVE if cleared < np.inf or at_end >= kept else RESOLUTION
    breach = _check(world, max(kept - give, 0.0), controls, (0.0, cleared), Fault.NEARS)
    if breach is None and give != GIVE:
        return Breach(float(controls.shape[1]), Fault.NEARS)
    return breach


def _while_touching(pair: Overlap, controls: Floats, parted: float) -> Breach | None:
    """Up to the place `parted`, which is infinite if the motion ends in contact."""
    start = controls[0, 0]
    span = 0.0, parted
    depth = pair.depth(start)
    if depth == np.inf:
        return Breach(0.0, Fault.SINKS)
    kept = max(depth, GRAZE)
    ends_deeper = parted == np.inf and pair.depth(controls[-1, -1], kept) > kept

    # A motion that ends too deep is refused in any case, and gets no give, to find where it sinks.
    furthest = 0.0
    for stand_in, is_shift in _stand_ins(pair, start, depth, kept if ends_deeper else kept + GIVE):
        breach = _check(stand_in, 0.0, controls, span, Fault.SINKS)
        if not breach and is_shift and depth > _SHALLOW and not pair.second.solid.is_one_piece:
            untouched = pair.against_untouched(start, _SHALLOW)
            breach = _check(untouched, 0.0, controls, span, Fault.SINKS)
        if not breach:
            return Breach(float(controls.shape[1]), Fault.SINKS) if ends_deeper else None
        furthest = max(furthest, breach.place)
    return Breach(furthest, Fault.SINKS)


def _stand_ins(pair: Overlap, q: Floats, depth: float, size: float) -> Iterator[tuple[World, bool]]:
    """Each with whether it is a shift. The skin comes last, as it takes longest to make."""
    for world in pair.shifted(q, depth, size):
        yield world, True
    if skinned := pair.skinned(q, size):
        yield skinned, False


def _sample_places(controls: Floats) -> Floats:
    """From the start to the end, about evenly in joint space."""
    steps = np.abs(np.diff(controls, axis=0)).sum(axis=0).max(axis=1)
    lengths = np.append(0, np.cumsum(steps))
    count = min(int(lengths[-1] * _SAMPLES_PER_RADIAN), _MOST_SAMPLES)
    between = np.linspace(0, lengths[-1], count + 2)[1:-1]
    return np.concatenate([[0], np.interp(between, lengths, np.arange(len(lengths))), [len(steps)]])
