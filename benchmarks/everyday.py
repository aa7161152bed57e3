"""The targets that people send, beside a peer that can do each."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks import peers
from benchmarks.peers import GP7, UR5, exact_counts, forward, targets
from benchmarks.timing import Row, alternate, each
from ik_geometric import Arm
from ik_geometric.arrays import Floats

POSES, PEER_POSES = 400, 100  # a peer can take a tenth of a second over one
Peer = tuple[str, Callable[[Floats], Any]]  # its name, and its solutions for a pose


def _ssik(robot: Any, **options: object) -> Peer:
    def solve(pose: Floats) -> Any:
        return [one.q for one in robot.solve(pose, enumerate_windings=False, **options)]

    return "ssik", solve


def _tool_down(arm: Arm) -> Floats:
    """At the positions of random postures, with the last axis against the first, and any spin."""
    model, poses = arm.model, targets(arm, POSES)
    first, last = model.directions[[0, -1]]
    outward = last * np.copysign(1, last @ (model.home[:3, 3] - model.points[-2]))
    down = Rotation.align_vectors(-first * np.copysign(1, first[2]), outward)[0]
    spins = Rotation.from_rotvec(np.outer(np.random.default_rng(1).uniform(-3, 3, POSES), first))
    poses[:, :3, :3] = (spins * down).as_matrix() @ model.home[:3, :3]
    return poses


def _any_orientation(arm: Arm) -> Floats:
    poses = targets(arm, POSES)
    quaternions = np.random.default_rng(1).normal(size=(POSES, 4))
    poses[:, :3, :3] = Rotation.from_quat(quaternions).as_matrix()
    return poses


def _round_postures(arm: Arm) -> Floats:
    quarters = np.random.default_rng(1).choice([0, 0, 0, 1, -1, 2], (POSES, len(arm.limits)))
    return forward(arm, np.clip(quarters * np.pi / 2, *arm.limits.T))


def _against_peer(work: str, arm: Arm, poses: Floats, peer: Peer) -> Row:
    (name, theirs), poses = peer, poses[:PEER_POSES]
    answers = [arm.ik(pose).q for pose in poses]
    counts = exact_counts(arm, poses, answers, 1e-9)
    if counts.tolist() != [len(rows) for rows in answers]:
        raise AssertionError(f"wrong solutions for {arm.method}")
    peer_counts = exact_counts(arm, poses, [theirs(pose) for pose in poses], 1e-6)
    note = (
        f"solutions a pose: {counts.mean():.1f} ours, {peer_counts.mean():.1f} theirs; "
        f"we have fewer on {(counts < peer_counts).sum()} of {len(poses)} poses; "
        f"none: {(counts == 0).sum()} ours, {(peer_counts == 0).sum()} theirs"
    )
    seconds = alternate({"ours": each(arm.ik, poses), name: each(theirs, poses)}, rounds=3)
    ours, others = (1e6 * value / len(poses) for value in seconds.values())
    return Row(work, ours, "us", name, others, note=note)


def _positions(name: str, arm: Arm) -> Iterator[Row]:
    """Not a ratio, since no peer takes one."""
    poses = targets(arm, POSES)
    for what, inputs in (
        ("position", [(pose[:3, 3].copy(),) for pose in poses]),
        ("position and direction", [(pose[:3, 3].copy(), pose[:3, 2].copy()) for pose in poses]),
    ):
        seconds = alternate({"ours": each(lambda target: arm.ik_position(*target), inputs)})
        yield Row(f"{what}, {name}", 1e6 * seconds["ours"] / POSES)


def _self_motion(name: str, arm: Arm) -> Row:
    poses = targets(arm, 40)
    rows = np.mean([sum(map(len, arm.self_motion(pose))) for pose in poses])
    seconds = alternate({"ours": each(arm.self_motion, poses)}, rounds=3)["ours"]
    return Row(f"self-motion, {name}", 1e3 * seconds / len(poses), "ms", note=f"{rows:.0f} rows")


def run() -> Iterator[Row]:
    makes = {"CRX-10iA/L": "fanuc.crx10ial", "HC10": "yaskawa.hc10", "Jaco": "kinova.jaco2"}
    general = {name: peers.ssik_prebuilt(make) for name, make in makes.items()}
    makes = {"Panda": "franka.panda", "iiwa 14": "kuka.iiwa14"}
    seven = {name: peers.ssik_prebuilt(make) for name, make in makes.items()}
    crx = general["CRX-10iA/L"][1]
    for name, (robot, arm) in general.items():
        yield _against_peer(f"tool straight down, {name}", arm, _tool_down(arm), _ssik(robot))
    for name, (robot, arm) in seven.items():
        few = _ssik(robot, max_solutions=4, q_seed=np.clip(0, *arm.limits.T))
        yield _against_peer(f"any orientation, {name}", arm, _any_orientation(arm), few)
    for name, geometry in (("GP7", GP7), ("UR5", UR5)):
        arm, eaik = geometry.arm(), peers.eaik_robot(geometry)
        peer: Peer = "EAIK", lambda pose: eaik.IK(pose).Q  # noqa: B023
        yield _against_peer(f"multiples of 90°, {name}", arm, _round_postures(arm), peer)
    for name, (robot, arm) in general.items():
        yield _against_peer(f"multiples of 90°, {name}", arm, _round_postures(arm), _ssik(robot))
    for name, arm in (("UR5", UR5.arm()), ("CRX-10iA/L", crx), ("Panda", seven["Panda"][1])):
        yield from _positions(name, arm)
    for name, (_, arm) in seven.items():
        yield _self_motion(name, arm)
