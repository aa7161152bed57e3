"""What a first start waits for: each row runs in a new process, with an empty cache of kernels."""

import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.timing import Row

_README = Path(__file__).parents[1] / "README.md"
# What the MoveIt plugin's process does before its first answer.
_PLUGIN = "from ik_geometric import Arm; Arm.bundled('motoman_like').warm_up()"


def _seconds(arguments: list[str], cache: str) -> tuple[float, float]:
    """On the clock, and of all the processors together."""
    before = os.times()
    start = time.perf_counter()
    environment = {**os.environ, "IK_GEOMETRIC_CACHE": cache}
    subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, check=True)
    waited = time.perf_counter() - start
    after = os.times()
    return waited, after.children_user - before.children_user


def _row(work: str, arguments: list[str], goal: float | None) -> Row:
    with tempfile.TemporaryDirectory() as cache:
        cold, processors = _seconds(arguments, cache)
        warm, _ = _seconds(arguments, cache)
    note = f"{processors:.0f} s of processor time; the next start takes {warm:.1f} s"
    return Row(f"cold cache, {work}", cold, "s", goal=goal, note=note)


def run() -> list[Row]:
    example = re.findall(r"```python\n(.*?)```", _README.read_text(), re.DOTALL)[0]
    return [
        _row("the README's example", ["-c", example], 20),
        _row("warming a solver, as the plugin does", ["-c", _PLUGIN], None),
        _row("warming all, as the node does", ["-m", "ik_geometric.cli", "compile"], None),
    ]
