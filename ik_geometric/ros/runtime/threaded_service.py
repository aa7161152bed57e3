"""A service whose requests are read off the executor, several at a time.

rclpy makes a Python object of every element of a message, which takes seconds for a large cloud.
Its executors do that for one request of a service at a time, and the single-threaded ones hear no
joint state or cancellation meanwhile. So this waits for requests and takes them itself, by the
calls that the executors use.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future as Job
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from rclpy.exceptions import InvalidHandle
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.qos import QoSProfile

from ik_geometric.ros.runtime.spinning import Component, OffTheExecutor

_READERS = 3  # they share the interpreter's lock, so more would slow everything else
_SMALL_SECONDS = 0.02  # a request that is not read by then is left to its reader
_WAIT_NANOSECONDS = 50_000_000  # between looks at whether the service is closed


class Call(NamedTuple):
    request: Any
    reply: Callable[[Any], None]  # any thread may call it


Reading = Job[Call | None]  # None if the middleware had only a false alarm


class ThreadedService:
    def __init__(
        self,
        node: Component,
        kind: Any,
        name: str,
        queue: QoSProfile,
        on_arrival: Callable[[Reading], None],
    ) -> None:
        """`on_arrival` is called in the order of arrival, from one thread, and must not block."""
        self._service = node.create_service(
            kind, name, None, qos_profile=queue, callback_group=OffTheExecutor()
        )
        self._context = node.context
        self._on_arrival = on_arrival
        self._readers = ThreadPoolExecutor(_READERS)
        self._is_closed = False
        self._listener = threading.Thread(target=self._listen)
        self._listener.start()

    def close(self) -> None:
        self._is_closed = True
        self._listener.join()
        self._readers.shutdown()

    def _is_wanted(self) -> bool:
        return not self._is_closed and self._context.ok() and threading.main_thread().is_alive()

    def _listen(self) -> None:
        # Its sizes: subscriptions, guard conditions, timers, clients, services, events.
        wait_set = rclpy_implementation.WaitSet(0, 0, 0, 0, 1, 0, self._context.handle)
        with wait_set, suppress(InvalidHandle):  # the node was destroyed
            while self._is_wanted():
                with self._service.handle:
                    wait_set.clear_entities()
                    index = wait_set.add_service(self._service.handle)
                    wait_set.wait(_WAIT_NANOSECONDS)
                if wait_set.is_ready("service", index):
                    self._on_arrival(self._begin_reading())

    def _begin_reading(self) -> Reading:
        has_begun = threading.Event()
        reading = self._readers.submit(self._read, has_begun)
        has_begun.wait()
        wait([reading], _SMALL_SECONDS)
        return reading

    def _read(self, has_begun: threading.Event) -> Call | None:
        service = self._service
        has_begun.set()
        with service.handle:
            request, header = service.handle.service_take_request(service.srv_type.Request)
        if header is None:
            return None
        return Call(request, partial(service.send_response, header=header))
