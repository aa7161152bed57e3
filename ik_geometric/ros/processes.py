"""Child processes that never outlive their parent."""

import os
import signal
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

_PARENT = "IK_GEOMETRIC_PARENT"
_GRACE = 15.0  # seconds to brake and leave before being killed


@contextmanager
def child_process(command: Sequence[str], **options: Any) -> Iterator["subprocess.Popen[bytes]"]:
    """Run `command` for the length of the block, and then end it with all that it started.

    It has a session of its own, so Ctrl-C reaches the parent alone, which ends its children in
    order: the node can still brake through a simulated arm.
    """
    options["env"] = {**options.get("env", os.environ), _PARENT: str(os.getpid())}
    options.setdefault("stdin", subprocess.DEVNULL)
    with subprocess.Popen(command, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            try:
                _signal_group(process, signal.SIGTERM)
                with suppress(subprocess.TimeoutExpired):
                    process.wait(_GRACE)
            finally:
                _signal_group(process, signal.SIGKILL)


def _signal_group(process: "subprocess.Popen[bytes]", number: int) -> None:
    if process.poll() is None:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, number)


def is_orphan() -> bool:
    """Whether `child_process` started this process, and the parent has since been killed."""
    if _PARENT not in os.environ:
        return False
    try:
        os.kill(int(os.environ[_PARENT]), 0)
    except OSError:
        return True
    return False


def exit_on_termination() -> None:
    """Make SIGTERM and a closed terminal unwind the stack, as Ctrl-C does."""

    def leave(number: int, _frame: object) -> None:
        raise SystemExit(128 + number)

    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, leave)
