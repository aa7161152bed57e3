"""Sharing a range of indices between threads."""

import os
from collections import deque
from collections.abc import Callable, Iterator
from threading import Thread

_LARGEST_CHUNK = 32_768


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _chunks(total: int, threads: int, least: int) -> Iterator[slice]:
    """They shrink towards the end, so that the threads finish together."""
    start, least = 0, min(least, total // threads + 1)
    while start < total:
        share = total if threads == 1 else max((total - start) // (2 * threads), least)
        yield slice(start, start := start + min(share, _LARGEST_CHUNK))


def in_chunks(work: Callable[[slice], None], total: int, threads: int, least: int) -> None:
    """The caller is one of the threads. Of several errors, the earliest chunk's is raised."""
    waiting = deque(_chunks(total, threads, least))
    errors: dict[int, BaseException] = {}

    def take_turns() -> None:
        while not errors:
            try:
                part = waiting.popleft()
            except IndexError:
                return
            try:
                work(part)
            except BaseException as error:  # no chunk may be left undone in silence
                errors[part.start] = error

    helpers = [Thread(target=take_turns) for _ in range(min(threads, len(waiting)) - 1)]
    try:
        for helper in helpers:
            helper.start()
        take_turns()
    finally:
        waiting.clear()  # after Ctrl-C
        for helper in filter(Thread.is_alive, helpers):
            helper.join()
    if errors:
        raise errors[min(errors)]
