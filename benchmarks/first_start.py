"""What a first start waits for: each row runs in a new process, with an empty cache of kernels."""

import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.timing import Row
from ik_geometric.description.bundled import bundled_path
from ik_geometric.ros.runtime.installation import ensure_runtime
from ik_geometric.ros.runtime.isolation import isolated_graph
from ik_geometric.ros.runtime.processes import NODE, node_process

_README = Path(__file__).parents[1] / "README.md"
# What the MoveIt plugin's process does before its first answer.
_PLUGIN = """
from ik_geometric import Arm
from ik_geometric.bridge.search import Search
Search(Arm.bundled("motoman_like"), position_only=False).warm_up()
"""


def _seconds(arguments: list[str], cache: str) -> float:
    start = time.perf_counter()
    environment = {**os.environ, "IK_GEOMETRIC_CACHE": cache}
    subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, check=True)
    return time.perf_counter() - start


def _row(work: str, arguments: list[str], goal: float | None) -> Row:
    with tempfile.TemporaryDirectory() as cache:
        cold = _seconds(arguments, cache)
        warm = _seconds(arguments, cache)
    note = f"the next start takes {warm:.1f} s"
    return Row(f"cold cache, {work}", cold, "s", goal=goal, note=note)


def run() -> list[Row]:
    ensure_runtime()  # which builds the ROS types once, outside the rows
    example = re.findall(r"```python\n(.*?)```", _README.read_text(), re.DOTALL)[0]
    return [
        _row("the README's example", ["-c", example], 20),
        _row("the plugin's solver", ["-c", _PLUGIN], None),
        _row("the node, until it serves", ["-m", "benchmarks.first_start"], None),
        _row("ik-geometric compile", ["-m", "ik_geometric.cli", "compile"], None),
    ]


def _launch_node() -> None:
    """The node advertises its services once it has compiled."""
    ensure_runtime()
    from ik_geometric.ros.client.blocking import connect
    from ik_geometric.ros.runtime.spinning import wait_until

    description = {"robot_description": bundled_path("motoman_like").read_text()}
    with isolated_graph(), node_process(NODE, description), connect() as client:
        assert wait_until(client.is_ready, 900.0), "the node did not start"


if __name__ == "__main__":
    _launch_node()
