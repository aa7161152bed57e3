import numpy as np
import pytest
from support.coal_judge import judge_of, pose
from support.judge import assert_valid, forward, random_joints
from support.scenes import OPEN_HAND, READY, panda, panda_scene, scatter, ur5

from ik_geometric import Arm, Scene, Status

DOWN = np.array([0.3, -1.4, 1.6, -1.77, -1.57, 0.2])


def test_six_joints_keep_just_the_solutions_that_are_free():
    arm, rng = ur5(), np.random.default_rng(0)
    scene = scatter(Scene(arm), rng, 12)
    poses, judge = forward(arm.model, random_joints(arm, 60, rng)), judge_of(arm, scene)
    batch = arm.ik_batch(poses, scene=scene)
    assert set(batch.status) == {Status.OK, Status.IN_COLLISION}
    for target, rows, count, status in zip(poses, batch.q, batch.count, batch.status, strict=True):
        every, result = arm.ik(target).q, arm.ik(target, scene=scene)
        np.testing.assert_array_equal(result.q, every[scene.is_free(every)])
        np.testing.assert_allclose(rows[:count], result.q, rtol=0, atol=1e-9)
        assert np.isnan(rows[count:]).all() and status == result.status
        assert not judge.touches(result.q).any()


def test_where_all_touch_the_message_names_a_pair():
    scene, target = Scene(ur5()), ur5().fk(DOWN)
    scene.add_sphere("lamp", 0.02, target[:3, 3])
    result = ur5().ik(target, DOWN, scene=scene)
    assert result.status == Status.IN_COLLISION and result.q.shape == (0, 6)
    assert result.contact == ("ee_link", "lamp")
    assert "'ee_link' touches 'lamp'" in result.message
    assert ur5().ik(pose([5, 0, 0]), scene=scene).status == Status.UNREACHABLE


def caged(scene, arm, q, rng, count=400):
    """Balls all around the arm at q, so that few other postures near it are free."""
    for i, centre in enumerate(rng.uniform([-0.7, -0.7, 0], [0.7, 0.7, 1], (count, 3))):
        scene.add_sphere(f"ball {i}", 0.04, centre)
    for _, name in scene.contacts(q):
        if name in scene.objects:
            scene.remove(name)
    return scene


def test_a_redundant_arm_looks_along_its_self_motion():
    arm, rng, rescued = panda(), np.random.default_rng(1), 0
    rows = np.clip(READY + rng.normal(0, 0.4, (7, 7)) * (1, 1, 3, 1, 1, 1, 1), *arm.limits.T)
    for q in rows[panda_scene().is_free(rows)]:
        scene, target = caged(panda_scene(), arm, q, rng), arm.fk(q)
        rows, batch = arm.ik(target, scene=scene).q, arm.ik_batch([target], scene=scene)
        assert_valid(arm, rows, target)
        np.testing.assert_allclose(batch.q[0, : batch.count[0]], rows, rtol=0, atol=1e-9)
        assert not judge_of(arm, scene, joints=OPEN_HAND).touches(rows).any()
        rescued += not scene.is_free(arm.ik(target).q).any()
    assert rescued >= 2


@pytest.fixture
def paddle():
    """A UR5 that holds a paddle off its last axis, with a post where the paddle is at DOWN."""
    scene, place = Scene(ur5()), ur5().fk(DOWN) @ pose([0.15, 0, 0.05])
    scene.add_box("paddle", [0.1, 0.02, 0.02], place)
    scene.attach("paddle", DOWN)
    scene.add_sphere("post", 0.03, place[:3, 3])
    assert ur5().ik(ur5().fk(DOWN), DOWN, scene=scene).status == Status.IN_COLLISION
    return scene


def test_a_partial_target_is_searched_through_its_freedom(paddle):
    arm, target = ur5(), ur5().fk(DOWN)
    point, direction = target[:3, 3], target[:3, 2]
    spun = arm.ik_position(point, direction, DOWN, scene=paddle).q
    bounded = arm.ik(target, DOWN, tolerance=[0, 0, 0, 0, 0, np.inf], scene=paddle).q
    batch = arm.ik_position_batch([point], direction, DOWN, scene=paddle)
    for rows in (spun, bounded, batch.q[0, : batch.count[0]]):
        assert paddle.is_free(rows).all() and 0.1 < np.abs(rows[0] - DOWN).max() < 1
        np.testing.assert_allclose(
            forward(arm.model, rows)[:, :3, 2:] - target[:3, 2:], 0, atol=1e-9
        )
    rows = arm.ik_position(point, seed=DOWN, lock={"elbow_joint": DOWN[2]}, scene=paddle).q
    assert len(rows) and paddle.is_free(rows).all() and (rows[:, 2] == DOWN[2]).all()
    np.testing.assert_allclose(forward(arm.model, rows)[:, :3, 3] - point, 0, atol=1e-9)


