"""The arm follows the handle through a servo, and planned moves stay upright."""

import math

import numpy as np
import pytest
from support.descriptions import pose_of

from ik_geometric import Scene
from ik_geometric.errors import InputError
from ik_geometric.geometry.poses import from_xyz_rpy
from ik_geometric.motion import MotionLimits
from ik_geometric.viewer import ArmView

PATIENCE = 300  # seconds, for a thread that may have to compile
LEFT, RIGHT = (np.array([turn, 0.4, 0.2, 0.0, 0.9, 0.0]) for turn in (0.7, -0.7))
MARKUP = "<img src=x>"


@pytest.fixture
def view(page, arm):
    scene = Scene(arm)
    scene.add_box(MARKUP, [0.7, 0.08, 0.7], from_xyz_rpy([0.85, 0, 0.35], [0, 0, 0]))
    limits = MotionLimits.from_arm(arm, default_acceleration=20)
    return ArmView(page, arm, LEFT, scene=scene, limits=limits)


@pytest.fixture
def following(page, monkeypatch):
    """Waits for the servo, and gives a function that runs its frames in place of the clock."""
    draws = []
    monkeypatch.setattr(page, "animate", lambda _, draw: draws.append(draw))

    def started(view):
        page.step(PATIENCE)
        draw = draws.pop()
        clock = iter(np.arange(1, 10_000) * 0.1)

        def run(seconds):
            path = []
            for _ in range(round(10 * seconds)):
                draw(next(clock))
                path.append(view.joints.copy())
            return np.array(path)

        return run

    return started


def test_it_follows_is_held_back_by_the_wall_and_returns(view, arm, following):
    view.follow()
    run = following(view)
    view.set_target(arm.fk(RIGHT))
    path = run(2)
    assert view.scene.is_free(path).all()
    assert (np.abs(np.diff(path, axis=0)) <= 0.11 * arm.velocity_limits).all()
    assert view.servo_step.status == "collision"
    assert MARKUP in view.servo_step.contact
    note = view._follower._note.content
    assert "Servo: collision" in note
    assert "&lt;img" in note
    assert MARKUP not in note

    view.move_obstacle(MARKUP, from_xyz_rpy([0, 0, 5], [0, 0, 0]))
    run(2)
    np.testing.assert_allclose(pose_of(arm.model, view.joints), arm.fk(RIGHT), atol=1e-6)
    assert view.servo_step.status == "tracking"


def test_a_detour_takes_it_over_the_wall(view, arm, following):
    view.set_target(arm.fk(RIGHT))
    view.follow(detours=True)
    assert view.scene.is_free(following(view)(8)).all()
    np.testing.assert_allclose(pose_of(arm.model, view.joints), arm.fk(RIGHT), atol=1e-6)


def test_it_aims_the_axis_that_was_asked_for(page, arm, following):
    view = ArmView(page, arm, LEFT, match="position_and_z_axis", axis=(1, 0, 0))
    goal = arm.fk(LEFT + 0.1)
    view.follow()
    view.set_target(goal @ from_xyz_rpy([0, 0, 0], [1.0, 0, 0]))
    following(view)(3)
    reached = pose_of(arm.model, view.joints)
    np.testing.assert_allclose(reached[:, [0, 3]], goal[:, [0, 3]], atol=1e-6)
    assert abs(view.joints[5]) < 0.3  # The spin about that axis is free.


def test_a_slider_restarts_the_servo_and_a_move_ends_it(view, following):
    view.follow()
    following(view)(0.2)
    view._jog(0, 1.2)
    np.testing.assert_allclose(following(view)(0.5)[:, 0], 1.2, atol=1e-6)
    assert not any(button.visible for button in view._moves.around)
    view.move_to_picked()
    assert view.servo_step is None
    assert not view._follower.on


def test_an_upright_move_keeps_its_tilt(page, arm, view, frames):
    def tilts(view):
        view.move_around()
        turns = np.array([pose_of(arm.model, view.joints)[:3, :3] for _ in frames(40)])
        np.testing.assert_allclose(pose_of(arm.model, view.joints), arm.fk(RIGHT), atol=1e-9)
        return np.arccos(np.minimum(turns[:, 2] @ turns[0, 2], 1))

    view.set_target(arm.fk(RIGHT))
    bound = math.radians(1)
    assert tilts(view).max() > bound
    upright = ArmView(page, arm, LEFT, arm.fk(RIGHT), scene=view.scene, max_tilt=bound)
    assert all(button.disabled for button in upright._moves.direct)
    assert tilts(upright).max() <= bound

    upright.set_target(arm.fk(LEFT) @ from_xyz_rpy([0, 0, 0], [0, 0.5, 0]))
    upright.move_around()
    assert "tilt" in upright._player._note.content
    with pytest.raises(InputError, match="needs a scene"):
        ArmView(page, arm, max_tilt=bound)


def test_a_planned_move_can_be_wound_back(view, arm, frames):
    view.set_target(arm.fk(RIGHT))
    view.move_around()
    list(frames())
    timeline = view._player.timeline
    timeline.seek(0)
    np.testing.assert_allclose(view.joints, LEFT)
    timeline.seek(1e9)
    np.testing.assert_allclose(pose_of(arm.model, view.joints), arm.fk(RIGHT), atol=1e-9)
    view.set_target(arm.fk(LEFT))
    assert not timeline._slider.visible
