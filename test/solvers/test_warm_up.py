"""After `warm_up`, no query waits for a kernel. Only a new process can show that."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support.judge import random_joints, round_joints
from support.prismatic_arms import bent, textbook
from support.random_arms import layout

from ik_geometric import Arm
from ik_geometric.bridge.search import Search, Target

ARMS = {
    "closed form": lambda rng: layout("industrial", 2.0),
    "five joints": lambda rng: layout("five", 2.0),
    "scara": lambda rng: textbook("scara"),
    "calibrated stanford": lambda rng: bent(textbook("stanford"), 1e-3, rng),
    "seven joints": lambda rng: layout("offset_seven", 2.0),
    "seven endless joints": lambda rng: layout("srs"),
    "ball joints": lambda rng: Arm.bundled("spherical_chain"),
}


def narrowed_arms(arm, rng):
    """Round limits make axes parallel, and so give a held joint's other six a new geometry."""
    n = len(arm.limits)
    q = random_joints(arm, 1, rng)[0]
    yield arm.narrowed(q[:, None] + [-0.3, 0.3])
    yield arm.narrowed(np.tile([0, np.pi / 2], (n, 1)))
    yield arm.narrowed(np.tile([-np.pi / 2, 0], (n, 1)))


def ask_everything(arm, poses, seeds):
    for pose, seed in zip(poses, seeds, strict=True):
        for limits in (True, False):
            result = arm.ik(pose, seed, limits, windings=limits)
            assert result.message and len(result.singular) == len(result.errors)
        arm.ik(pose.astype(np.float32), tolerance=(1e-3, 1e-2))
        arm.ik_position(pose[:3, 3], seed=seed)
        arm.ik_position(pose[:3, 3], pose[:3, 0], seed, axis=[1, 0, 0])
    arm.ik_position(poses[0, :3, 3], poses[0, :3, 0], axis=[1, 2, 0.5])
    arm.ik(poses[0], tolerance=[0.01, 0, np.inf, 0, 0.1, np.inf])
    arm.ik_batch(poses, seeds)
    arm.ik_position_batch(poses[:, :3, 3], poses[:, :3, 2])


def ask_as_the_plugin(search, poses, seeds):
    for pose, seed, change in zip(poses, seeds, [np.inf, 0.5, 0.05] * len(poses), strict=False):
        target = Target(pose, seed, np.full(len(seed), change))
        for step in range(3):
            search.exact(target, step)
        search.without_swing(target)
        search.approximate(target)


def main(name):
    """Ends with the name of the first kernel that is compiled or loaded too late."""
    from ik_geometric.simd.cache import KernelCache

    rng = np.random.default_rng(0)
    arm = ARMS[name](rng)
    load = KernelCache.load_overload

    def forbid_kernels():
        KernelCache.load_overload = lambda cache, *_: sys.exit(f"{cache._name} was not ready")

    arm.warm_up()
    forbid_kernels()
    joints = np.vstack([random_joints(arm, 4, rng), round_joints(arm, 4, rng)])
    poses = arm.fk(joints)
    poses[::3, :3, 3] *= 1.2
    seeds = joints + rng.normal(size=joints.shape) * rng.choice([0, 0.01, 1], (len(joints), 1))
    for each in (arm, *narrowed_arms(arm, rng)):
        ask_everything(each, poses, seeds)

    KernelCache.load_overload = load
    searches = [Search(arm, position_only) for position_only in (False, True)]
    for search in searches:
        search.warm_up()
    forbid_kernels()
    for search in searches:
        ask_as_the_plugin(search, poses, seeds)


@pytest.mark.parametrize("name", ARMS)
def test_nothing_is_compiled_or_loaded_after_warming_up(name):
    script = f"import runpy; runpy.run_path({__file__!r})['main']({name!r})"
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=Path(__file__).parents[1],
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.returncode == 0, done.stderr
