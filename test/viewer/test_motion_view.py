"""Playing a job or a trajectory, without a browser."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.cells import IN_BIN, LYING, cell, panda_limits, pick_and_place
from support.descriptions import pose_of
from support.scenes import panda

from ik_geometric import Arm, Scene
from ik_geometric.errors import InputError
from ik_geometric.geometry.poses import from_xyz_rpy
from ik_geometric.motion import Line, MotionLimits, Trajectory, move_joints, plan_job
from ik_geometric.viewer import MotionView, Page, play
from ik_geometric.viewer.playback import GRIPPER_SECONDS, Playback
from ik_geometric.viewer.speeds import Speeds

LEFT, RIGHT = (np.array([turn, 0.4, 0.2, 0.0, 0.9, 0.0]) for turn in (0.9, -0.9))
READY = [0, -0.785, 0, -2.356, 0, 1.571, 0.785]
MARKUP = "<img src=x>"


@pytest.fixture
def written(page, monkeypatch):
    """A function that gives all the panel's HTML."""
    handles = []
    add_html = page.gui.add_html
    monkeypatch.setattr(page.gui, "add_html", lambda s: handles.append(add_html(s)) or handles[-1])
    return lambda: "".join(handle.content for handle in handles)


def drawn_pose(copies):
    pose = np.eye(4)
    pose[:3, :3] = Rotation.from_quat(np.roll(copies.handle.batched_wxyzs[0], -1)).as_matrix()
    pose[:3, 3] = copies.handle.batched_positions[0]
    return pose


def test_the_fingers_close_and_the_part_goes_along_and_stays(page, written):
    arm = panda()
    job = plan_job(arm, READY, pick_and_place(), cell(), panda_limits(), timeout=300)
    view = MotionView(page, arm, job, limits=panda_limits())
    links = {part.link: copies for part, copies in view._figure._parts}

    def at(time):
        view.timeline.seek(time)
        left, right = (drawn_pose(links[f"panda_{side}finger"]) for side in ("left", "right"))
        return drawn_pose(view._cargo.drawn["part"]), np.linalg.norm((left - right)[:3, 3])

    assert f"Cycle time: {job.duration:.2f} s" in written()
    assert "reaches" not in written()
    assert view.timeline.duration == pytest.approx(job.duration + 2 * GRIPPER_SECONDS)
    grasped = job.motions[0].duration
    for share, gap in ((0, 0.08), (0.5, 0.065), (0.999, 0.05)):
        part, opening = at(grasped + share * GRIPPER_SECONDS)
        np.testing.assert_allclose(part, LYING, atol=1e-6)
        assert opening == pytest.approx(gap, abs=1e-4)
        assert "Step 1 of 2: Pick" in written()
    in_hand = np.linalg.inv(pose_of(arm.model, view.joints)) @ LYING

    part, opening = at(grasped + GRIPPER_SECONDS + job.motions[1].duration / 2)
    np.testing.assert_allclose(part, pose_of(arm.model, view.joints) @ in_hand, atol=1e-6)
    assert part[2, 3] > 0.25
    assert opening == pytest.approx(0.05, abs=1e-6)
    assert "Step 2 of 2: Place" in written()

    part, opening = at(view.timeline.duration)
    np.testing.assert_allclose(part, IN_BIN, atol=1e-6)
    assert opening == pytest.approx(0.08, abs=1e-6)
    np.testing.assert_allclose(at(0)[0], LYING, atol=1e-6)


def test_the_tools_limit_is_the_speed_asked_for_or_what_the_joints_allow(arm):
    goal = from_xyz_rpy([0, 0, 0.2], [0, 0, 0]) @ arm.fk(LEFT)
    job = plan_job(arm, LEFT, [Line(goal, tool_speed=0.05)])
    playback = Playback(arm, job, None)
    limits = MotionLimits.from_arm(arm)
    speeds = Speeds.of(arm, playback.motion, limits, playback.tool_speed_at)
    assert np.median(speeds.tool_speeds) == pytest.approx(0.05, rel=0.02)
    assert np.nanmax(speeds.tool_limits) == 0.05

    # The first joint alone turns the tool on a circle, at 1.8 rad/s of the 3 that it may.
    swing = Trajectory(arm.joint_names, [0, 1], [LEFT, RIGHT])
    speeds = Speeds.of(arm, swing, limits)
    radius = np.linalg.norm(pose_of(arm.model, LEFT)[:2, 3])
    np.testing.assert_allclose(speeds.velocity_shares[:, 0], 0.6)
    np.testing.assert_allclose(speeds.tool_speeds, 1.8 * radius)
    np.testing.assert_allclose(speeds.tool_limits, 3 * radius)


def test_a_trajectorys_faults_are_named(page, arm, written):
    scene = Scene(arm)
    scene.add_sphere(MARKUP, 0.1, pose_of(arm.model, (LEFT + RIGHT) / 2)[:3, 3])
    view = MotionView(page, arm, Trajectory(arm.joint_names, [0, 0.3], [LEFT, RIGHT]), scene)
    assert "joint_1 reaches 200.0% of its speed limit" in written()
    assert "touches &#x27;&lt;img" in written()
    assert MARKUP not in written()
    view.timeline.seek(0.15)
    assert MARKUP in view._obstacles._touched
    view.timeline.seek(0.3)
    assert not view._obstacles._touched


def test_it_repeats_until_it_is_paused(page, arm, frames):
    view = MotionView(page, arm, move_joints(arm, LEFT, RIGHT))
    for _ in range(2):
        path = np.array([view.joints for _ in frames()])
        np.testing.assert_allclose(path[[0, -1]], [LEFT, RIGHT])
    view.timeline.seek(view.timeline.duration / 2)
    assert not view.timeline.playing
    view.timeline.play()
    path = np.array([view.joints for _ in frames()])
    np.testing.assert_allclose(path[[0, -1]], [(LEFT + RIGHT) / 2, RIGHT], atol=1e-6)


def test_play_serves_even_one_point_until_ctrl_c(arm, monkeypatch, capsys):
    def interrupted(page):
        page.step(0)
        raise KeyboardInterrupt

    monkeypatch.setattr(Page, "run", interrupted)
    play(arm, Trajectory(arm.joint_names, [0], [LEFT]), port=0)
    assert "Serving http://127.0.0.1:" in capsys.readouterr().out


def test_bad_arguments_are_named(page, arm):
    motion = Trajectory(arm.joint_names, [0, 1], [LEFT, RIGHT])
    other = Arm.bundled("rrsr")
    for arguments, message in (
        ((arm, [LEFT, RIGHT]), "a Trajectory or a Job, not list"),
        ((motion, arm), "must be an Arm"),
        ((arm, Trajectory(["a"], [0], [[0]])), "is for the joints"),
        ((arm, motion, "cell.yaml"), "must be a Scene"),
        ((arm, motion, Scene(other)), "another arm"),
        ((arm, motion, None, 3.0), "limits must be"),
    ):
        with pytest.raises(InputError, match=message):
            MotionView(page, *arguments)
