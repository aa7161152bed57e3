"""The order in which updates of the scene are made."""

from collections.abc import Callable, Set
from typing import TypeVar

from ik_geometric.ros.runtime.spinning import Component, Workers

T = TypeVar("T")
Names = Set[str] | None  # of the obstacles that an update concerns; None for any


class EditQueue:
    """Two lanes, so that a small update does not wait for a large cloud or mesh.

    It overtakes only updates of other obstacles, so the outcome is that of the order of arrival.
    Use it from the executor's thread.
    """

    def __init__(self, node: Component) -> None:
        self._quick = Workers(node, 1)
        self._slow = Workers(node, 1)
        self._names_in_slow_lane: list[Names] = []

    @property
    def pending(self) -> int:
        return self._quick.pending + self._slow.pending

    async def run(self, edit: Callable[[], T], names: Names, is_large: bool = False) -> T:
        if not is_large and not any(_overlap(names, other) for other in self._names_in_slow_lane):
            return await self._quick.run(edit)
        earlier_quick_edits = self._quick.start(lambda: None)

        def in_turn() -> T:
            earlier_quick_edits.result()
            return edit()

        self._names_in_slow_lane.append(names)
        try:
            return await self._slow.run(in_turn)
        finally:
            self._names_in_slow_lane.remove(names)

    def start(self, edit: Callable[[], object]) -> None:
        """For a topic's update, which has no order with those of other sources."""
        self._quick.start(edit)

    def close(self) -> None:
        self._quick.close()
        self._slow.close()


def _overlap(first: Names, second: Names) -> bool:
    return first is None or second is None or not first.isdisjoint(second)
