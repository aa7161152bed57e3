"""After `warm_up`, no plan waits for a kernel. Only a new process can show that."""

import subprocess
import sys
from pathlib import Path

SCRIPT = """
import sys
import numpy as np
from support.scenes import READY, panda, panda_scene, pose
from ik_geometric.motion import plan_motion, plan_path, warm_up
from ik_geometric.simd.cache import KernelCache

arm = panda()
scene = panda_scene()
scene.add_box("wall", [0.5, 0.02, 0.6], pose([0.55, 0, 0.3]))
warm_up(arm, scene)
KernelCache.load_overload = lambda cache, *_: sys.exit(f"{cache._name} was not ready")
start = READY + [1.0, 0.6, 0, 0, 0, 0, 0]
end = READY + [-1.0, 0.6, 0, 0, 0, 0, 0]
for plan in (plan_path, plan_motion):
    for goal in (end, arm.fk(end)):
        plan(arm, start, goal, scene)
        plan(arm, start, goal, scene, max_tilt=0.03)
"""


def test_nothing_is_compiled_or_loaded_after_warming_up():
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT],
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert done.returncode == 0, done.stderr
