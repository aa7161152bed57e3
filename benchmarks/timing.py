"""Timing in alternating rounds, so that every contender meets the same machine."""

import gc
import statistics
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Row:
    """One line of the report. With a peer, `goal` is the least ratio; without, the most `ours`."""

    work: str
    ours: float
    unit: str = "us"
    peer_name: str = ""
    peer: float | None = None
    goal: float | None = None
    note: str = ""

    @property
    def ratio(self) -> float | None:
        return None if self.peer is None else self.peer / self.ours

    @property
    def met(self) -> bool:
        if self.goal is None:
            return True
        return self.ours <= self.goal if self.ratio is None else self.ratio >= self.goal


def each(solve: Callable[[Any], object], inputs: Iterable[Any]) -> Callable[[], None]:
    """The work of solving them one by one."""
    listed = list(inputs)

    def work() -> None:
        for one in listed:
            solve(one)

    return work


def alternate(contenders: Mapping[str, Callable[[], object]], rounds: int = 7) -> dict[str, float]:
    """Median seconds of each contender, after one round that is not counted."""
    seconds: dict[str, list[float]] = {name: [] for name in contenders}
    for _ in range(rounds + 1):
        for name, work in contenders.items():
            gc.collect()
            start = time.perf_counter()
            work()
            seconds[name].append(time.perf_counter() - start)
    return {name: statistics.median(times[1:]) for name, times in seconds.items()}
