"""The round trip of ~/solve_ik beside that of services that do nothing, between processes."""

import random
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from typing import Any

import numpy as np

from benchmarks.timing import Row
from ik_geometric.arm import Arm
from ik_geometric.ros.runtime.installation import ensure_runtime
from ik_geometric.ros.runtime.isolation import isolated_graph
from ik_geometric.ros.runtime.processes import NODE, child_process, node_process

POSES, ROUNDS, LEAD_IN, CALLS = 250, 1000, 3, 10
GOAL = 1 / 1.5
Caller = Callable[[Any], Any]
_PEERS = {
    "plain": "std_srvs/Empty, served by rclpy.spin",
    "same": "SolveIK with an empty reply, on our executor",
}


def run() -> list[Row]:
    ensure_runtime()
    arm = Arm.bundled("motoman_like")
    assert arm.model.robot is not None
    poses = arm.fk(np.random.default_rng(0).uniform(*arm.limits.T, (POSES, 6)))
    with isolated_graph(), ExitStack() as stack:
        description = {"robot_description": arm.model.robot.text}
        stack.enter_context(node_process(NODE, description, ["--log-level", "warn"]))
        for peer in _PEERS:
            stack.enter_context(child_process([sys.executable, "-m", "benchmarks.service", peer]))
        micros = _measure(arm, poses)
    return [
        Row(
            f"~/solve_ik round trip, {label}",
            float(np.percentile(micros["ours"], percent)),
            peer_name=name,
            peer=float(np.percentile(micros[peer], percent)),
            goal=GOAL,
            note="one default rclpy client, over UDP on loopback",
        )
        for peer, name in _PEERS.items()
        for label, percent in (("median", 50), ("99th percentile", 99))
    ]


def _measure(arm: Arm, poses: Any) -> dict[str, list[float]]:
    """Each service has a node of its own in the client, as a user's script would."""
    import rclpy
    from geometry_msgs.msg import PoseStamped
    from ik_geometric_interfaces.srv import SolveIK
    from std_srvs.srv import Empty

    from ik_geometric.ros.messages import pose_of

    requests = [SolveIK.Request(target=PoseStamped(pose=pose_of(pose))) for pose in poses]
    rclpy.init(args=[])
    try:
        contenders = {
            "ours": (_caller(SolveIK, "ik_geometric/solve_ik"), requests),
            "plain": (_caller(Empty, "plain"), [Empty.Request()] * POSES),
            "same": (_caller(SolveIK, "same"), requests),
        }
        for request, pose in zip(requests, poses, strict=True):
            solutions = [point.positions for point in contenders["ours"][0](request).solutions]
            assert len(solutions) == len(arm.ik(pose).q) > 0
            assert np.abs(arm.fk(solutions) - pose).max() < 1e-9
        return _in_turns(contenders)
    finally:
        rclpy.shutdown()


def _in_turns(contenders: Mapping[str, tuple[Caller, list[Any]]]) -> dict[str, list[float]]:
    """Microseconds of each call.

    Turns are short and shuffled, since a shared machine changes speed within a second. Each begins
    with calls that are not timed: a server that has just lain idle is slow, whatever its work, and
    that would flatter the ratio.
    """
    micros: dict[str, list[float]] = {name: [] for name in contenders}
    names, shuffle = list(contenders), random.Random(0).shuffle
    for first in range(0, ROUNDS * CALLS, CALLS):
        shuffle(names)
        for name in names:
            call, requests = contenders[name]
            for number in range(first - LEAD_IN, first + CALLS):
                request = requests[number % len(requests)]
                start = time.perf_counter()
                call(request)
                if number >= first:
                    micros[name].append((time.perf_counter() - start) * 1e6)
    return micros


def _caller(kind: Any, name: str) -> Caller:
    import rclpy
    from rclpy.executors import SingleThreadedExecutor

    node, executor = rclpy.create_node(f"caller_{name.split('/')[0]}"), SingleThreadedExecutor()
    executor.add_node(node)
    client = node.create_client(kind, name)
    assert client.wait_for_service(600.0), f"{name} did not start"

    def call(request: Any) -> Any:
        future = client.call_async(request)
        executor.spin_until_future_complete(future, timeout_sec=30.0)
        assert future.done(), f"{name} did not answer"
        return future.result()

    return call


def _serve_nothing(peer: str) -> None:
    import rclpy
    from ik_geometric_interfaces.srv import SolveIK
    from rclpy.signals import SignalHandlerOptions
    from std_srvs.srv import Empty

    from ik_geometric.ros.runtime import spinning

    def make_node() -> spinning.Component:
        node = spinning.Component(f"empty_{peer}")
        node.create_service(Empty if peer == "plain" else SolveIK, peer, lambda _, reply: reply)
        return node

    if peer == "same":
        spinning.run(make_node, [])
    else:
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        rclpy.spin(make_node())


if __name__ == "__main__":
    _serve_nothing(sys.argv[1])
