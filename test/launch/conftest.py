"""Launch files run on real ROS 2, on loopback, in a domain of their own."""

import os
import shutil
import signal
import subprocess
from contextlib import ExitStack
from pathlib import Path

import pytest

from ik_geometric.ros.runtime.installation import ensure_runtime
from ik_geometric.ros.runtime.isolation import isolated_graph
from ik_geometric.ros.runtime.processes import child_process

pytest.importorskip("rclpy", reason="needs the `ros` extra or a sourced ROS 2")
ensure_runtime()
pytest.register_assert_rewrite("support.ros_rig")

from support.ros_rig import COMPILING, PATIENCE, eventually, open_rig  # noqa: E402

LAUNCH = ("ik_geometric", "launch_ros", "ros2launch")
CONTROL = (
    "controller_manager",
    "joint_state_broadcaster",
    "joint_trajectory_controller",
    "robot_state_publisher",
)


def require(*packages):
    prefixes = os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)
    indexes = [Path(prefix, "share/ament_index/resource_index/packages") for prefix in prefixes]
    missing = [name for name in packages if not any((i / name).exists() for i in indexes)]
    if missing or not shutil.which("ros2"):
        pytest.skip(f"needs a sourced ROS 2 workspace with {', '.join(missing or ['ros2cli'])}")


class Launch:
    def __init__(self, process, log):
        self.process, self._log = process, log

    @property
    def log(self):
        return self._log.read_text()

    def wait_for(self, *phrases):
        def said():
            return all(phrase in self.log for phrase in phrases)

        eventually(lambda: said() or self.process.poll() is not None, COMPILING)
        assert said(), self.log

    def interrupt(self):
        """Ctrl-C, which a terminal sends to every process of the launch."""
        os.killpg(self.process.pid, signal.SIGINT)
        self.process.wait(PATIENCE)
        with pytest.raises(ProcessLookupError):
            os.killpg(self.process.pid, 0)


@pytest.fixture
def graph():
    with isolated_graph() as domain:
        yield domain


@pytest.fixture
def rig(graph):
    with open_rig() as rig:
        yield rig


@pytest.fixture
def launch(graph, tmp_path):
    """Starts `ros2 launch ik_geometric NAME.launch.py` for the length of the test."""
    require(*LAUNCH)

    def start(name, **arguments):
        if name == "simulate":
            require(*CONTROL)
        words = [f"{argument}:={value}" for argument, value in arguments.items()]
        command = ["ros2", "launch", "ik_geometric", f"{name}.launch.py", *words]
        log = tmp_path / f"{name}.log"
        output = {"stdout": stack.enter_context(log.open("w")), "stderr": subprocess.STDOUT}
        environment = {**os.environ, "PYTHONUNBUFFERED": "1"}
        process = stack.enter_context(
            child_process(command, cwd=tmp_path, env=environment, **output)
        )
        return Launch(process, log)

    with ExitStack() as stack:
        yield start
