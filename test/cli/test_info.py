import pytest
from support.commands import run, run_json
from support.descriptions import DH_YAML, URDF, changed, tree

from ik_geometric import Arm


def test_the_chain_limits_and_method_are_shown():
    text = run("info motoman_like").stdout
    for part in ("base_link > link_1", Arm.bundled("motoman_like").method, "every", "-2.9700"):
        assert part in text


def test_json_is_in_the_chosen_units(tmp_path):
    (tmp_path / "arm.yaml").write_text(DH_YAML, encoding="utf-8")
    joints = run_json("info --mm --degrees", tmp_path / "arm.yaml")["joints"]
    assert [joint["unit"] for joint in joints] == ["deg", "deg", "mm", "deg"]
    assert [joint["upper"] for joint in joints] == pytest.approx([140, 150, 200, None])


def test_surprising_limits_are_pointed_out(tmp_path):
    (tmp_path / "arm.urdf").write_text(
        tree(
            ("base", "a", "revolute", '<limit lower="-170" upper="170"/>'),
            ("a", "b", "revolute", '<limit velocity="1"/>'),
            ("b", "c", "revolute", '<limit lower="-1" upper="1"/><mimic joint="to_a"/>'),
        )
    )
    text = run("info", tmp_path / "arm.urdf").stdout
    for part in ("written in degrees", "'to_b' cannot move", "follows 'to_a'", "past its own"):
        assert part in text


def test_soft_limits_accelerations_and_warnings_are_shown(tmp_path):
    safety = '<safety_controller soft_lower_limit="-1" soft_upper_limit="2"/>'
    text = changed(URDF, '<limit lower="-1.5"', f'{safety}<limit acceleration="4" lower="-1.5"')
    (tmp_path / "arm.urdf").write_text(
        changed(text, 'rpy="0 0.7 0"', 'quat_xyzw="0 1 0 0"'), "utf-8"
    )
    shown = run("info", tmp_path / "arm.urdf").output
    assert "warning: " in shown and "soft upper" in shown and "deceleration" not in shown
    document = run_json("info", tmp_path / "arm.urdf")
    first = document["joints"][0]
    assert [first[key] for key in ("upper", "soft_upper", "acceleration")] == [2.5, 2, 4]
    assert "quat_xyzw" in document["warnings"][0]
