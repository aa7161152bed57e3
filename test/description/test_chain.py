import numpy as np
import pytest
from support.descriptions import URDF, pose_of, tree

from ik_geometric.description.urdf import parse_urdf
from ik_geometric.errors import DescriptionError
from ik_geometric.kinematics.link_tree import link_poses

TURN, FIXED = "continuous", "fixed"
ARM = [("base", "a", TURN), ("a", "b", TURN)]
FINGERS = [("b", "hand", FIXED), ("hand", "left", TURN), ("hand", "right", TURN)]
TWO_ARMS = [
    ("base", "torso", TURN),
    *[("torso", side, TURN) for side in ("l", "r")],
    *[(side, f"{side}_tool0", FIXED) for side in ("l", "r")],
]


@pytest.mark.parametrize(
    ("joints", "base", "tip"),
    [
        (ARM, None, "b"),
        ([*ARM, ("base", "stand", FIXED)], None, "b"),
        ([*ARM, ("base", "stand", FIXED)], "stand", "b"),
        ([*ARM, ("b", "flange", FIXED), ("flange", "tool0", FIXED)], None, "tool0"),
        ([*ARM, ("b", "flange", FIXED), ("b", "maker_flange", FIXED)], None, "flange"),
        ([*ARM, *FINGERS, ("b", "ur/tool0", FIXED)], None, "ur/tool0"),
        (TWO_ARMS, "torso", None),
        ([("w", "base", FIXED), *ARM, ("w", "other", TURN)], "base", "b"),
    ],
)
def test_the_tip_is_chosen_only_where_it_is_clear(joints, base, tip):
    if tip is None:
        with pytest.raises(DescriptionError, match=r"--tip.*'l_tool0' \(1\), 'r_tool0' \(1\)"):
            parse_urdf(tree(*joints), base)
    else:
        assert parse_urdf(tree(*joints), base).tip == tip


def test_a_gripper_lists_the_candidates():
    with pytest.raises(DescriptionError, match=r"'left' \(3\), 'right' \(3\), 'hand' \(2\)"):
        parse_urdf(tree(*ARM, *FINGERS))


def test_a_plain_tool0_does_not_hide_a_second_arm():
    with pytest.raises(DescriptionError, match="'tool0'"):
        parse_urdf(tree(*TWO_ARMS).replace("l_tool0", "tool0"))


@pytest.mark.parametrize(
    ("text", "base", "tip", "names"),
    [
        (URDF, "upper", "tool0", ("slide", "wrist")),
        (URDF, "tool0", "base", ("wrist", "slide", "shoulder")),
        (tree(*TWO_ARMS), "l_tool0", "r_tool0", ("to_l", "to_r")),
    ],
)
def test_any_link_can_be_the_base(text, base, tip, names):
    model = parse_urdf(text, base, tip)
    assert model.joint_names == names
    q = np.array([0.3, -0.7, 1.1])[: len(names)]
    links = link_poses(model.robot, base, dict(zip(names, q, strict=True)))
    expected = links[tip]
    np.testing.assert_allclose(pose_of(model, q), expected, rtol=0, atol=1e-13)


def test_a_floating_joint_before_the_base_does_no_harm():
    assert parse_urdf(tree(("world", "base", "floating"), *ARM), "base").tip == "b"


def test_mimic_joints_compose_and_may_follow_a_leader_off_the_chain():
    joints = [
        ("base", "a", TURN, '<mimic joint="to_b" multiplier="2" offset="0.1"/>'),
        ("a", "b", "revolute", '<mimic joint="to_motor" multiplier="-0.5" offset="0.2"/>'),
        ("b", "c", TURN),
        ("base", "motor", "revolute", '<limit lower="-1" upper="2" velocity="4"/>'),
    ]
    model = parse_urdf(tree(*joints), tip="c")
    assert model.joint_names == ("to_motor", "to_c")
    assert model.limits[0].tolist() == [-1, 2]
    free = parse_urdf(tree(*[(parent, child, TURN) for parent, child, *_ in joints]), tip="c")
    b = -0.5 * 0.8 + 0.2
    expected = pose_of(free, [2 * b + 0.1, b, 0.4])
    np.testing.assert_allclose(pose_of(model, [0.8, 0.4]), expected, rtol=0, atol=1e-13)
    links = link_poses(model.robot, model.base, {"to_motor": 0.8, "to_c": 0.4})
    np.testing.assert_allclose(links["c"], expected, rtol=0, atol=1e-13)


@pytest.mark.parametrize(
    ("text", "base", "tip", "message"),
    [
        (URDF, None, "Tool0", "did you mean 'tool0'.*links are 'base'"),
        (URDF, "floor", None, "the base 'floor' is not a link"),
        (URDF, "hand", "tool0", "0 joints move"),
        (URDF, "tool0", None, "no joint moves beyond 'tool0'"),
        (tree(*ARM, ("c", "d", TURN)), "base", "d", "no joints connect"),
        (tree(("a", "b", TURN, '<mimic joint="to_b"/>')), None, None, "cycle"),
        (tree(("a", "b", TURN, '<mimic joint="gone"/>')), None, None, "mimics 'gone'"),
    ],
)
def test_chains_that_do_not_exist(text, base, tip, message):
    with pytest.raises(DescriptionError, match=message):
        parse_urdf(text, base, tip)
