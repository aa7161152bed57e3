"""Child processes that never outlive their parent."""

import atexit
import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, wait
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, TypeVar

T = TypeVar("T")

NODE, SIMULATED_ARM = "ik_geometric.ros", "ik_geometric.ros.simulation"
ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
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
    with ExitStack() as stack:
        with _signals_held():
            process = stack.enter_context(
                subprocess.Popen(command, start_new_session=True, **options)
            )
            stack.callback(_end, process)
        yield process


@contextmanager
def _signals_held() -> Iterator[None]:
    """An interruption between starting a child and noting it down would leave it behind."""
    held: list[int] = []
    numbers = ENDING_SIGNALS if threading.current_thread() is threading.main_thread() else ()
    handlers = {n: signal.signal(n, lambda number, _frame: held.append(number)) for n in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if held:
            signal.raise_signal(held[0])


def _end(process: "subprocess.Popen[bytes]") -> None:
    try:
        _signal_group(process, signal.SIGTERM)
        with suppress(subprocess.TimeoutExpired):
            process.wait(_GRACE)
    finally:
        _signal_group(process, signal.SIGKILL)


@contextmanager
def node_process(
    module: str, parameters: Mapping[str, object], ros_args: Sequence[str] = (), **options: Any
) -> Iterator["subprocess.Popen[bytes]"]:
    """NODE or SIMULATED_ARM as a child. A URDF is too long for a command line, hence the file."""
    with tempfile.NamedTemporaryFile("w", encoding="utf-8", suffix=".yaml") as file:
        document = {"/**": {"ros__parameters": dict(parameters)}}
        json.dump(document, file, ensure_ascii=False)  # JSON is YAML with every string quoted
        file.flush()
        from_file = ["--params-file", file.name] if parameters else []
        command = [sys.executable, "-m", module, "--ros-args", *from_file, *ros_args]
        with child_process(command, **options) as process:
            yield process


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


def interruptibly(work: Callable[[], T]) -> T:
    """Wait for `work` on a thread, so that a signal that ends the process is raised in the wait.

    Raised inside the compiler, it can be lost in a callback from LLVM or turn into another error.
    """
    job: Future[T] = Future()

    def perform() -> None:
        try:
            job.set_result(work())
        except BaseException as error:
            job.set_exception(error)

    try:
        threading.Thread(target=perform, daemon=True).start()
        while not job.done():
            wait([job], 0.1)
    except (KeyboardInterrupt, SystemExit) as ending:
        # Once the stack has unwound, leave without tearing LLVM down under the thread.
        atexit.register(os._exit, getattr(ending, "code", 128 + signal.SIGINT))
        raise
    return job.result()


def exit_on_termination() -> None:
    """Make SIGTERM and a closed terminal unwind the stack, as Ctrl-C does."""

    def leave(number: int, _frame: object) -> None:
        raise SystemExit(128 + number)

    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, leave)
