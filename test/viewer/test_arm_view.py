import asyncio
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.descriptions import URDF, pose_of

from ik_geometric import Arm, Status
from ik_geometric.description.urdf import parse_urdf
from ik_geometric.errors import InputError
from ik_geometric.viewer import ArmView
from ik_geometric.viewer.branches import Branches
from ik_geometric.viewer.drawing.body import Body
from ik_geometric.viewer.drawing.instances import Rods

PATIENCE = 300  # seconds, for a thread that may have to compile
BENT = np.array([0.3, 0.2, 0.1, 0.4, 0.8, -0.5])


def test_it_opens_on_a_pose_with_every_branch(page, arm):
    view = ArmView(page, arm)
    assert sorted(view.numbers) == list(range(1, 9))
    for q in view.answer.result.q:
        np.testing.assert_allclose(pose_of(arm.model, q), view.target.pose, atol=1e-9)


def test_a_click_moves_the_arm_to_that_solution(page, arm, frames):
    view = ArmView(page, arm, BENT)
    goal = view.answer.result.q[2]
    view._solutions._clicked(1)  # The first solution is picked, and drawn apart from the rest.
    page.step(PATIENCE)
    path = np.array([view.joints for _ in frames()])
    np.testing.assert_allclose(path[[0, -1]], [BENT, goal], atol=1e-12)
    assert (np.diff(np.linalg.norm(path - goal, axis=1)) < 0).all()


def test_a_straight_move_keeps_the_tip_on_the_line(page, arm, frames):
    start = arm.fk(BENT)
    goal = start.copy()
    goal[2, 3] -= 0.1
    view = ArmView(page, arm, BENT, goal)
    view.move_straight()
    tips = np.array([pose_of(arm.model, view.joints)[:3, 3] for _ in frames()])
    np.testing.assert_allclose(tips[:, :2] - start[:2, 3], 0, atol=1e-4)
    np.testing.assert_allclose(tips[-1], goal[:3, 3], atol=1e-6)


def test_it_says_why_there_is_no_solution(page):
    limits = [[-1, 1], [-1, 1], [-0.5, 0.5], [-1, 1], [-1, 1], [-1, 1]]
    quarter = np.pi / 2
    twists = [quarter, 0, quarter, -quarter, quarter, 0]
    arm = Arm.from_dh([0, 1, 0, 0, 0, 0], twists, [0, 0, 0, 1, 0, 0.2], limits=limits)
    view = ArmView(page, arm)

    view.set_target(arm.fk([0.1, 0.1, 0.9, 0.1, 0.5, 0.1]))
    assert view.answer.result.status == Status.OUTSIDE_LIMITS
    assert len(view.answer.blocked) == 8
    assert arm.joint_names[2] in view.answer.reason

    pose = np.eye(4)
    pose[2, 3] = 3.0
    view.set_target(pose)
    assert view.answer.reason == "It is at least 0.8 m too far away."

    pose[:3] = np.column_stack([np.diag([1, -1, -1]), (0.1, 0, 2.1)])
    view.set_target(pose)
    assert "another orientation" in view.answer.reason
    with pytest.raises(InputError, match="no solution 1"):
        view.pick(1)


def test_a_held_joint_keeps_its_value_and_the_target(page, arm):
    view = ArmView(page, arm, BENT, match="position_and_z_axis")
    target = view.target.pose.copy()
    view._hold.value = "q6: joint_6"
    view._jog(5, 1.0)
    np.testing.assert_array_equal(view.target.pose, target)
    assert len(view.numbers) > 1
    np.testing.assert_array_equal(view.answer.result.q[:, 5], 1.0)
    view._jog(0, 1.0)
    np.testing.assert_allclose(view.target.pose, pose_of(arm.model, view.joints), atol=1e-12)


def test_a_start_outside_the_limits_is_refused(page, arm):
    with pytest.raises(InputError, match="joint_2 = 3 is outside its limits"):
        ArmView(page, arm, [0, 3, 0, 0, 0, 0])


@pytest.mark.parametrize("ends", [("base", "tool0"), ("upper", "tool0"), ("tool0", "base")])
def test_the_skeleton_runs_from_the_base_to_the_tip(ends):
    model = parse_urdf(URDF, *ends)
    body, q = Body(model), np.full(len(model.limits), 0.3)
    bones = body.skeleton(body.link_poses(q))[0][: -len(q)]
    assert body.needs_skeleton
    np.testing.assert_allclose(bones[0, 0], 0, atol=1e-12)
    np.testing.assert_allclose(bones[-1, 1], pose_of(model, q)[:3, 3], atol=1e-12)


def test_rods_end_at_their_points(page):
    ends = np.random.default_rng(0).normal(size=(20, 2, 3))
    ends[:2] = [[(0, 0, 1), (0, 0, -1)], [(1, 1, 1), (1, 1, 1)]]
    rods = Rods(page.scene, "/rods")
    rods.show_ends(ends, 0.001, (0, 0, 0))
    drawn = rods.handle
    turns = Rotation.from_quat(np.roll(drawn.batched_wxyzs, -1, axis=1))
    tops = drawn.batched_positions + turns.apply(drawn.batched_scales * (0, 0, 0.5))
    assert np.linalg.norm(tops[:, None] - ends, axis=2).min(axis=1).max() < 1e-5


def test_numbers_stay_with_their_branches():
    branches = Branches(np.array([True]))
    assert branches.number(np.array([[0.0], [3.1], [-1.0]])) == [1, 2, 3]
    assert branches.number(np.array([[-1.1], [-3.1]])) == [3, 2]
    assert branches.number(np.empty((0, 1))) == []
    assert branches.number(np.array([[3.1], [1.0], [-1.1]])) == [2, 1, 3]


def test_only_the_newest_of_waiting_events_is_handled(page):
    seen = []
    post = page.handler(seen.append, lambda event: event.value)
    for value, client in ((1, "a"), (2, "a"), (3, None)):
        asyncio.run(post(SimpleNamespace(value=value, client=client)))
    page.step(0)
    assert seen == [2]
