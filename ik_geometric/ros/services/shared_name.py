"""A service name that the node gives up to any other node that serves it."""

from collections.abc import Callable
from contextlib import suppress

from rclpy.node import NodeNameNonExistentError

from ik_geometric.ros.runtime.spinning import Component

_PERIOD = 1.0


class SharedName:
    """With two servers a client takes the first reply, which may be for another arm."""

    def __init__(
        self,
        node: Component,
        name: str,
        serve: Callable[[str], object],
        is_wanted: Callable[[], bool],
    ) -> None:
        """The name is first served after one period, in which others are discovered."""
        self._node = node
        self._name = name
        self._serve = serve
        self._is_wanted = is_wanted
        self._resolved = node.resolve_service_name(name)
        self._service: object = None
        self._rival: str | None = None
        node.every(_PERIOD, self._review)

    def _review(self) -> None:
        node = self._node
        is_wanted = self._is_wanted()
        rival = self._find_rival() if is_wanted else None
        if rival and rival != self._rival:
            private = node.resolve_service_name(f"~/{self._name}")
            node.get_logger().info(f"Leaving {self._resolved} to {rival}. Ours is {private}.")
        self._rival = rival
        if is_wanted and not rival:
            self._service = self._service or self._serve(self._name)
        elif self._service is not None:
            node.destroy_service(self._service)
            self._service = None

    def _find_rival(self) -> str | None:
        """A node like this one counts even while it yields, or the two would take turns."""
        ours = self._node.get_name(), self._node.get_namespace()
        for name, namespace in set(self._node.get_node_names_and_namespaces()) - {ours}:
            full = f"{namespace.rstrip('/')}/{name}"
            claims = {self._resolved, *([f"{full}/{self._name}"] if namespace == ours[1] else [])}
            with suppress(NodeNameNonExistentError):  # it has just gone
                served = self._node.get_service_names_and_types_by_node(name, namespace)
                if any(service in claims for service, _ in served):
                    return full
        return None
