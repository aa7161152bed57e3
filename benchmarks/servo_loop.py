"""The jitter of the node's servo: how far from one period apart its commands arrive."""

import time
from collections.abc import Iterator
from contextlib import ExitStack

import numpy as np

from benchmarks.timing import Row
from ik_geometric.description.bundled import bundled_path
from ik_geometric.ros.runtime.installation import ensure_runtime
from ik_geometric.ros.runtime.isolation import isolated_graph
from ik_geometric.ros.runtime.processes import NODE, SIMULATED_ARM, node_process

RATES = (100.0, 250.0)
SECONDS = 4.0
_COMMAND_SECONDS = 0.02
_QUIET = ["--log-level", "error"]


def run() -> Iterator[Row]:
    ensure_runtime()
    urdf = bundled_path("motoman_like").read_text()
    with isolated_graph():
        for output in ("forward", "trajectory"):
            with ExitStack() as stack:
                arm = {"robot_description": urdf, "interpolate_from_desired_state": True}
                stack.enter_context(node_process(SIMULATED_ARM, arm, _QUIET))
                stack.enter_context(node_process(NODE, {"servo_output": output}, _QUIET))
                yield from measure(output)


def measure(output: str) -> Iterator[Row]:
    """Of a running node with this `servo_output`. It swings the first joint to and fro."""
    from rcl_interfaces.srv import SetParameters
    from rclpy.parameter import Parameter
    from std_msgs.msg import Float64MultiArray
    from trajectory_msgs.msg import JointTrajectory

    from ik_geometric.ros.client.blocking import connect
    from ik_geometric.ros.runtime.spinning import wait_until
    from ik_geometric.ros.servo.remote import Remote

    kind, topic = {
        "forward": (Float64MultiArray, "forward_position_controller/commands"),
        "trajectory": (JointTrajectory, "joint_trajectory_controller/joint_trajectory"),
    }[output]
    with connect(timeout=600.0) as client:
        arrivals: list[float] = []
        node = client.node
        node.create_subscription(
            kind, topic, lambda _: arrivals.append(time.perf_counter()), 100, raw=True
        )
        setter = node.create_client(SetParameters, f"{client.name}/set_parameters")
        remote = Remote(client)
        joint = client.model().joint_names[0]
        for rate in RATES:
            setting = Parameter("servo_rate", value=rate).to_parameter_msg()
            assert wait_until(setter.service_is_ready, client.timeout)
            answer = setter.call_async(SetParameters.Request(parameters=[setting]))
            assert wait_until(answer.done, client.timeout)
            with remote.enabled():
                arrivals.clear()
                began = time.monotonic()
                while (elapsed := time.monotonic() - began) < SECONDS:
                    remote.send_joint_jog(joint, 0.8 * np.sin(2 * np.pi * elapsed / SECONDS))
                    time.sleep(_COMMAND_SECONDS)
                assert remote.is_enabled, remote.words
                micros = 1e6 * np.abs(np.diff(arrivals) - 1 / rate)
            yield Row(
                f"The servo's loop at {rate:g} Hz, {output} controller: jitter, 99th percentile",
                float(np.percentile(micros, 99)),
                note=f"median {np.median(micros):.0f} µs, worst {micros.max():,.0f} µs, "
                f"of {len(micros)} commands as another process receives them",
            )
