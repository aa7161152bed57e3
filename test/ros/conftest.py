"""Every test here runs real rclpy over real DDS, on loopback, in a domain of its own."""

import gc

import pytest

from ik_geometric.ros.runtime.installation import ensure_runtime
from ik_geometric.ros.runtime.isolation import isolated_graph

pytest.importorskip("rclpy", reason="needs the `ros` extra or a sourced ROS 2")
ensure_runtime()
pytest.register_assert_rewrite("support.ros_rig")

from support.ros_rig import MOTOMAN, open_rig  # noqa: E402


@pytest.fixture(scope="session", autouse=True)
def graph():
    gc.freeze()  # a full collection of the earlier tests' objects would stall a client's stream
    with isolated_graph() as domain:
        yield domain


@pytest.fixture(scope="session")
def solver(graph):
    """A node with no robot behind it. A node is slow to start, so tests share it."""
    with open_rig() as rig:
        rig.start_node(robot_description=MOTOMAN)
        yield rig


@pytest.fixture(scope="module")
def robot(graph):
    """A node that has its description from a simulated arm, which stays where tests leave it."""
    with open_rig() as rig:
        rig.start_arm()
        rig.start_node()
        rig.wait_until_node_sees(rig.joints)
        yield rig


@pytest.fixture
def rig(graph):
    """An empty namespace."""
    with open_rig() as rig:
        yield rig
