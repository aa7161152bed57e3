"""Revolute arms beside EAIK, ik-geo, ssik, crx-kinematics and frankik, on one thread."""

import time
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from benchmarks import peers
from benchmarks.peers import GP7, UR5, Geometry, exact_counts, targets
from benchmarks.timing import Row, alternate, each
from ik_geometric import Arm
from ik_geometric.arrays import Floats

BATCH, CALLS, SLOW_CALLS, CHECKED = 20_000, 2_000, 300, 500


def _checked(arm: Arm, poses: Floats, ours: Sequence[Floats], theirs: Sequence[Any]) -> str:
    """Our answers must all be exact. A peer's count if they are within 1e-6."""
    counts = exact_counts(arm, poses, ours, 1e-9)
    if not counts.all() or counts.tolist() != [len(rows) for rows in ours]:
        raise AssertionError(f"wrong or missing solutions for {arm.method}")
    peer_counts = exact_counts(arm, poses, theirs, 1e-6)
    note = f"solutions a pose: {counts.mean():.1f} ours, {peer_counts.mean():.1f} theirs"
    if fewer := (counts < peer_counts).sum():
        note += f"; we have fewer on {fewer} of {len(poses)} poses"
    if empty := (peer_counts == 0).sum():
        note += f"; on {empty} of {len(poses)} poses none of theirs is exact"
    return note


def _rrsr() -> Row:
    """Not a ratio: the peers are timed only on arms that they are given too."""
    arm = Arm.bundled("rrsr")
    poses = targets(arm, BATCH)
    ours = [arm.ik(pose, limits=False).q for pose in poses[:CHECKED]]
    _checked(arm, poses[:CHECKED], ours, ours)
    work = {"ours": partial(arm.ik_batch, poses, limits=False, threads=1)}
    return Row("batch, RRSR", 1e6 * alternate(work, rounds=11)["ours"] / BATCH)


def _calibrated() -> Row:
    """Not a ratio, since the peer's answers miss the pose."""
    geometry = UR5.with_errors(0.01, 0.001)
    arm, robot = geometry.arm(), peers.ssik_robot(geometry)
    poses = targets(arm, SLOW_CALLS)
    theirs = [[one.q for one in robot.solve(pose, enumerate_windings=False)] for pose in poses]
    note = _checked(arm, poses, [arm.ik(pose).q for pose in poses], theirs)
    seconds = alternate({"ours": each(lambda pose: arm.ik(pose).q, poses)})["ours"]
    return Row("one call, calibrated UR5", 1e6 * seconds / len(poses), note=f"beside ssik, {note}")


def _batches() -> list[Row]:
    rows = []
    for name, geometry, goal in (
        ("spherical wrist (GP7)", GP7, 20),
        ("UR type (UR5)", UR5, 15),
    ):
        arm, eaik = geometry.arm(), peers.eaik_robot(geometry)
        poses = targets(arm, BATCH)
        their_poses = list(poses)
        seconds = alternate(
            {
                "ours": lambda: arm.ik_batch(poses, limits=False, threads=1),  # noqa: B023
                "calls": each(eaik.IK, their_poses),
                "batch": lambda: eaik.IK_batched(their_poses, 1),  # noqa: B023
                "floor": lambda: np.full((BATCH, 8, 6), 1.0),
            },
            rounds=11,
        )
        micros = {key: 1e6 * value / BATCH for key, value in seconds.items()}
        batch = arm.ik_batch(poses[:CHECKED], limits=False)
        ours = [q[:count] for q, count in zip(batch.q, batch.count, strict=True)]
        theirs = [eaik.IK(pose).Q for pose in their_poses[:CHECKED]]
        note = _checked(arm, poses[:CHECKED], ours, theirs)
        note += f"; {micros['ours'] / micros['floor']:.0f} times the time to write the output"
        fastest = min(micros["calls"], micros["batch"])
        rows.append(Row(f"batch, {name}", micros["ours"], "us", "EAIK", fastest, goal, note))
    return rows


def _single_call(name: str, geometry: Geometry, family: str) -> Row:
    arm, eaik, ik_geo = (
        geometry.arm(),
        peers.eaik_robot(geometry),
        peers.ik_geo_robot(geometry, family),
    )
    poses = list(targets(arm, CALLS))
    # ik-geo reads its matrix by columns, and is quickest on lists.
    split = [(pose[:3, :3].T.tolist(), pose[:3, 3].tolist()) for pose in poses]
    seconds = alternate(
        {
            "ours": each(lambda pose: arm.ik(pose).q, poses),
            "EAIK": each(lambda pose: eaik.IK(pose).Q, poses),
            "ik-geo": each(lambda pair: ik_geo.get_ik(*pair), split),
        },
        rounds=21,
    )
    answers = {
        "EAIK": [eaik.IK(pose).Q for pose in poses[:CHECKED]],
        "ik-geo": [[q for q, _ in ik_geo.get_ik(*pair)] for pair in split[:CHECKED]],
    }
    ours = [arm.ik(pose).q for pose in poses[:CHECKED]]
    notes = {peer: _checked(arm, np.array(poses[:CHECKED]), ours, a) for peer, a in answers.items()}
    peer = min(answers, key=lambda name: seconds[name])
    ours_us, peer_us = (1e6 * seconds[key] / CALLS for key in ("ours", peer))
    note = f"{notes[peer]}; they apply no limits"
    return Row(f"one call, {name}", ours_us, "us", peer, peer_us, 1.5, note)


