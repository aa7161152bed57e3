"""After `ik-geometric compile`, solving and planning find every kernel in the cache."""

import subprocess
import sys

USE = """
import numpy as np
from ik_geometric import Arm, Scene
from ik_geometric.motion import move_line, plan_motion
arm = Arm.bundled("motoman_like")
start = np.radians([20, -30, 40, 50, 60, 70])
pose = arm.fk(start)
pose[2, 3] -= 0.2
move_line(arm, start, pose)
scene = Scene(arm)
scene.add_sphere("lamp", 0.1, [0.8, -0.2, 0.8])
plan_motion(arm, start, arm.fk([-0.9, 0.4, 0.4, 0, 0.75, 0]), scene)
"""


def python(*arguments):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, timeout=900)


def test_nothing_is_left_to_compile():
    done = python("-m", "ik_geometric.cli", "compile", "motoman_like")
    assert done.returncode == 0 and "The kernels are in" in done.stdout, done.stderr
    used = python("-c", USE)
    assert used.returncode == 0 and "compiling" not in used.stderr, used.stderr


def test_an_unknown_arm_is_refused_before_anything_is_compiled():
    done = python("-m", "ik_geometric.cli", "compile", "motoman_like", "no_such_arm.urdf")
    assert done.returncode == 2 and "no_such_arm" in done.stderr and "arm 1" not in done.stderr
