"""Other processes that compile kernels into the cache, before this one comes to need them.

Numba compiles on one core. So when a process has to compile, it starts `worker.py` and names what
it will probably need next: the deferred kernels behind the one in hand, and then the packages that
were announced with `expect`. Nothing depends on the workers. Whatever they have not begun, or
fail at, this process compiles itself. All get the same names, and the cache's locks share them out.
"""

import atexit
import contextlib
import os
import subprocess
import sys
from collections.abc import Callable, Iterable
from typing import Any

from ik_geometric.simd.threads import cores

SWITCH = "IK_GEOMETRIC_COMPILE_AHEAD"  # this environment variable at 0 forbids a worker
_OVERLOADED = 2.0  # running processes for each core, from which a worker would only be in the way
_MOST_WORKERS = 3  # each takes about 400 MB
# A worker must import the same files as this process, whatever its working directory holds.
_PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; import ik_geometric.simd.worker as w; w.main()"

expected: list[str] = []
_workers: list["subprocess.Popen[bytes]"] = []


def expect(*packages: str) -> None:
    """Announce packages whose kernels a program is likely to need, the most useful first.

    They go before those that were announced earlier.
    """
    expected[:] = dict.fromkeys([*packages, *expected])
    _send(reversed(packages))


def request(kernels: Iterable[Callable[..., Any]]) -> None:
    """Have workers compile these kernels before their other work, the last of them first."""
    names = [f"{kernel.__module__}:{kernel.__qualname__}" for kernel in kernels]
    if all(worker.poll() is not None for worker in _workers):
        _stop()
        names = [*reversed(expected), *names]
        if names and _is_worthwhile():
            with contextlib.suppress(OSError):
                _workers.extend(_start() for _ in range(min(cores() - 1, _MOST_WORKERS)))
    _send(names)


def _send(names: Iterable[str]) -> None:
    lines = "".join(f"{name}\n" for name in names).encode()
    for worker in _workers:
        assert worker.stdin is not None
        with contextlib.suppress(OSError, ValueError):  # it has run out of work, and left
            worker.stdin.write(lines)


def _is_worthwhile() -> bool:
    has_interpreter = bool(sys.executable) and not getattr(sys, "frozen", False)
    if os.environ.get(SWITCH) == "0" or cores() < 2 or not has_interpreter:
        return False
    return hasattr(os, "getloadavg") and os.getloadavg()[0] < _OVERLOADED * cores()


def _start() -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        [sys.executable, "-c", _PROGRAM, *map(str, sys.path)],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env={**os.environ, SWITCH: "0"},
    )


@atexit.register
def _stop() -> None:
    while _workers:
        with _workers.pop() as worker:  # which closes the pipe, and waits
            worker.kill()
