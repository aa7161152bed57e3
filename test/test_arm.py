import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support.judge import (
    TAU,
    assert_solves,
    assert_valid,
    forward,
    gaps,
    pose_of,
    random_joints,
    round_joints,
)
from support.manual import code_blocks
from support.random_arms import LAYOUTS, layout, random_pose

from ik_geometric import Arm, InputError, Status

Q = np.array([0.3, -0.4, 0.5, 1.0, 0.6, 0.7])


@pytest.fixture
def arm():
    return layout("industrial", 3.0)


def test_fk_and_jacobian_broadcast(arm):
    q = np.random.default_rng(0).uniform(-3, 3, (2, 3, 6))
    poses, jacobians = arm.fk(q), arm.jacobian(q)
    assert np.abs(poses.reshape(6, 4, 4) - forward(arm.model, q.reshape(6, 6))).max() < 1e-14
    for j, step in enumerate(1e-6 * np.eye(6)):
        rate = (arm.fk(q + step) - arm.fk(q - step)) / 2e-6
        spin = rate[..., :3, :3] @ poses[..., :3, :3].swapaxes(-1, -2)
        assert np.abs(jacobians[..., :3, j] - rate[..., :3, 3]).max() < 1e-8
        assert np.abs(jacobians[..., 3:, j] - spin[..., [2, 0, 1], [1, 2, 0]]).max() < 1e-8
    assert arm.fk(np.empty((0, 6))).shape == (0, 4, 4)


def test_solutions_are_ordered_by_distance_from_the_seed(arm):
    for seed in np.random.default_rng(0).uniform(-3, 3, (20, 6)):
        result = arm.ik(pose_of(arm, Q), seed=seed)
        assert (np.diff(np.linalg.norm(result.q - seed, axis=1)) >= 0).all()
        assert result.status == Status.OK and result.message == f"{len(result.q)} solutions"
        assert not result.singular.any() and result.errors.max() < 1e-12


def test_the_default_seed_is_zero_clipped_to_the_limits():
    arm = layout("industrial", [[4.0, 14.0], *[[-3, 3]] * 5])
    assert arm.ik(pose_of(arm, Q)).q[0, 0] == pytest.approx(Q[0] + TAU)


def test_antiparallel_and_long_axes_and_a_turned_tool(arm):
    model, rng = arm.model, np.random.default_rng(1)
    directions = model.directions * np.array([[2.0], [1], [-1], [-0.5], [1], [-3]])
    odd = Arm.from_screws(directions, model.points, model.home @ random_pose(rng))
    assert odd.method == arm.method
    assert_solves(odd, random_joints(odd, 50, rng))


def test_a_seed_slightly_outside_the_limits(arm):
    q = np.array([3.0, *Q[1:]])
    rows = arm.ik(pose_of(arm, q), seed=q + 1e-4).q
    assert_valid(arm, rows, pose_of(arm, q))
    assert np.abs(rows[0] - q).max() < 1e-9


@pytest.mark.parametrize("name", ["industrial", "offset_wrist", "srs"])
def test_continuous_joints_stay_on_the_seeds_turn(name):
    arm = layout(name)
    q = np.resize(Q, len(arm.limits)) + TAU * np.resize([5, -3, 0, 40], len(arm.limits))
    result = arm.ik(pose_of(arm, q), seed=q + 1e-3, windings=True)
    assert np.abs(result.q[0] - q).max() < 1e-2
    assert np.abs(result.q - q).max() < np.pi + 1e-2


def test_windings_add_every_turn_within_the_limits():
    arm = layout("ur", TAU)
    pose = pose_of(arm, Q)
    branches, wound = arm.ik(pose).q, arm.ik(pose, windings=True).q
    assert len(np.unique(wound.round(6), axis=0)) == len(wound) == 64 * len(branches)
    assert np.abs(forward(arm.model, wound) - pose).max() < 1e-9 and np.abs(wound).max() <= TAU
    assert (np.diff(np.linalg.norm(wound, axis=1)) >= -1e-12).all()
    held = arm.ik(pose, windings=True, lock={"joint_1": Q[0]}).q
    assert set(held[:, 0]) == {Q[0]}


