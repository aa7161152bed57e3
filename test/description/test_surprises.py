import pytest
from support.descriptions import URDF, changed, tree

from ik_geometric import InputWarning
from ik_geometric.description.urdf import parse_urdf
from ik_geometric.errors import DescriptionError

pytestmark = pytest.mark.filterwarnings("error")
QUATERNION = changed(URDF, 'rpy="0 0.7 0"', 'quat_xyzw="0 1 0 0"')


def warning_of(text):
    with pytest.warns(InputWarning) as caught:
        model = parse_urdf(text)
    assert model.warnings == tuple(str(each.message) for each in caught)
    assert caught[0].filename == __file__
    (message,) = model.warnings
    return message


def test_a_quaternion_that_tf_would_not_show():
    assert "line 28: quat_xyzw" in warning_of(QUATERNION)
    assert not parse_urdf(changed(QUATERNION, "<robot ", '<robot version="1.1" ')).warnings


def test_a_limit_that_is_no_number():
    limit = '<safety_controller soft_lower_limit="-1,2" soft_upper_limit="2"/><limit lower="-1.5"'
    text = changed(URDF, '<limit lower="-1.5"', limit)
    assert "soft_lower_limit='-1,2' is not a number" in warning_of(text)
    with pytest.warns(InputWarning):
        assert parse_urdf(text).soft_limits[0].tolist() == [-1.5, 2]


def ending_in(link, kind="revolute", upper=1.0):
    arm = [(f"l{i}", f"l{i + 1}", "continuous") for i in range(5)]
    return tree(*arm, ("l5", link, kind, f'<limit lower="0" upper="{upper}"/>'))


@pytest.mark.parametrize(
    "last", [("moving_jaw",), ("Gripper",), ("left_finger",), ("l6", "prismatic", 0.04)]
)
def test_a_single_jaw_stays_the_last_joint_with_a_warning(last):
    text = ending_in(*last)
    assert f"'to_{last[0]}' is solved as joint 6" in warning_of(text)
    assert len(parse_urdf(text, tip=last[0]).joint_names) == 6
    assert len(parse_urdf(text, tip="l5").joint_names) == 5


@pytest.mark.parametrize("last", [("l6",), ("gripper_base",), ("l6", "prismatic", 0.3)])
def test_a_wrist_is_no_jaw(last):
    assert not parse_urdf(ending_in(*last)).warnings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("<mujoco><worldbody/></mujoco>", r"a MuJoCo \(MJCF\) file, not a URDF; .*Arm.from_file"),
        ("<sdf version='1.9'><model/></sdf>", "SDF file, .* not read; .*to URDF"),
        ("<launch/>", "not a URDF, since it begins with <launch>.*; give"),
    ],
)
def test_another_format_is_named(text, message):
    with pytest.raises(DescriptionError, match=message):
        parse_urdf(text)
