"""The order in which updates of the scene are made."""

import threading
from collections.abc import Callable, Set
from concurrent.futures import ThreadPoolExecutor

Edit = Callable[[], None]  # it reports its own errors
Names = Set[str] | None  # of the obstacles that an update concerns; None for any


class EditQueue:
    """Two lanes, so that a small update does not wait for a large cloud or mesh.

    It overtakes only updates of other obstacles, so the outcome is that of the order of the calls.
    Any thread may use it.
    """

    def __init__(self) -> None:
        self._quick = ThreadPoolExecutor(1)
        self._slow = ThreadPoolExecutor(1)
        self._lock = threading.Lock()
        self._names_in_slow_lane: list[Names] = []
        self._is_closed = False

    def start_in_order(self, edit: Edit, names: Names, is_large: bool) -> None:
        with self._lock:
            if self._is_closed:
                return
            if not is_large and not any(_overlap(names, each) for each in self._names_in_slow_lane):
                self._quick.submit(edit)
                return
            earlier_quick_edits = self._quick.submit(lambda: None)

            def in_turn() -> None:
                try:
                    earlier_quick_edits.result()
                    edit()
                finally:
                    with self._lock:
                        self._names_in_slow_lane.remove(names)

            self._names_in_slow_lane.append(names)
            self._slow.submit(in_turn)

    def start(self, edit: Edit) -> None:
        """For an update that has no order with those of other sources."""
        self._quick.submit(edit)

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
        for lane in (self._quick, self._slow):
            lane.shutdown(wait=False, cancel_futures=True)


def _overlap(first: Names, second: Names) -> bool:
    return first is None or second is None or not first.isdisjoint(second)
