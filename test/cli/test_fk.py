import numpy as np
import pytest
from support.commands import run, run_json
from support.descriptions import URDF, pose_of

from ik_geometric.description.urdf import parse_urdf

POSE = pose_of(parse_urdf(URDF), [-0.5, 0.1, -2.0])


@pytest.fixture(autouse=True)
def arm_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "arm.urdf").write_text(URDF, encoding="utf-8")


@pytest.mark.parametrize(
    "values",
    ["-.5 0.1 -2", "-5e-1,0.1,-2", "'[-0.5, 0.1, -2]'", "-0.5, 0.1, -2", "-0.5 --tip tool0 .1 -2"],
)
def test_negative_numbers_just_work(values):
    np.testing.assert_allclose(run_json(f"fk arm.urdf {values}")["matrix"], POSE, atol=1e-14)


def test_each_joint_takes_its_own_kind_of_unit():
    found = run_json("fk arm.urdf --degrees --mm", np.degrees(-0.5), 100, np.degrees(-2))
    np.testing.assert_allclose(found["xyz"], 1000 * POSE[:3, 3], atol=1e-11)
    assert found["units"] == {"length": "mm", "angle": "deg"} and found["within_limits"]


def test_values_outside_the_limits_get_a_warning():
    assert "limits of 'shoulder'; add --degrees" in run("fk arm.urdf 90 0 0").output


def test_xacro_arguments_reach_the_file(tmp_path):
    (tmp_path / "arm.xacro").write_text(URDF.replace("0 0 0.3", "0 0 $(arg h)"), encoding="utf-8")
    found = run_json("fk arm.xacro --arg h:=1.3 -0.5 0.1 -2")
    np.testing.assert_allclose(found["xyz"], POSE[:3, 3] + (0, 0, 1), atol=1e-14)
