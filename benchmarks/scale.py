"""Start-up, threads and very large batches."""

import multiprocessing
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import cache, partial

from benchmarks.peers import GP7, targets
from benchmarks.timing import Row, alternate

_FIRST_SOLUTION = """
import numpy as np
from ik_geometric import Arm
H = np.pi / 2
arm = {}
assert len(arm.ik(arm.fk(np.full(len(arm.limits), 0.4))).q)
"""
_CLOSED_FORMS = {
    "closed form": "Arm.bundled('motoman_like')",
    "quartic closed form": "Arm.from_dh([.1, .4, .1, 0, 0, 0], [1, .5, -H, H, -H, 0], "
    "[.4, .1, 0, .4, 0, .1])",
    "SCARA": "Arm.from_dh([.4, .3, 0, 0], [0, 2 * H, 0, 0], [.3, 0, 0, .1], joint_types='RRPR')",
}
_ARMS = {
    **_CLOSED_FORMS,
    "general 6R": "Arm.from_dh([0, .7, 0, 0, 0, 0], [-H, 0, -H, H, -H, 0], [0, 0, 0, .5, .2, .1])",
    "general 7R": "Arm.from_dh([.03] * 7, [-H, H, -H, H, -H, H, 0], [.2, 0, .3, 0, .3, 0, .1])",
}
# Prints the peak memory beyond the input and output, as a share of them, and the time a pose.
_LARGE_BATCH = """
import re, time
import numpy as np
from benchmarks.peers import GP7, targets
def memory(name):
    return 1024 * int(re.search(name + r"[^0-9]*([0-9]+)", open("/proc/self/status").read())[1])
arm = GP7.arm()
few = targets(arm, 10_000)
arm.warm_up()
before = memory("VmRSS")
poses, seconds = np.tile(few, ({count} // len(few), 1, 1)), []
for _ in range(3):
    batch = None
    start = time.perf_counter()
    batch = arm.ik_batch(poses, threads=1)
    seconds.append(time.perf_counter() - start)
assert batch.count.all()
needed = poses.nbytes + batch.q.nbytes + batch.count.nbytes + batch.status.nbytes
print((memory("VmHWM") - before) / needed - 1, min(seconds) / len(poses))
"""


def _python(script: str, **environment: str) -> tuple[float, str]:
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", script],
        env={**os.environ, **environment},
        capture_output=True,
        text=True,
        check=True,
    )
    return time.perf_counter() - start, done.stdout


def _start_up() -> list[Row]:
    rows = []
    for name, arm in _ARMS.items():
        with tempfile.TemporaryDirectory() as folder:
            script = _FIRST_SOLUTION.format(arm)
            cold, *warm = (_python(script, IK_GEOMETRIC_CACHE=folder)[0] for _ in range(6))
        most = 10 if name in _CLOSED_FORMS else 40
        rows.append(Row(f"first solution, cold cache, {name}", cold, "s", goal=most))
        rows.append(
            Row(f"first solution, warm cache, {name}", statistics.median(warm), "s", goal=1.5)
        )
    return rows


@cache
def _batch_of(error: float, count: int) -> Callable[..., object]:
    arm = GP7.with_errors(error, error).arm()
    return partial(arm.ik_batch, targets(arm, count))


def _solve_alone(error: float, count: int) -> None:
    _batch_of(error, count)(threads=1)


def _threads(name: str, error: float, count: int) -> Row:
    """Two processes that share nothing show what the machine's two cores are worth."""
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        work = {str(n): partial(_batch_of(error, count), threads=n) for n in (1, 2)}
        work["processes"] = partial(pool.starmap, _solve_alone, [(error, count)] * 2, 1)
        one, two, apart = (1e6 * each / count for each in alternate(work, rounds=41).values())
    note = f"two separate processes: {2 * one / apart:.2f}x"
    return Row(f"batch on two threads, {name}", two, "us", "one thread", one, 1.8, note)


def _ten_million() -> list[Row]:
    _, usual = map(float, _python(_LARGE_BATCH.format(count=200_000))[1].split())
    extra, each = map(float, _python(_LARGE_BATCH.format(count=10_000_000))[1].split())
    return [
        Row("10,000,000 poses, memory beyond input and output", 100 * extra, "%", goal=10),
        Row("10,000,000 poses, time a pose", 1e6 * each, "us", "200,000 poses", 1e6 * usual, 0.9),
    ]


def run() -> list[Row]:
    return [
        _threads("GP7", 0.0, 500_000),
        _threads("general 6R", 0.01, 10_000),
        *_ten_million(),
        *_start_up(),
    ]