@pytest.mark.parametrize("name", ["industrial", "ur", "offset_wrist"])
def test_outside_the_limits_is_not_unreachable(name):
    arm = layout(name, 0.2)
    pose = pose_of(arm, Q)
    result = arm.ik(pose)
    assert (result.status, result.q.shape, result.errors.shape) == (
        Status.OUTSIDE_LIMITS,
        (0, 6),
        (0, 2),
    )
    assert gaps(arm, arm.ik(pose, limits=False).q, Q).min() < 1e-9
    for far in (5.0, 1e300):
        pose[0, 3] = far
        assert arm.ik(pose).status == Status.UNREACHABLE


def test_every_joint_locked(arm):
    lock = dict(zip(arm.joint_names, Q, strict=True))
    assert arm.ik(pose_of(arm, Q), lock=lock).q.tolist() == [Q.tolist()]
    assert arm.ik(pose_of(arm, Q + 0.1), lock=lock).status == Status.UNREACHABLE


@pytest.mark.parametrize(
    "rounding", [lambda p: p.astype(np.float32), lambda p: p.round(3).tolist()]
)
def test_a_nearly_true_rotation_is_projected(arm, rounding):
    given = rounding(pose_of(arm, Q))
    projected = np.array(given, float)
    left, _, right = np.linalg.svd(projected[:3, :3])
    projected[:3, :3] = left @ right
    assert_valid(arm, arm.ik(given).q, projected)
    assert_valid(arm, arm.ik_batch([given]).q[0, :2], projected)


def test_arrays_of_any_layout_are_read_and_left_alone(arm):
    pose, seed = np.asfortranarray(pose_of(arm, Q)), np.repeat(Q, 2)[::2]
    pose.flags.writeable = seed.flags.writeable = False
    assert arm.ik(pose, seed).q[0] == pytest.approx(Q)
    assert arm.ik_batch(np.broadcast_to(pose, (3, 4, 4)), seed).q[2, 0] == pytest.approx(Q)


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_batch_equals_single_calls_on_any_number_of_threads(name):
    arm, rng = layout(name, 2.0), np.random.default_rng(2)
    free = layout(name)
    poses = forward(arm.model, np.vstack([random_joints(free, 30, rng), round_joints(arm, 6, rng)]))
    poses[0, 0, 3] = 9.0
    seeds = random_joints(arm, len(poses), rng)
    batch = arm.ik_batch(poses, seeds, threads=1)
    np.testing.assert_array_equal(batch.q, arm.ik_batch(poses, seeds, threads=3).q)
    for pose, seed, q, count, status in zip(
        poses, seeds, batch.q, batch.count, batch.status, strict=True
    ):
        single = arm.ik(pose, seed)
        np.testing.assert_allclose(q[:count], single.q, rtol=0, atol=1e-11)
        assert np.isnan(q[count:]).all() and status == single.status


def test_an_empty_batch(arm):
    assert arm.ik_batch([]).q.shape == arm.ik_batch(np.empty((0, 4, 4))).q.shape == (0, 8, 6)


@pytest.mark.parametrize("name", ["industrial", "offset_wrist", "srs"])
def test_one_arm_serves_many_threads_and_pickles(name):
    arm = layout(name, 2.5)
    poses = forward(arm.model, random_joints(arm, 200, np.random.default_rng(3)))
    with ThreadPoolExecutor(4) as pool:
        shared = list(pool.map(lambda pose: arm.ik(pose).q, poses))
    copy = pickle.loads(pickle.dumps(arm))
    for pose, rows in zip(poses, shared, strict=True):
        np.testing.assert_array_equal(rows, copy.ik(pose).q)
    result = pickle.loads(pickle.dumps(arm.ik(poses[0])))
    assert result.errors.max() < 1e-9


