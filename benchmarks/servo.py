"""A servo's tick at 100 Hz, beside mink, pink and placo on the same streams of targets."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation, Slerp

from benchmarks.servo_peers import mink_peer, pink_peer
from benchmarks.servo_peers.description import peer_urdf
from benchmarks.timing import Row
from benchmarks.workcells.coal_peer import CoalRobot
from benchmarks.workcells.furniture import make_problems
from benchmarks.workcells.problems import furnished
from benchmarks.workcells.robots import ROBOTS, Robot
from ik_geometric import Arm
from ik_geometric.arrays import Floats
from ik_geometric.motion import MotionLimits, Servo

PERIOD = 0.01
MARGIN = 0.005
ACCELERATION = 10.0
PROBLEMS = 16  # for each arm
ROUNDS = 3
PLACO_PYTHON = Path(sys.prefix, "placo", "bin", "python")  # `make bench` installs it


class Run(NamedTuple):
    seconds: Floats  # of each tick
    joints: Floats


def run() -> Iterator[Row]:
    for robot in ROBOTS.values():
        arm = robot.arm()
        limits = replace(MotionLimits.from_arm(arm), acceleration=ACCELERATION)
        urdf = peer_urdf(robot, arm)
        yield from _with_no_scene(robot, arm, limits, urdf)
        yield from _among_obstacles(robot, arm, limits, urdf)


def _timed(track: Callable[[Floats], Any], poses: Floats) -> Run:
    seconds = []
    joints = []
    for pose in poses:
        began = time.perf_counter()
        result = track(pose)
        seconds.append(time.perf_counter() - began)
        joints.append(np.array(getattr(result, "positions", result)))
    return Run(np.array(seconds), np.array(joints))


def _micros(seconds: Any, percentile: float = 50) -> float:
    return float(np.percentile(seconds, percentile) * 1e6)


def _hand_like(arm: Arm, home: Floats) -> Floats:
    """Ten seconds of poses that the arm can follow exactly."""
    rng = np.random.default_rng(0)
    times = PERIOD * np.arange(1, 1001)[:, None]
    swings = rng.uniform(-0.25, 0.25, len(home))
    return arm.fk(home + swings * (1 - np.cos(rng.uniform(1, 3, len(home)) * times)))


def _dragged(start: Floats, goal: Floats) -> Floats:
    """Straight from one pose to the other in 2.5 s, whatever is between, and then at rest."""
    shares = np.minimum(np.arange(1, 301) / 250, 1.0)
    shares = shares**3 * (10 - 15 * shares + 6 * shares**2)
    turns = Slerp([0, 1], Rotation.from_matrix([start[:3, :3], goal[:3, :3]]))
    poses = np.tile(np.eye(4), (len(shares), 1, 1))
    poses[:, :3, :3] = turns(np.minimum(shares, 1.0)).as_matrix()
    poses[:, :3, 3] = start[:3, 3] + shares[:, None] * (goal - start)[:3, 3]
    return poses


@contextmanager
def _placo(robot: Robot, arm: Arm, urdf: str, poses: Floats) -> Iterator[Callable[[], Run]]:
    with tempfile.TemporaryDirectory() as folder:
        urdf_file = Path(folder, "robot.urdf")
        urdf_file.write_text(urdf)
        stream = Path(folder, "stream.npz")
        np.savez(
            stream,
            poses=poses,
            start=robot.home,
            names=arm.joint_names,
            tip=robot.tip,
            period=PERIOD,
        )
        script = Path(__file__).with_name("servo_peers") / "placo_peer.py"
        command = [PLACO_PYTHON, script, urdf_file, stream]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:

            def once() -> Run:
                process.stdin.write(b"\n")
                process.stdin.flush()
                assert b"done\n" in process.stdout, "placo has failed"
                with np.load(stream) as answer:
                    return Run(answer["seconds"], answer["joints"])

            yield once


def _with_no_scene(robot: Robot, arm: Arm, limits: MotionLimits, urdf: str) -> Iterator[Row]:
    home = np.array(robot.home, float)
    poses = _hand_like(arm, home)
    contenders = {
        "ours": lambda: _timed(Servo(arm, home, PERIOD, limits=limits).track, poses),
        "mink": lambda: _timed(mink_peer.tracker(robot, urdf, limits, home, PERIOD, None), poses),
        "pink": lambda: _timed(pink_peer.tracker(robot, urdf, home, PERIOD), poses),
    }
    with ExitStack() as stack:
        if PLACO_PYTHON.exists():
            contenders["placo"] = stack.enter_context(_placo(robot, arm, urdf, poses))
        else:
            print(f"The servo is not compared with placo: no {PLACO_PYTHON}", file=sys.stderr)
        rounds = [{name: work() for name, work in contenders.items()} for _ in range(ROUNDS)]

    micros = {name: _micros([each[name].seconds for each in rounds]) for name in contenders}
    misses = {
        name: 1e3 * np.linalg.norm((arm.fk(last.joints) - poses)[:, :3, 3], axis=1).max()
        for name, last in rounds[-1].items()
    }
    for peer in list(contenders)[1:]:
        yield Row(
            f"{robot.name}: a servo's tick with no scene",
            micros["ours"],
            peer_name=peer,
            peer=micros[peer],
            goal=1 / 1.5 if peer == "placo" else None,
            note=f"largest miss {misses['ours']:.2g} mm, and the peer's {misses[peer]:.2g} mm",
        )


def _among_obstacles(robot: Robot, arm: Arm, limits: MotionLimits, urdf: str) -> Iterator[Row]:
    """Our ticks are the same in each round, so each counts with its median over the rounds."""
    empty = robot.scene(arm)
    judge = CoalRobot(robot, empty)
    problems = make_problems(robot, arm, empty, PROBLEMS)
    empty.set_margin(MARGIN)
    seconds: dict[str, list[Floats]] = {"ours": [], "mink": []}
    touched = dict.fromkeys(seconds, 0)
    arrived = dict.fromkeys(seconds, 0)
    for problem in problems:
        scene = furnished(empty, problem.obstacles)
        start = problem.start
        poses = _dragged(arm.fk(start), arm.fk(problem.goal))
        ours = [
            _timed(Servo(arm, start, PERIOD, scene, limits).track, poses) for _ in range(ROUNDS)
        ]
        runs = {
            "ours": Run(np.median([each.seconds for each in ours], axis=0), ours[0].joints),
            "mink": _timed(mink_peer.tracker(robot, urdf, limits, start, PERIOD, scene), poses),
        }
        touches = judge.checker(problem.obstacles)
        for name, each in runs.items():
            seconds[name].append(each.seconds)
            touched[name] += any(map(touches, each.joints))
            arrived[name] += np.abs(arm.fk(each.joints[-1]) - poses[-1]).max() < 1e-2
    assert touched["ours"] == 0, "Coal finds that the servo has touched something"

    outcome = (
        f"of {len(problems)} runs with no detours, ours touched in none and arrived in "
        f"{arrived['ours']}; mink touched in {touched['mink']} and arrived in {arrived['mink']}"
    )
    for label, percentile, goal, note in (
        ("median", 50, 10.0, outcome),
        ("99.9th percentile", 99.9, 1.0, "beside mink's median"),
    ):
        yield Row(
            f"{robot.name}: a certified tick among obstacles, {label}",
            _micros(seconds["ours"], percentile),
            peer_name="mink",
            peer=_micros(seconds["mink"]),
            goal=goal,
            note=note,
        )
