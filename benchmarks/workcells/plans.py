"""One planner's answers to a set of problems, and the rows that compare two planners'."""

import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from benchmarks.timing import Row
from ik_geometric.arrays import Floats
from ik_geometric.motion import PathError


class Plan(NamedTuple):
    seconds: float
    waypoints: Floats | None  # None if it found no path


def timed_plan(plan: Callable[[], Floats]) -> Plan:
    began = time.perf_counter()
    try:
        waypoints = plan()
    except PathError:
        waypoints = None
    return Plan(time.perf_counter() - began, waypoints)


def milliseconds(plans: Sequence[Plan], percentile: float) -> float:
    """A failure counts with the time that it took."""
    return 1e3 * float(np.percentile([plan.seconds for plan in plans], percentile))


def solved(plans: Sequence[Plan]) -> str:
    return f"{sum(plan.waypoints is not None for plan in plans)} of {len(plans)}"


def time_row(
    work: str,
    ours: Sequence[Plan],
    peer: str,
    theirs: Sequence[Plan],
    goal: float | None,
    note: str,
) -> Row:
    slow = milliseconds(ours, 95), milliseconds(theirs, 95)
    figures = (
        f"95th percentile: {slow[0]:.2f} ms ours, {slow[1]:.2f} ms theirs "
        f"({slow[1] / slow[0]:.3g}x); solved: {solved(ours)} ours, {solved(theirs)} theirs"
    )
    medians = milliseconds(ours, 50), milliseconds(theirs, 50)
    note = "; ".join(filter(None, (figures, note)))
    return Row(f"{work}, median", medians[0], "ms", peer, medians[1], goal, note)


def length_row(
    work: str, ours: Sequence[Plan], peer: str, theirs: Sequence[Plan], goal: float | None
) -> Row:
    lengths = [
        [np.linalg.norm(np.diff(plan.waypoints, axis=0), axis=1).sum() for plan in pair]
        for pair in zip(ours, theirs, strict=True)
        if all(plan.waypoints is not None for plan in pair)
    ]
    means = np.mean(lengths, axis=0)
    note = f"of the {len(lengths)} that both solved"
    return Row(f"{work}, mean length", means[0], "rad", peer, means[1], goal, note)
