"""Using a redundant arm's freedom over the whole path, by dynamic programming.

At each of a row of stations along the path, a cloud of points samples the solutions that the
arm can have reached by then. Each point remembers its cheapest predecessor. The cheapest chain
to the last station, once smoothed, guides the tracer.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ik_geometric.arrays import Floats, Ints
from ik_geometric.motion.cartesian.corrector import SOFT
from ik_geometric.motion.cartesian.stepping import Guide
from ik_geometric.motion.cartesian.task import Task

STATION_SPACING = 0.015  # in s
STATIONS = (48, 1500)  # the fewest and the most
CLOSER = 3  # times as many stations in a second try, which lets the free motion be faster
CLOUD = 40  # points kept at each station
WANDER = 0.15  # how far a point strays from its predecessor's course, in joint space
LONGEST_MOVE = 0.4  # from a point to its successor, in joint space
SMOOTHING_ROUNDS = 40
# A point costs more within these distances of a joint limit, a singularity and an obstacle.
COMFORT = 0.15  # radians
COMFORTABLE_REGULARITY = 0.01
COMFORTABLE_CLEARANCE = 0.03  # metres


@dataclass(frozen=True)
class GuidedStart:
    """From the joints `start`, follow the `guide`; if need be, turn to `departure` first."""

    start: Floats
    guide: Guide
    departure: Floats


def plan_freedom(task: Task, starts: Floats) -> GuidedStart | None:
    """The guide that leads furthest along the path, from any of the joint vectors `starts`."""
    count = int(np.clip(task.path.length / STATION_SPACING, *STATIONS))
    for intervals in (count, CLOSER * count):
        stations = np.linspace(0, task.path.length, intervals + 1)
        chain = _cheapest_chain(task, starts, stations)
        if len(chain) == len(stations):
            break
    if len(chain) < 3:
        return None
    chain = _smoothed(task, chain)
    departure = _settle_within_limits(task, np.append(chain[1, :-1], 0)[None])[0]
    return GuidedStart(chain[0, :-1], guide_along(chain), departure)


def guide_along(chain: Floats) -> Guide:
    """For points at even stations from the path's start."""
    from scipy.interpolate import CubicSpline

    spline = CubicSpline(chain[:, -1], chain[:, :-1])
    coefficients = spline.c.transpose(1, 0, 2).reshape(-1, chain.shape[1] - 1)
    pull = 0.5 / float(chain[1, -1])  # makes up half of a departure from one station to the next
    return Guide(chain[:, -1].copy(), np.ascontiguousarray(coefficients), pull)


def _cheapest_chain(task: Task, starts: Floats, stations: Floats) -> Floats:
    """A point at each station, as far as any cloud gets, with the least motion and discomfort."""
    from scipy.spatial.distance import cdist

    rng = np.random.default_rng(0)
    clouds = [np.column_stack([starts, np.zeros(len(starts))])]
    costs = np.zeros(len(starts))
    parents: list[Ints] = []
    for s in stations[1:]:
        cloud = _successors(task, clouds[-1], s, rng)
        if not len(cloud):
            break
        moves = cdist(cloud, clouds[-1])
        totals = np.where(moves < LONGEST_MOVE, costs + moves**2, np.inf)
        reached = np.flatnonzero(np.isfinite(totals).any(axis=1))
        if not len(reached):
            break
        kept = reached[_spread(cloud[reached], int(totals[reached].min(axis=1).argmin()))]
        clouds.append(cloud[kept])
        parents.append(totals[kept].argmin(axis=1))
        costs = totals[kept].min(axis=1) + _discomfort(task, cloud[kept])

    chosen = [int(costs.argmin())]
    for parent in reversed(parents):
        chosen.insert(0, int(parent[chosen[0]]))
    return np.array([cloud[i] for cloud, i in zip(clouds, chosen, strict=True)])


def _successors(task: Task, cloud: Floats, s: float, rng: np.random.Generator) -> Floats:
    """Solutions at s: straight on from each point, to either side, and away from the limits."""
    offsets = []
    for point in cloud:
        aside = _free_stride(task, point, rng.normal(size=len(task.free)))
        offsets.append([0 * aside, aside, -aside, _free_stride(task, point, _relief(task, point))])
    guesses = (cloud[:, None, :-1] + np.array(offsets)).reshape(-1, len(task.free))
    points = np.column_stack([guesses, np.full(len(guesses), s)])
    solved = task.solved(_settle_within_limits(task, points))
    return solved[task.are_free(solved)]


def _free_stride(task: Task, point: Floats, direction: Floats) -> Floats:
    part = task.free_part(point, direction)
    return WANDER * part / max(float(np.linalg.norm(part)), 1e-6)


def _settle_within_limits(task: Task, points: Floats) -> Floats:
    """Settle, holding at its limit any joint that would pass it. Some may end off the path."""
    points = task.settle(points, SOFT)
    held = np.zeros(points[:, :-1].shape, bool)
    for _ in range(3):
        outside = (points[:, :-1] < task.lower) | (points[:, :-1] > task.upper)
        held |= outside
        again = outside.any(axis=1)
        points[:, :-1] = np.clip(points[:, :-1], task.lower, task.upper)
        points[again] = task.settle(points[again], SOFT, np.where(held[again], 0.0, 1.0))
    points[:, :-1] = np.clip(points[:, :-1], task.lower, task.upper)
    return points


def _relief(task: Task, points: Floats) -> Floats:
    """The change of the joints that would bring each a comfortable way from its limits.

    A tolerance is comfortable only unspent.
    """
    q = points[..., :-1]
    comfort = np.minimum(COMFORT, (task.upper - task.lower) / 4)
    eased = np.clip(q, task.lower + comfort, task.upper - comfort)
    return np.asarray(np.where(task.bounded, 0.0, eased) - q)


def _discomfort(task: Task, cloud: Floats) -> Floats:
    """The cost of each point, in squared radians as that of a move is."""
    regularities = np.array([task.regularity(point) for point in cloud])
    singular = np.maximum(1 - regularities / COMFORTABLE_REGULARITY, 0)
    # Steep, since the tracer strays a little from its guide and cannot follow one that grazes.
    close = (1 / task.clearances(cloud, COMFORTABLE_CLEARANCE) - 1) / 3
    costs: Floats = (_relief(task, cloud) ** 2).sum(axis=1) + WANDER**2 * (singular**2 + close**2)
    return costs


def _spread(cloud: Floats, first: int) -> list[int]:
    """Up to CLOUD indices, each of the point furthest from those before."""
    from scipy.spatial.distance import cdist

    distances = cdist(cloud, cloud)
    chosen = [first]
    nearest = distances[first]
    while len(chosen) < CLOUD and nearest.max() > WANDER / 4:
        chosen.append(int(nearest.argmax()))
        nearest = np.minimum(nearest, distances[chosen[-1]])
    return chosen


def _smoothed(task: Task, chain: Floats) -> Floats:
    """Draw the chain tight, like a band that is held on the solutions and off the limits."""
    clear = task.clearances(chain[1:], COMFORTABLE_CLEARANCE)
    for _ in range(SMOOTHING_ROUNDS):
        padded = np.vstack([chain, chain[-1]])
        wanted = (padded[:-2] + 2 * padded[1:-1] + padded[2:]) / 4
        wanted[:, :-1] += 0.1 * _relief(task, wanted)
        wanted[:, -1] = chain[1:, -1]
        found = _settle_within_limits(task, wanted)
        good = (task.misses(found) <= task.allowed).all(axis=1)
        good &= task.clearances(found, COMFORTABLE_CLEARANCE) >= clear
        chain[1:][good] = found[good]
    return chain
