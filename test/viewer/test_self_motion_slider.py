import numpy as np
from support.descriptions import pose_of

from ik_geometric import Arm, Scene
from ik_geometric.viewer import ArmView
from ik_geometric.viewer.controls.self_motion import _stretches

BENT = np.array([0.3, 0.2, 0.1, 0.4, 0.8, -0.5])


def sweep(view, arc):
    control = view._self_motion
    control._choice.value = control._choice.options[arc]
    control._chosen()
    for percent in np.linspace(0, 100, 6):
        control._slider.value = percent
        control._slid()
        yield view.joints


def test_seven_joints_keep_the_pose_along_every_arc(page):
    twists = np.pi / 2 * np.array([-1, 1, 1, -1, -1, 1, 0])
    arm = Arm.from_dh([0] * 7, twists, [0.3, 0, 0.4, 0, 0.4, 0, 0.1], limits=[[-2.5, 2.5]] * 7)
    view = ArmView(page, arm, [0.3, 0.8, 0.2, -1.2, 0.4, 0.9, 0.1])
    arcs = list(view._self_motion.arcs)
    assert len(arcs) > 1
    for number in (0, len(arcs) - 1):
        rows = np.array(list(sweep(view, number)))
        np.testing.assert_allclose(rows[[0, -1]], arcs[number][[0, -1]], atol=1e-9)
        for q in rows:
            np.testing.assert_allclose(pose_of(arm.model, q), view.target.pose, atol=1e-8)


def test_six_joints_spin_about_the_aimed_axis_and_skip_what_touches(page, arm):
    scene, pose = Scene(arm), arm.fk(BENT)
    scene.add_sphere("ball", 0.05, (pose @ (0, 0, 0.14, 1))[:3])
    view = ArmView(page, arm, BENT, match="position_and_z_axis", scene=scene, axis=(0, 1, 0))
    assert "left out" in view._self_motion._note.content
    assert scene.is_free(np.vstack(view._self_motion.arcs)).all()
    tips = np.array([pose_of(arm.model, q) for q in sweep(view, 0)])
    np.testing.assert_allclose(tips[:, :, [1, 3]] - pose[:, [1, 3]], 0, atol=1e-8)
    assert np.ptp(tips[:, :3, 2], axis=0).max() > 0.5


def test_a_whole_pose_leaves_six_joints_no_slider(page, arm):
    control = ArmView(page, arm, BENT)._self_motion
    assert not control._slider.visible
    assert "needs one freedom" in control._note.content


def test_a_loop_is_cut_only_where_it_touches():
    rows, kept = np.array([[0.0], [1], [2], [3], [0]]), np.array([1, 1, 0, 1, 1], bool)
    assert [piece.ravel().tolist() for piece in _stretches(rows, kept)] == [[3, 0, 1]]
    assert len(_stretches(rows[:-1], kept[:-1])) == 2
