"""A lock between processes, which the system releases if its holder dies.

It only saves work from being done twice, so whoever cannot get it may go on without it.
"""

import contextlib
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path

_POLLING_PERIOD = 0.02  # seconds


@contextlib.contextmanager
def locked(path: Path, patience: float) -> Iterator[bool]:
    """Hold the lock named `path`, waiting up to `patience` seconds. Yields whether it is held."""
    descriptor = _acquire(path, time.monotonic() + patience)
    try:
        yield descriptor is not None
    finally:
        if descriptor is not None:
            with contextlib.suppress(OSError):
                path.unlink()
            os.close(descriptor)


def _acquire(path: Path, deadline: float) -> int | None:
    if sys.platform == "win32":
        return None
    import fcntl

    while True:
        try:
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)
        except OSError:
            return None
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return descriptor
        except OSError as error:
            os.close(descriptor)
            is_held = isinstance(error, BlockingIOError)  # or else this file system has no locks
            if not is_held or time.monotonic() >= deadline:
                return None
        time.sleep(_POLLING_PERIOD)
