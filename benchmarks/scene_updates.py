"""How long a small update of the node's scene waits while a large cloud is taken in."""

import time
from typing import Any

import numpy as np

from benchmarks.timing import Row
from ik_geometric.description.bundled import bundled_path
from ik_geometric.ros.runtime.installation import ensure_runtime
from ik_geometric.ros.runtime.isolation import isolated_graph
from ik_geometric.ros.runtime.processes import NODE, node_process

POINTS = 300_000
ROUNDS = 5
PAUSE = 0.02  # seconds between two small updates


def run() -> list[Row]:
    ensure_runtime()
    import rclpy

    description = {"robot_description": bundled_path("motoman_like").read_text()}
    with isolated_graph(), node_process(NODE, description, ["--log-level", "warn"]):
        rclpy.init(args=[])
        try:
            rounds = _measure(rclpy.create_node("updater"))
        finally:
            rclpy.shutdown()
    cloud = float(np.median([seconds for seconds, _ in rounds]))
    longest = float(np.median([max(waits) for _, waits in rounds]))
    usual = np.median([wait for _, waits in rounds for wait in waits])
    return [
        Row(
            f"longest wait of a small update, behind a request with {POINTS:,} points",
            longest * 1e3,
            "ms",
            peer_name="that request",
            peer=cloud * 1e3,
            note=f"the median wait is {usual * 1e3:.0f} ms",
        )
    ]


def _measure(node: Any) -> list[tuple[float, list[float]]]:
    """For each round, the seconds that the cloud took, and those of each small update meanwhile."""
    import rclpy
    from geometry_msgs.msg import Point
    from ik_geometric_interfaces.msg import SceneChange, Status
    from ik_geometric_interfaces.srv import UpdateScene
    from shape_msgs.msg import SolidPrimitive

    camera, guard = (node.create_client(UpdateScene, "ik_geometric/update_scene") for _ in range(2))
    assert camera.wait_for_service(600.0) and guard.wait_for_service(10.0), "no node has started"
    coordinates = np.random.default_rng(0).uniform(2, 3, (POINTS, 3)).tolist()
    points = [Point(x=x, y=y, z=z) for x, y, z in coordinates]
    scan = SceneChange(name="scan", points=points, point_radius=0.005)
    sphere = SolidPrimitive(type=SolidPrimitive.SPHERE, dimensions=[0.1])
    visitor = SceneChange(name="visitor", primitive=sphere)
    visitor.pose.pose.position.x = 3.0

    rounds = []
    for _ in range(ROUNDS + 1):
        cloud = camera.call_async(UpdateScene.Request(changes=[scan]))
        sent = time.perf_counter()
        waits = []
        while not cloud.done():
            time.sleep(PAUSE)
            asked = time.perf_counter()
            answer = guard.call_async(UpdateScene.Request(changes=[visitor]))
            rclpy.spin_until_future_complete(node, answer, timeout_sec=600.0)
            waits.append(time.perf_counter() - asked)
            assert answer.result().status == Status.OK
        assert cloud.result().status == Status.OK
        rounds.append((time.perf_counter() - sent, waits))
    return rounds[1:]  # the first also waits for discovery