@pytest.mark.parametrize("spin", [0.2, np.inf])
def test_bounds_are_not_spent_where_an_exact_solution_is_free(spin):
    arm, scene, target = ur5(), Scene(ur5()), ur5().fk(DOWN)
    scene.add_box("floor", [3, 3, 0.1], pose([0, 0, -0.05]))
    every, tolerance = arm.ik(target).q, [0.01, 0.01, 0.01, 0.2, 0.2, spin]
    seed = every[~scene.is_free(every)][0]
    single = arm.ik(target, seed, tolerance=tolerance, scene=scene).q
    batch = arm.ik_batch([target], seed, tolerance=tolerance, scene=scene)
    for rows in (single, batch.q[0, : batch.count[0]]):
        assert len(rows) and scene.is_free(rows).all()
        np.testing.assert_allclose(forward(arm.model, rows)[:, :, 2:] - target[:, 2:], 0, atol=1e-9)


def test_bounds_are_spent_where_every_exact_solution_touches(paddle):
    arm, target = ur5(), ur5().fk(DOWN)
    result = arm.ik(target, DOWN, tolerance=[0, 0, 0, 0, 0, 1.5], scene=paddle)
    assert result.status == Status.OK and paddle.is_free(result.q).all()
    assert 0.1 < result.errors[0, 1] <= 1.5


def test_a_joint_that_a_singularity_frees_is_turned():
    arm, q = Arm.bundled("motoman_like"), np.array([0, 0.2, 0.1, 0, 0, 0])
    scene, target = Scene(arm), arm.fk(q)
    wrist = arm.model.robot.joints[arm.joint_names[3]].child
    scene.add_sphere("cable", 0.02, target[:3, 3] + (-0.1, 0.2, 0))
    scene.attach("cable", q, wrist)
    scene.add_sphere("post", 0.02, target[:3, 3] + (-0.1, 0.2, 0))
    result, batch = arm.ik(target, q, scene=scene), arm.ik_batch([target], q, scene=scene)
    assert_valid(arm, result.q, target)
    assert scene.is_free(result.q).all()
    np.testing.assert_allclose(result.q[0, :3], q[:3], atol=1e-7)
    np.testing.assert_allclose(batch.q[0, 0], result.q[0], atol=1e-9)


def test_windings_and_a_tool_share_the_arms_scene():
    arm, scene = ur5().with_tool(pose([0, 0, 0.1])), Scene(ur5())
    scene.add_box("floor", [3, 3, 0.1], pose([0, 0, -0.05]))
    every, free = (arm.ik(arm.fk(DOWN), windings=True, scene=s).q for s in (None, scene))
    assert 0 < len(free) < len(every)
    np.testing.assert_array_equal(free, every[scene.is_free(every)])


@pytest.mark.parametrize("tolerance", [[0.01, 0.01], [0, 0, 0, 0, 0, np.inf], [0, 0, 0.1, 0, 0, 0]])
def test_a_batch_with_a_tolerance_keeps_what_ik_keeps(tolerance):
    arm, rng = ur5(), np.random.default_rng(0)
    scene, poses = scatter(Scene(arm), rng, 6), forward(arm.model, random_joints(arm, 8, rng))
    batch = arm.ik_batch(poses, scene=scene, tolerance=tolerance)
    for target, rows, count, status in zip(poses, batch.q, batch.count, batch.status, strict=True):
        result = arm.ik(target, scene=scene, tolerance=tolerance)
        np.testing.assert_allclose(rows[:count], result.q, rtol=0, atol=1e-7)
        assert np.isnan(rows[count:]).all() and status == result.status
    assert not np.array_equal(batch.count, arm.ik_batch(poses, tolerance=tolerance).count)