def _against_ssik(name: str, arm: Arm, robot: Any, **options: object) -> Row:
    """On the poses that ssik answers in its usual time: on a few it takes a thousand times that."""

    def theirs(pose: Floats) -> Any:
        return robot.solve(pose, enumerate_windings=False, **options)

    poses, answers, times = targets(arm, SLOW_CALLS), [], []
    for pose in poses:
        start = time.perf_counter()
        answers.append([solution.q for solution in theirs(pose)])
        times.append(time.perf_counter() - start)
    note = _checked(arm, poses, [arm.ik(pose).q for pose in poses], answers)
    usual = list(poses[np.array(times) < 5 * np.median(times)])
    if len(usual) < len(poses):
        note += (
            f"; not timed: {len(poses) - len(usual)} of {len(poses)} poses that are slow for them"
        )
    work = {"ours": each(lambda pose: arm.ik(pose).q, usual), "ssik": each(theirs, usual)}
    ours_us, peer_us = (1e6 * value / len(usual) for value in alternate(work).values())
    return Row(f"one call, {name}", ours_us, "us", "ssik", peer_us, 10, note)


def _against_crx_kinematics() -> Row:
    robot, arm = peers.crx_robot()
    poses = targets(arm, SLOW_CALLS)
    in_millimetres = poses.copy()
    in_millimetres[:, :3, 3] *= 1000
    theirs = [peers.from_fanuc(robot.ik(pose)) for pose in in_millimetres]
    note = _checked(arm, poses, [arm.ik(pose).q for pose in poses], theirs)
    work = {
        "ours": each(lambda pose: arm.ik(pose).q, poses),
        "peer": each(robot.ik, in_millimetres),
    }
    ours, peer = (1e6 * value / len(poses) for value in alternate(work).values())
    return Row("one call, CRX-10iA/L without limits", ours, "us", "crx-kinematics", peer, note=note)


def _locked() -> list[Row]:
    """The Panda with a joint held at a new value in every call. frankik can hold only the last."""
    frankik, arm = peers.frankik_robot()
    joints = np.random.default_rng(0).uniform(*arm.limits.T, (SLOW_CALLS, 7))
    poses = peers.forward(arm, joints)
    flanges = peers.flange_poses(poses)

    def ours(joint: int, i: int) -> Floats:
        return arm.ik(poses[i], joints[i], lock={arm.joint_names[joint]: joints[i, joint]}).q

    def theirs(i: int) -> Any:
        return frankik.ik_full(flanges[i], joints[i], joints[i, 6])

    calls = range(SLOW_CALLS)
    answers = [rows[np.isfinite(rows).all(axis=1)] for rows in map(theirs, calls)]
    note = _checked(arm, poses, [ours(6, i) for i in calls], answers)
    work = {str(joint): each(partial(ours, joint), calls) for joint in (6, 2)}
    work["frankik"] = each(theirs, calls)
    last, third, peer = (1e6 * value / SLOW_CALLS for value in alternate(work).values())
    return [
        Row("one call, Panda with a new value of joint 7", last, "us", "frankik", peer, note=note),
        Row("one call, Panda with a new value of joint 3", third),
    ]


def _rounded() -> list[Row]:
    """The same arm with errors small enough for the closed form, and too large for it."""
    work = {}
    for error in (4e-6, 1e-4, 1e-2):
        arm = GP7.with_errors(error, error).arm()
        poses = targets(arm, BATCH)
        ours = [arm.ik(pose).q for pose in poses[:CHECKED]]
        _checked(arm, poses[:CHECKED], ours, ours)
        work[f"batch, GP7 with errors up to {error:g}"] = partial(arm.ik_batch, poses, threads=1)
    *rounded, (_, general) = (
        (name, 1e6 * value / BATCH) for name, value in alternate(work).items()
    )
    return [Row(name, micros, "us", "our general 6R", general, 5) for name, micros in rounded]


def run() -> list[Row]:
    crx, panda, iiwa = map(peers.ssik_prebuilt, ("fanuc.crx10ial", "franka.panda", "kuka.iiwa14"))
    return [
        *_batches(),
        _rrsr(),
        _single_call("GP7", GP7, "spherical_two_parallel"),
        _single_call("UR5", UR5, "three_parallel_two_intersecting"),
        _against_ssik("general 6R (CRX-10iA/L)", crx[1], crx[0]),
        _against_crx_kinematics(),
        _calibrated(),
        # Like us, ssik is asked for a few solutions, nearest a seed.
        *(
            _against_ssik(name, arm, robot, max_solutions=4, q_seed=np.clip(0, *arm.limits.T))
            for name, (robot, arm) in (("Panda", panda), ("iiwa 14", iiwa))
        ),
        *_locked(),
        *_rounded(),
    ]
