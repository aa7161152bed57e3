import re

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.commands import run, run_json
from support.descriptions import DH_YAML, changed, pose_of

from ik_geometric import Arm
from ik_geometric.description.sources import load_description

MODEL = load_description("motoman_like")
Q = np.array([-0.4, 0.3, -0.2, 0.5, -1.0, 0.7])
POSE = pose_of(MODEL, Q)
XYZ, ROTATION = POSE[:3, 3], Rotation.from_matrix(POSE[:3, :3])
TARGET = ["--xyz", *XYZ, "--rpy", *ROTATION.as_euler("xyz")]


@pytest.mark.parametrize(
    ("target", "unit"),
    [
        (TARGET, 1),
        ([f"--xyz={XYZ[0]}", *XYZ[1:], "--quat-xyzw", *-ROTATION.as_quat()], 1),
        (["--xyz", ",".join(map(str, XYZ)), "--quat-wxyz", *np.roll(ROTATION.as_quat(), 1)], 1),
        (
            ["--mm", "--degrees", "--xyz", *1000 * XYZ, "--rpy", *ROTATION.as_euler("xyz", True)],
            np.pi / 180,
        ),
    ],
)
def test_every_way_to_type_a_pose_gives_every_solution(target, unit):
    found = run_json("solve", *target, "--seed", *Q / unit, "motoman_like")
    solutions = np.array(found["solutions"]) * unit
    assert (found["status"], len(solutions)) == ("OK", len(Arm(MODEL).ik(POSE).q))
    np.testing.assert_allclose(solutions[0], Q, atol=1e-9)
    for q in solutions:
        np.testing.assert_allclose(pose_of(MODEL, q), POSE, atol=1e-9)


def test_the_table_for_people():
    lines = run("solve motoman_like --ignore-limits --max-solutions 2 --seed", *Q, *TARGET).stdout
    title, header, _, first, _ = lines.splitlines()
    assert title.startswith(f"2 of {len(Arm(MODEL).ik(POSE, limits=False).q)} solutions")
    assert "joint_1 (rad)" in header
    assert [float(word) for word in first.split()] == [1, *Q]


def test_no_solution_is_exit_code_1_and_says_why():
    line = "solve motoman_like --xyz 500 0 400 --rpy 0 0 0"
    assert "add --mm" in run(line, code=1).output
    found = run_json(line, code=1)
    assert (found["status"], found["solutions"]) == ("UNREACHABLE", [])


def test_a_direction_with_a_locked_joint():
    target = ["--xyz", *XYZ, "--direction", *POSE[:3, 2]]
    for q in run_json("solve motoman_like --degrees --lock joint_6=-30", *target)["solutions"]:
        assert q[5] == pytest.approx(-30)
        np.testing.assert_allclose(pose_of(MODEL, np.radians(q))[:, 2:], POSE[:, 2:], atol=1e-9)


def test_a_short_arm_needs_a_tolerance_for_a_rounded_pose(tmp_path):
    path = tmp_path / "scara.yaml"
    path.write_text(DH_YAML, encoding="utf-8")
    exact = run_json("fk --mm --degrees", path, 20, -50, 80, 10)
    target = ["--xyz", *np.round(exact["xyz"], 1), "--rpy", *np.add(exact["rpy"], 0.02), path]
    assert "--tolerance" in run("solve --mm --degrees", *target, code=1).output
    found = run_json("solve --mm --degrees --tolerance 1 0.1 --seed 20 -50 80 10", *target)
    np.testing.assert_allclose(found["solutions"][0], [20, -50, 80, 10], atol=0.2)
    assert 0 < found["errors"][0][1] < 0.1


