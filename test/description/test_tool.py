import pickle

import numpy as np
import pytest
from support.random_arms import layout, random_pose

from ik_geometric import Arm, InputError
from ik_geometric.kinematics.link_tree import link_poses

Q = np.array([0.3, -0.4, 0.5, 0.6, 0.7, 0.8])
TOOL = random_pose(np.random.default_rng(0))


def test_the_tip_moves_and_the_arm_is_solved_as_before():
    for bare in (Arm.bundled("motoman_like"), layout("ur")):
        arm = pickle.loads(pickle.dumps(bare.with_tool(TOOL)))
        assert arm.fk(Q) == pytest.approx(bare.fk(Q) @ TOOL, abs=1e-12)
        assert arm.method == bare.method
        assert arm.ik(arm.fk(Q)).q == pytest.approx(bare.ik(bare.fk(Q)).q, abs=1e-9)


def test_the_robot_and_its_text_gain_the_link():
    text = Arm.bundled("motoman_like").model.robot.text + "<!-- not the </robot> -->"
    arm = Arm.from_urdf_text(text).with_tool(TOOL).with_tool(TOOL)
    model = arm.model
    links = link_poses(model.robot, model.base, dict(zip(arm.joint_names, Q, strict=True)))
    assert model.tip == "tcp_2" and links["tcp_2"] == pytest.approx(arm.fk(Q), abs=1e-12)
    read_back = Arm.from_urdf_text(model.robot.text, tip=model.tip)
    assert read_back.fk(Q) == pytest.approx(arm.fk(Q), abs=1e-12)


def test_a_tool_must_be_a_pose():
    with pytest.raises(InputError, match="the tool"):
        layout("ur").with_tool(2 * np.eye(4))
