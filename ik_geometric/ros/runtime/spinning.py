"""Running a node as a process: its executor, its signals, and work done off the executor."""

import inspect
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future as Job
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

import rclpy
from rclpy.action import ActionClient, ActionServer
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.service import Service
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future

from ik_geometric.errors import InputError
from ik_geometric.ros.runtime.installation import rclpy_release
from ik_geometric.ros.runtime.processes import ENDING_SIGNALS, is_orphan

T = TypeVar("T")


def events_executor_awaits(release: tuple[int, ...]) -> bool:
    """Whether this rclpy has an events executor on which a service may be a coroutine."""
    first = {7: (7, 1, 11), 9: (9, 1, 2)}  # of Jazzy and Kilted
    return release >= first.get(release[0], (10, 0, 1))


if events_executor_awaits(rclpy_release()):
    from rclpy.experimental import EventsExecutor as Executor  # it halves a round trip
else:
    Executor = SingleThreadedExecutor


class OffTheExecutor(ReentrantCallbackGroup):  # type: ignore[misc]
    """The group of a service that takes its requests itself."""


class Component(Node):  # type: ignore[misc]
    """A node that `run` can host."""

    @property
    def services(self) -> Iterator[Service]:
        """Those that an executor is to serve."""
        for service in super().services:
            if not isinstance(service.callback_group, OffTheExecutor):
                yield service

    def now(self) -> float:
        """Seconds on the node's clock, which may be a simulator's."""
        return float(self.get_clock().now().nanoseconds * 1e-9)

    def every(self, seconds: float, callback: Callable[[], None]) -> None:
        """On the wall's clock, which goes on while a simulator is paused."""
        self.create_timer(seconds, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def finish(self) -> None:
        """Called before the process ends, while callbacks still run."""


def sometimes_async(callback: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    """For a service callback that returns either its response or a coroutine of it."""

    async def always_async(request: Any, response: Any) -> Any:
        answer = callback(request, response)
        return await answer if inspect.iscoroutine(answer) else answer

    # The events executor looks at what is returned; the default one, at the function.
    return always_async if Executor is SingleThreadedExecutor else callback


def run(
    make_node: Callable[[], Component],
    ros_args: Sequence[str] | None = None,
    check: Callable[[Component], None] | None = None,
) -> None:
    """Spin a node until a signal asks the process to end, or `check` raises."""
    try:
        # rclpy's own handlers would shut the context down before the arm could be stopped.
        rclpy.init(args=ros_args, signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise InputError(f"ROS could not start: {error}") from None
    sys.setswitchinterval(0.001)  # so that planning does not hold up the services
    try:
        node = make_node()
        received: list[int] = []
        for number in ENDING_SIGNALS:
            signal.signal(number, lambda number, _frame: received.append(number))
        with spinning(node):
            try:
                while not received and not is_orphan():
                    if check is not None:
                        check(node)
                    time.sleep(0.1)
            finally:
                node.finish()
    finally:
        rclpy.try_shutdown()


@contextmanager
def spinning(node: Node) -> Iterator[None]:
    """Run the node's callbacks on a thread for the length of the block, then destroy the node."""
    executor = Executor(context=node.context)
    executor.add_node(node)
    ended = Future()
    thread = threading.Thread(target=_spin, args=(executor, node, ended), daemon=True)
    thread.start()
    try:
        yield
    finally:
        executor.create_task(ended.set_result, None)
        thread.join()
        executor.shutdown()
        # destroy_node leaves these, and others would take the node for alive until its lease ends.
        for waitable in list(node.waitables):
            if isinstance(waitable, (ActionClient, ActionServer)):
                waitable.destroy()
        node.destroy_node()


def _spin(executor: Any, node: Node, ended: Future) -> None:
    """One failed callback, such as a reply to a client that has gone, must not end the node."""
    while node.context.ok() and not ended.done():
        try:
            # With no timeout, the wheels' events executor overflows its deadline and never sleeps.
            if Executor is SingleThreadedExecutor:
                executor.spin_once(3600.0)  # Jazzy's leaks at each event while it awaits a future
            else:
                executor.spin_until_future_complete(ended, timeout_sec=3600.0)
        except Exception:
            node.get_logger().error(traceback.format_exc())


def wait_until(condition: Callable[[], object], timeout: float) -> bool:
    """Blocks, so never call it from a callback."""
    deadline = time.monotonic() + timeout
    while not (met := condition()) and time.monotonic() < deadline:
        time.sleep(0.005)
    return bool(met)


class Workers:
    """Threads for slow work, which a callback awaits while the executor goes on."""

    def __init__(self, node: Node, threads: int) -> None:
        self._node = node
        self._pool = ThreadPoolExecutor(threads)
        self.pending = 0
        # The events executor resumes a waiting coroutine only after some event, so make one.
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._nudge: Any = node.create_timer(1e-4, lambda: self._nudge.cancel(), clock=steady)

    def start(self, work: Callable[[], T]) -> "Job[T]":
        return self._pool.submit(work)

    async def run(self, work: Callable[[], T]) -> T:
        executor = self._node.executor
        done = Future()
        job = self.start(work)
        job.add_done_callback(lambda _: executor.create_task(self._resume, done))
        self.pending += 1
        await done
        self.pending -= 1
        return job.result()

    def _resume(self, done: Future) -> None:
        done.set_result(None)
        self._nudge.reset()

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)
