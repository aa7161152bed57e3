"""A blocking client of the node, for our own commands."""

import math
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import rclpy
from ik_geometric_interfaces.action import FollowPath, MoveToPose, RunJob
from ik_geometric_interfaces.srv import SolveChain, SolveFK, SolveIK, SolveIKBatch, UpdateScene
from rcl_interfaces.srv import GetParameters
from rclpy.action import ActionClient
from rclpy.context import Context
from rclpy.exceptions import NameValidationException
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future
from rclpy.validate_full_topic_name import validate_full_topic_name
from std_msgs.msg import String

from ik_geometric.description.model import Model
from ik_geometric.description.urdf import parse_urdf
from ik_geometric.errors import InputError
from ik_geometric.files.text import quoted
from ik_geometric.ros.messages import LATCHED, REQUEST_QUEUE
from ik_geometric.ros.runtime.spinning import spinning, wait_until

_SERVICES = {
    SolveIK: "solve_ik",
    SolveIKBatch: "solve_ik_batch",
    SolveFK: "solve_fk",
    SolveChain: "solve_chain",
    UpdateScene: "update_scene",
    GetParameters: "get_parameters",
}
_ACTIONS = {MoveToPose: "move_to_pose", FollowPath: "follow_path", RunJob: "run_job"}


class NoAnswerError(InputError):
    """The node is not there, or has stopped answering."""


@contextmanager
def connect(name: str = "/ik_geometric", timeout: float = 10.0) -> Iterator["Client"]:
    """A client of the node called `name`, which need not be running yet."""
    name = "/" + name.strip("/")
    try:
        validate_full_topic_name(name)
    except NameValidationException:
        raise InputError(f"{quoted(name)} is not a node's name, such as /ik_geometric") from None
    context = Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    try:
        namespace = name.rpartition("/")[0] or "/"
        node = Node(f"ik_geometric_client_{os.getpid()}", namespace=namespace, context=context)
        client = Client(node, name, timeout)
        with spinning(node):
            yield client
    finally:
        context.try_shutdown()


class Client:
    def __init__(self, node: Node, name: str, timeout: float) -> None:
        self.node = node
        self.name = name
        self.timeout = timeout
        self._services = {
            kind.Request: node.create_client(kind, f"{name}/{service}", qos_profile=REQUEST_QUEUE)
            for kind, service in _SERVICES.items()
        }
        self._free = node.create_client(SolveIK, f"{name}/solve_free_ik", qos_profile=REQUEST_QUEUE)
        self._actions = {
            kind.Goal: ActionClient(node, kind, f"{name}/{action}")
            for kind, action in _ACTIONS.items()
        }

    def is_ready(self) -> bool:
        services = all(service.service_is_ready() for service in self._services.values())
        return services and all(action.server_is_ready() for action in self._actions.values())

    def call(self, request: Any, free: bool = False) -> Any:
        """With `free`, a request to solve keeps the solutions that touch nothing."""
        service = self._free if free else self._services[type(request)]
        self._require(service.service_is_ready)
        return self._answer(service.call_async(request))

    def start(self, goal: Any, on_feedback: Callable[[Any], object] = lambda _: None) -> Any:
        """The handle of a goal under way."""
        action = self._actions[type(goal)]
        self._require(action.server_is_ready)
        return self._answer(
            self._send(action.send_goal_async, goal, lambda m: on_feedback(m.feedback))
        )

    def cancel(self, handle: Any) -> None:
        self._send(handle.cancel_goal_async)

    def finish(self, handle: Any, timeout: float = math.inf) -> Any:
        """The goal's result. A motion may take any time, so long as the node is there."""
        future = self._send(handle.get_result_async)
        wait_until(lambda: future.done() or not self.is_ready(), timeout)
        return self._answer(future).result

    def perform(self, goal: Any, on_feedback: Callable[[Any], object] = lambda _: None) -> Any:
        """The goal's result. An interruption brakes the arm before it goes on."""
        handle = self.start(goal, on_feedback)
        try:
            return self.finish(handle)
        except (KeyboardInterrupt, SystemExit):
            self.cancel(handle)
            self.finish(handle, self.timeout)
            raise

    def model(self) -> Model:
        """The chain that the node serves."""
        names = ["robot_description", "base_link", "tip_link"]
        values = self.call(GetParameters.Request(names=names)).values
        text, base, tip = (value.string_value for value in values)
        if not text:
            texts: list[String] = []
            self.node.create_subscription(String, "robot_description", texts.append, LATCHED)
            if not wait_until(lambda: texts, self.timeout):
                raise NoAnswerError(
                    f"the robot_description of {self.name} is not on its usual topic"
                )
            text = texts[-1].data
        return parse_urdf(text, base or None, tip or None)

    def _send(self, request: Callable[..., Future], *arguments: object) -> Future:
        """On the executor's thread. From another, Jazzy's action client can lose a quick reply."""
        sent: list[Future] = []
        self._answer(self.node.executor.create_task(lambda: sent.append(request(*arguments))))
        return sent[0]

    def _require(self, is_there: Callable[[], bool]) -> None:
        if not wait_until(is_there, self.timeout):
            raise NoAnswerError(
                f"the node {self.name} did not appear within {self.timeout:g} s on ROS domain "
                f"{self.node.context.get_domain_id()}. Start it with `ik-geometric serve ARM`; it "
                "appears once it has a robot description and has compiled"
            )

    def _answer(self, future: Future) -> Any:
        done = threading.Event()
        future.add_done_callback(lambda _: done.set())
        if not done.wait(self.timeout):
            raise NoAnswerError(f"the node {self.name} did not answer within {self.timeout:g} s")
        return future.result()