def test_soft_limits_are_kept_when_asked(tmp_path):
    limit = '<limit lower="-2.44"'
    safety = '<safety_controller soft_lower_limit="-0.9" soft_upper_limit="2"/>'
    (tmp_path / "arm.urdf").write_text(changed(MODEL.robot.text, limit, safety + limit))
    every = np.array(run_json("solve", tmp_path / "arm.urdf", *TARGET)["solutions"])
    kept = run_json("solve --soft-limits", tmp_path / "arm.urdf", *TARGET)["solutions"]
    assert 0 < len(kept) < len(every)
    np.testing.assert_allclose(kept, every[(every[:, 4] > -0.9) & (every[:, 4] < 2)], atol=1e-9)


TOOL = np.eye(4)
TOOL[:3] = np.column_stack([Rotation.from_euler("y", 90, True).as_matrix(), [0.1, 0, 0.02]])


def test_a_tool_moves_the_tip_in_fk_solve_and_info():
    tool = "--mm --degrees --tool 100 0 20 0 90 0"
    shown = run_json("fk motoman_like", *np.degrees(Q), *tool.split())
    np.testing.assert_allclose(shown["xyz"], 1000 * (POSE @ TOOL)[:3, 3], atol=1e-6)
    target = ["--xyz", *shown["xyz"], "--rpy", *shown["rpy"], "--seed", *np.degrees(Q)]
    found = run_json(f"solve motoman_like {tool}", *target)
    np.testing.assert_allclose(np.radians(found["solutions"][0]), Q, atol=1e-9)
    assert run_json(f"info motoman_like {tool}")["links"][-2:] == ["tool0", "tcp"]


@pytest.mark.parametrize(
    ("axis", "vector"), [("x", [1, 0, 0]), ("-y", [0, -1, 0]), ("3 0 -4", [0.6, 0, -0.8])]
)
def test_any_axis_of_the_tip_can_be_aimed(axis, vector):
    found = run_json(f"solve motoman_like --xyz 0.8 0 0.4 --direction 0 0 -1 --axis {axis}")
    assert found["solutions"]
    for q in found["solutions"]:
        np.testing.assert_allclose(pose_of(MODEL, q)[:3, :3] @ vector, [0, 0, -1], atol=1e-9)


def test_aiming_z_of_a_flange_that_points_along_x_gives_a_warning():
    line = "solve motoman_like --xyz 0.8 0 0.4 --direction 0 0 -1"
    assert "add --axis x" in run(line).output
    assert "warning" not in run(line, "--axis", "z").output


@pytest.fixture
def scara(tmp_path):
    """The file, and a rounded target of it whose pitch is off by a little."""
    path = tmp_path / "scara.yaml"
    path.write_text(DH_YAML, encoding="utf-8")
    exact = run_json("fk --mm --degrees", path, 20, -50, 80, 10)
    return [path, "--mm", "--degrees", "--xyz", *exact["xyz"], "--rpy", *np.add(exact["rpy"], 0.02)]


def test_a_near_miss_names_a_tolerance_that_works_as_typed(scara):
    missed = run_json("solve", *scara, code=1)
    assert 0.005 < missed["near_miss"]["error"][1] < 0.04
    advice = re.search(r"--tolerance \S+ \S+", missed["message"])[0]
    assert run_json(f"solve {advice}", *scara)["solutions"]


def test_a_tolerance_for_each_axis(scara):
    found = run_json("solve --tolerance 0 0 0 inf inf inf", *scara)
    assert found["errors"][0][0] < 1e-6
    run("solve --tolerance 5 5 5 0 0 0", *scara, code=1)


@pytest.mark.parametrize("turn", [TARGET[4:], ["--direction", *POSE[:3, 0]]])
def test_self_motion_spins_the_tool_in_even_steps(turn):
    found = run_json("solve motoman_like --self-motion --axis x --step 0.3", *TARGET[:4], *turn)
    assert sum(map(len, found["arcs"])) > 20
    for arc in found["arcs"]:
        assert abs(np.diff(arc, axis=0)).max() <= 0.3
        for q in arc[::7]:
            np.testing.assert_allclose(pose_of(MODEL, q)[:, ::3], POSE[:, ::3], atol=1e-9)
    assert run_json("solve motoman_like --self-motion --xyz 9 0 0", *turn, code=1)["arcs"] == []