def changed(row, column, value):
    pose = np.eye(4)
    pose[row, column] = value
    return pose


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda a: a.ik(np.eye(3)), r"shape \(4, 4\)"),
        (lambda a: a.ik("pose"), "real numbers"),
        (lambda a: a.ik(changed(0, 3, np.nan)), "NaN"),
        (lambda a: a.ik(changed(1, 1, np.inf)), "NaN or infinity"),
        (lambda a: a.ik(changed(3, 0, 0.5)), "last column"),
        (lambda a: a.ik(changed(0, 0, -1)), "reflection"),
        (lambda a: a.ik(changed(0, 0, 1.1)), "not a rotation"),
        (lambda a: a.ik(np.eye(4), seed=[0, 0]), r"seed must have shape \(6,\)"),
        (lambda a: a.ik(np.eye(4), seed=[np.nan] * 6), "seed must be finite"),
        (lambda a: a.ik_position([0, 0, 1], seed=[1e9] * 6), "seed must be finite"),
        (lambda a: a.ik(np.eye(4), lock={"elbow": 0}), "the joints are .*joint_1"),
        (lambda a: a.ik(np.eye(4), lock={"joint_1": 4}), "its limits are"),
        (lambda a: a.ik(np.eye(4), lock=["joint_1"]), "map joint names"),
        (lambda a: a.ik(np.eye(4), tolerance=0.1), "metres, radians"),
        (lambda a: a.ik(np.eye(4), tolerance=(-1, 1)), "negative"),
        (lambda a: a.ik_position([0, 0, 1], [0, 0, 0]), "direction is zero"),
        (lambda a: a.fk([0, 0]), "each of the 6 joints"),
        (lambda a: a.ik_batch(np.eye(4)), r"\(N, 4, 4\)"),
        (lambda a: a.ik_batch([np.eye(4), changed(0, 3, np.nan)]), "pose 1 contains NaN"),
        (lambda a: a.ik_batch([np.eye(4)] * 3, np.zeros((2, 6))), "one for each of the 3"),
        (lambda a: a.ik_batch([np.eye(4)], [np.inf] * 6), "seed must be finite"),
        (lambda a: a.ik_batch([np.eye(4)], threads=0), "threads"),
        (lambda a: layout("ur", 500.0).ik(pose_of(layout("ur"), Q), windings=True), "windings"),
        (lambda a: Arm("robot.urdf"), "from_urdf"),
    ],
)
def test_bad_input_names_its_cause(arm, call, cause):
    with pytest.raises(InputError, match=cause):
        call(arm)


def test_from_file_reads_a_dh_table(tmp_path):
    path = tmp_path / "arm.yaml"
    path.write_text(code_blocks("docs/files.md", "yaml")[0])
    arm = Arm.from_file(path)
    assert_solves(arm, random_joints(arm, 5, np.random.default_rng(0)))


def test_the_manuals_examples_run():
    names = {}
    exec("\n".join(code_blocks("docs/python-api.md", "python")), names)
    assert names["batch"].count.all() and len(names["downwards"].q)


def test_a_batch_projects_the_poses_that_need_it_and_no_others(arm):
    poses = forward(arm.model, random_joints(arm, 21, np.random.default_rng(3)))
    mixed = poses.copy()
    mixed[::4] = poses[::4].astype(np.float32)
    batch, exact = arm.ik_batch(mixed), arm.ik_batch(poses)
    np.testing.assert_array_equal(batch.q[1::4], exact.q[1::4])
    for pose, q, count in zip(mixed, batch.q, batch.count, strict=True):
        np.testing.assert_allclose(q[:count], arm.ik(pose).q, rtol=0, atol=1e-11)


@pytest.mark.parametrize(
    ("row", "column", "value"), [(0, 0, 2.0), (1, 3, np.inf), (3, 0, 0.1), (3, 3, 0.0)]
)
@pytest.mark.parametrize("index", [0, 7, 8, 18])
def test_a_batch_names_its_first_bad_pose(arm, index, row, column, value):
    poses = np.tile(pose_of(arm, Q), (20, 1, 1))
    poses[[index, 19], row, column] = value
    with pytest.raises(ValueError, match=f"pose {index} "):
        arm.ik_batch(poses, threads=2)
