"""After `warm_up`, no pose waits for a kernel. Only a new process can show that."""

import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = """
import sys
import numpy as np
from support.judge import random_joints, round_joints
from support.random_arms import layout
from support.prismatic_arms import bent, textbook
from ik_geometric.simd.cache import KernelCache

rng = np.random.default_rng(0)
arm = eval(sys.argv[1])
arm.warm_up()
KernelCache.load_overload = lambda cache, *_: sys.exit(f"{cache._name} was not ready")
poses = arm.fk(np.vstack([random_joints(arm, 20, rng), round_joints(arm, 10, rng)]))
for pose in [*poses, *poses.astype(np.float32)]:
    arm.ik(pose)
arm.ik_position(poses[0, :3, 3])
arm.ik_batch(poses)
"""


@pytest.mark.parametrize(
    "arm", ["textbook('scara')", "bent(textbook('stanford'), 1e-3, rng)", "layout('offset_seven')"]
)
def test_nothing_is_compiled_or_loaded_after_warming_up(arm):
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT, arm],
        cwd=Path(__file__).parents[1],
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.returncode == 0, done.stderr
