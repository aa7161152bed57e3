"""Saying what is being compiled, so that a first start does not look like a hang.

Each kernel is reported to the listeners. While there are none, a terminal shows one line that is
rewritten for each kernel, and any other standard error gets one notice.
"""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

_NOTICE = "ik_geometric: compiling kernels; later runs load them from disk"
_ERASE_LINE = "\r\x1b[K"


@dataclass(frozen=True)
class Progress:
    """A kernel that this process is about to wait for."""

    kernel: str  # such as "collision.checking.sweeps.sweep"
    number: int  # counted from 1, in this process
    seconds: float  # waited for the kernels before it

    def __str__(self) -> str:
        return f"compiling kernel {self.number}, {self.seconds:.0f} s so far: {self.kernel}"


Listener = Callable[[Progress], object]


@dataclass
class _Tally:
    kernels: int = 0
    seconds: float = 0.0
    depth: int = 0  # a kernel that calls another by name compiles it on the way
    noticed: bool = False


_listeners: list[Listener] = []
_tally = _Tally()


def seconds_but_for_compiling() -> float:
    """A monotonic clock that leaves out each wait for the compiler, so that it suits a timeout."""
    return time.monotonic() - _tally.seconds


@contextlib.contextmanager
def reporting_to(listener: Listener) -> Iterator[None]:
    """Within this block, call `listener` before each kernel that any thread has to compile."""
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


@contextlib.contextmanager
def compiling(kernel: str) -> Iterator[None]:
    """Report the wait for one kernel. The caller holds numba's lock, so threads take turns."""
    if _tally.depth:
        yield
        return
    _tally.kernels += 1
    progress = Progress(kernel, _tally.kernels, _tally.seconds)
    for listener in list(_listeners):
        listener(progress)
    on_terminal = not _listeners and _show(progress)
    start = time.monotonic()
    _tally.depth += 1
    try:
        yield
    finally:
        _tally.depth -= 1
        _tally.seconds += time.monotonic() - start
        if on_terminal:  # so that the program's own output starts on a clean line
            print(_ERASE_LINE, end="", file=sys.stderr, flush=True)


def _show(progress: Progress) -> bool:
    """Write to standard error. Returns whether that left a line to erase."""
    if sys.stderr is None:
        return False
    if not _tally.noticed:
        _tally.noticed = True
        print(_NOTICE, file=sys.stderr)
    if not sys.stderr.isatty():
        return False
    print(str(progress)[:79], end="", file=sys.stderr, flush=True)  # a wrapped line would stay
    return True
