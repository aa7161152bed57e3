"""What a program waits for when its scene keeps changing, through the public API alone."""

import itertools
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from benchmarks.timing import Row, alternate, each
from benchmarks.workcells import clutter
from benchmarks.workcells.problems import furnished
from benchmarks.workcells.robots import PACKAGES, PANDA
from ik_geometric import Arm, Scene, Status
from ik_geometric.arrays import Floats

CALLS = 200
POINT_RADIUS = 0.005
CLOUDS = 300_000, 3_000_000
LARGEST_CLOUD = 5_000_000
SO101 = PACKAGES / "example-robot-data/robots/so_arm_description/urdf/so101.urdf"

# Prints the most memory that the process held, in kibibytes.
_HOLD_A_CLOUD = f"""
import re
from benchmarks.workcells import clutter
from benchmarks.workcells.robots import PANDA
scene = PANDA.scene(PANDA.arm())
scene.add_points("cloud", clutter.cloud({LARGEST_CLOUD}), {POINT_RADIUS})
scene.is_free(PANDA.home)
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def _microseconds(work: Callable[[], object], calls: int) -> float:
    return 1e6 * alternate({"work": lambda: [work() for _ in range(calls)]}, 5)["work"] / calls


def _one_call(scene: Scene) -> Row:
    low, high = scene.model.limits.T
    postures = np.random.default_rng(0).uniform(low, high, (10 * CALLS, len(low)))
    seconds = alternate(
        {"calls": each(scene.is_free, postures), "batch": partial(scene.is_free, postures)}
    )
    calls, batch = (1e6 * total / len(postures) for total in seconds.values())
    return Row("is_free, one call, Panda", calls, note=f"{batch:.2f} µs in a batch")


def _updates(scene: Scene) -> Iterator[Row]:
    """Each gives a scene that was never seen before, and is followed by one check."""
    q = np.array(PANDA.home)
    name = "obstacle 0"
    pose = scene.objects[name].pose.copy()
    openings = (0.04 / count for count in itertools.count(2))

    def move() -> object:
        pose[2, 3] += 1e-5
        scene.move(name, pose)
        return scene.is_free(q)

    def set_joints() -> object:
        scene.set_joints({"panda_finger_joint1": next(openings)})
        return scene.is_free(q)

    def attach() -> object:
        variant = scene.copy()
        variant.attach(name, q)
        return variant.is_free(q)

    among = f"and check, Panda among {len(scene.objects)} obstacles"
    yield Row(f"Move an obstacle {among}", _microseconds(move, CALLS))
    yield Row(f"Move the fingers {among}", _microseconds(set_joints, 5))
    yield Row(f"Copy, attach a part {among}", _microseconds(attach, 5))


def _target_in_a_table() -> Iterator[Row]:
    """The slowest answer, since every way of using the tolerance has to be tried."""
    arm = Arm.from_urdf(SO101, tip="gripper_frame_link", package_paths=[PACKAGES])
    target = arm.fk([0, 0.3, 0.3, 0.6, 0])
    table = np.eye(4)
    table[:3, 3] = target[:3, 3]
    scene = Scene(arm)
    scene.add_box("table", [0.3, 0.3, 0.1], table)
    for spin, kind in ((0.2, "a tolerance for each axis"), (np.inf, "that and a free spin")):
        tolerance = [0.002, 0.002, 0.002, 0.2, 0.2, spin]
        solve = partial(arm.ik, target, tolerance=tolerance, scene=scene)
        if solve().status != Status.IN_COLLISION:
            raise AssertionError("a target inside a table is not refused as touching it")
        milliseconds = 1e3 * alternate({"ik": solve}, 3)["ik"]
        yield Row(f"ik of a target inside a table, SO-101, with {kind}", milliseconds, "ms")


def _clouds(empty: Scene) -> Iterator[Row]:
    def add_and_check(points: Floats) -> None:
        scene = empty.copy()
        scene.add_points("cloud", points, POINT_RADIUS)
        scene.is_free(PANDA.home)

    work = {f"{count:,}": partial(add_and_check, clutter.cloud(count)) for count in CLOUDS}
    small, large = alternate(work, 1).values()
    name = f"Add a cloud and check, {' to '.join(work)} points"
    note = f"{small:.2f} to {large:.2f} s; n log n would be 11.8 times"
    yield Row(name, large / small, "times the time", note=note)
    kibibytes = int(subprocess.check_output([sys.executable, "-c", _HOLD_A_CLOUD]))
    name = f"Peak memory of a process with a cloud of {LARGEST_CLOUD:,} points"
    yield Row(name, kibibytes * 1024 / 1e9, "GB", goal=2)


def run() -> Iterator[Row]:
    empty = PANDA.scene(PANDA.arm())
    scene = furnished(empty, clutter.primitives())
    yield _one_call(scene)
    yield from _updates(scene)
    yield from _target_in_a_table()
    yield from _clouds(empty)
