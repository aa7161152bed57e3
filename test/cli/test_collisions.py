"""The collision options, on motoman_like beside a thin post."""

import csv
import json
import os
from pathlib import Path

import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline
from scipy.spatial.transform import Rotation
from support.commands import run, run_json
from support.descriptions import DH_YAML, changed, pose_of
from support.motion_judge import shifted
from support.scenes import joint, link, robot

from ik_geometric import Arm, Scene
from ik_geometric.reach import load_map

ARM = Arm.bundled("motoman_like")
START, GOAL = np.radians([[-40, 20, 0, 0, 45, 0], [40, 20, 0, 0, 45, 0]])
FOLDED = np.array([0.1, 0.1, 1.9, 0.2, 0.5, 0])  # the forearm through the shoulder
CELL = """version: 1
units: {length: mm}
obstacles:
  - {name: post, type: box, size: [60, 60, 1400], xyz: [900, 0, 700]}
"""
UNITS = (" (deg)", " velocity (deg/s)", " acceleration (deg/s2)")
PLAN = "plan motoman_like --scene cell.yaml --degrees --start -40 20 0 0 45 0"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("cell.yaml").write_text(CELL)


def target_at(q):
    shown = run_json("fk motoman_like", *q)
    return ["--xyz", *shown["xyz"], "--quat-xyzw", *shown["quat_xyzw"], "--seed", *q]


def has(document, q):
    return any(np.allclose(found, q, atol=1e-6) for found in document["solutions"])


def test_self_collision_drops_a_folded_posture_unless_the_srdf_allows_it():
    target, contacts = target_at(FOLDED), Scene(ARM).contacts(FOLDED)
    assert contacts and has(run_json("solve motoman_like", *target), FOLDED)
    checked = run_json("solve motoman_like --self-collision", *target, code=1)
    assert checked["status"] == "IN_COLLISION"
    entries = "".join(f'<disable_collisions link1="{a}" link2="{b}"/>' for a, b in contacts)
    Path("arm.srdf").write_text(f"<robot>{entries}</robot>")
    assert has(run_json("solve motoman_like --srdf arm.srdf", *target), FOLDED)


def test_a_target_inside_an_obstacle_names_the_pair():
    found = run_json("solve motoman_like --scene cell.yaml --xyz 0.9 0 0.7 --rpy 0 0 0", code=1)
    assert (found["status"], found["solutions"]) == ("IN_COLLISION", [])
    assert "post" in found["contact"] and "post" in found["message"]


@pytest.mark.parametrize("more", ["", "--position-only", "--windings"])
def test_a_table_is_checked_too(more):
    Path("in.csv").write_text("x,y,z,roll,pitch,yaw\n0.9,0,0.7,0,0,0\n0.7,0.7,0.7,0,0,0\n")
    run(f"solve motoman_like --scene cell.yaml --poses in.csv -o out.csv {more}", code=1)
    _, blocked, *free = csv.reader(Path("out.csv").read_text().splitlines())
    assert blocked[:2] == ["0", "IN_COLLISION"]
    assert Scene.from_file(ARM, "cell.yaml").is_free(np.array(free)[:, 3:].astype(float)).all()


def test_self_motion_marks_the_rows_that_touch():
    line = "solve motoman_like --scene cell.yaml --self-motion --xyz 0.83 0 0.7 --rpy 0 3.14 0"
    found, scene = run_json(line), Scene.from_file(ARM, "cell.yaml")
    assert found["free"] == [scene.is_free(arc).tolist() for arc in found["arcs"]]
    assert {True, False} == {free for arc in found["free"] for free in arc}


def test_a_map_leaves_out_what_is_blocked():
    line = "reach motoman_like --no-plot --box 0.9 0 0.7 0.9 0.5 0.7 --spacing 0.5 --directions 8"
    run(f"{line} -o all.npz")
    assert run_json(f"{line} -o free.npz --scene cell.yaml")["collision_free"]
    every, free = load_map("all.npz"), load_map("free.npz")
    assert (every.collision_free, free.collision_free) == (False, True)
    assert every.counts.all() and (free.counts.ravel() > 0).tolist() == [False, True]


def test_info_says_what_is_checked_or_why_nothing_can_be():
    checks = run_json("info motoman_like --scene cell.yaml")["collisions"]
    assert checks["objects"] == ["post"] and ["link_1", "link_4"] in map(sorted, checks["pairs"])
    mesh = '<collision><geometry><mesh filename="lost.stl"/></geometry></collision>'
    link = '<link name="link_3">'
    Path("arm.urdf").write_text(changed(ARM.model.robot.text, link, link + mesh))
    Path("scara.yaml").write_text(DH_YAML, "utf-8")
    for arm, cause in (("arm.urdf", "lost.stl"), ("scara.yaml", "<collision>")):
        assert cause in run(f"info {arm}").stdout
        assert cause in run(f"info {arm} --self-collision").stdout
        assert cause in run(f"solve {arm} --xyz 0.5 0 0.3 --self-collision", code=2).output


def test_a_visible_link_without_geometry_is_named():
    link = '<link name="tool0"'
    visual = '><visual><geometry><sphere radius="0.1"/></geometry></visual></link>'
    Path("arm.urdf").write_text(changed(ARM.model.robot.text, f"{link}/>", link + visual))
    plain, full = (
        run_json(f"info arm.urdf {more}")["collisions"] for more in ("", "--self-collision")
    )
    assert (plain["links"], plain["unchecked"]) == (full["links"], ["tool0"])
    assert "unchecked: 'tool0'" in run("solve arm.urdf --xyz 1 0 1 --self-collision").output


def test_a_plan_goes_around_the_post_and_both_formats_hold_it():
    scene = Scene.from_file(ARM, "cell.yaml")
    assert not scene.is_free((START + GOAL) / 2)
    for name in ("move.csv", "move.json"):
        run(f"{PLAN} --goal 40 20 0 0 45 0 -o {name}")
    header, *rows = csv.reader(Path("move.csv").read_text().splitlines())
    table, document = np.array(rows, float), json.loads(Path("move.json").read_text())
    assert header[::6] == ["time (s)", *(f"joint_6{unit}" for unit in UNITS)]
    assert (header[-1], set(table[:, -1]), document["version"]) == ("version", {1}, 1)
    keys = ("times", "positions", "velocities", "accelerations")
    np.testing.assert_array_equal(table[:, :-1], np.column_stack([document[key] for key in keys]))

    curve = CubicHermiteSpline(table[:, 0], *np.radians([table[:, 1:7], table[:, 7:13]]))
    path = curve(np.linspace(0, document["duration"], 2000))
    np.testing.assert_allclose(path[[0, -1]], [START, GOAL], atol=1e-12)
    assert scene.is_free(path).all()

    even = run_json(f"{PLAN} --goal 40 20 0 0 45 0 --rate 50")
    np.testing.assert_allclose(np.diff(even["times"]), 0.02)
    times = np.minimum(even["times"], document["duration"])
    np.testing.assert_allclose(np.radians(even["positions"]), curve(times), atol=1e-9)


@pytest.mark.parametrize(
    ("turn", "x_axis"),
    [("", None), ("--rpy 0 90 0", [0, 0, -1]), ("--direction 0 3 -4 --axis x", [0, 0.6, -0.8])],
)
def test_a_plan_to_a_pose_or_part_of_one(turn, x_axis):
    planned = run_json(f"{PLAN} --mm --tool 50 0 0 --xyz 600 600 500 {turn}")
    pose = pose_of(ARM.model, np.radians(planned["positions"][-1]))
    np.testing.assert_allclose(pose[:3] @ [0.05, 0, 0, 1], [0.6, 0.6, 0.5], atol=1e-9)
    if x_axis:
        np.testing.assert_allclose(pose[:3, 0], x_axis, atol=1e-9)


def test_a_line_strays_by_its_tolerance_in_the_typed_units():
    start = pose_of(ARM.model, START)
    goal = shifted(start, 0, 0, 0.1)
    turned = Rotation.from_matrix(start[:3, :3]) * Rotation.from_rotvec([0, 0, 2.5])
    target = ["--xyz", *1000 * goal[:3, 3], "--quat-xyzw", *turned.as_quat()]
    planned = run_json(f"{PLAN} --mm --line --tolerance 1 1 1 2 2 inf", *target)
    tool = np.array([pose_of(ARM.model, q) for q in np.radians(planned["positions"])])
    assert np.abs(tool[:, :2, 3] - start[:2, 3]).max() < 1e-4
    assert np.abs(tool[:, :3, 2] - start[:3, 2]).max() < 1e-3
    assert np.allclose(tool[-1, :3, 3], goal[:3, 3]) and tool[-1, :3, 0] @ start[:3, 0] > 0.9


@pytest.mark.parametrize(
    ("more", "code", "message"),
    [
        ("--goal 40 20 0 0 45 0 --line", 2, "--line goes with a target"),
        ("--xyz 9 0 0 --line", 1, "can follow only"),
        ("--goal 0 20 0 0 45 0", 1, "post"),
        ("--goal 175 20 0 0 45 0", 1, "JOINT_LIMIT"),
        ("--xyz 9 0 0", 1, "REACH"),
        ("--goal 40 20 0 0 55 0 --max-tilt 2", 1, "TILT"),
        ("--goal 40 20 0 0 45 0 --max-tilt 2 --up 1 0 0", 1, "TILT"),
        ("--goal 40 20 0 0 45 0 --up 0 0 1", 2, "--up goes with --max-tilt"),
        ("--xyz 1 0 0 --line --max-tilt 2", 2, "does not go with --line"),
        ("--xyz 1 0 0 --wrap", 2, "--wrap goes with --goal"),
        ("--goal 40 20 0 0 45 0 --jerk 1 2", 2, "--jerk takes one positive number"),
        ("", 2, "give either --goal"),
        ("--goal 40 20 0 0 45 0 --rpy 0 0 0", 2, "give either --goal"),
        ("--goal 40 20 0 0 45 0 --rate 0", 2, "--rate must be positive"),
        ("--goal 40 20 0 0 45 0 --json", 2, "end the output's name in .json"),
        ("--goal 40 20 0 0 45 0 --joint-limits move.csv", 2, "is also an input"),
    ],
)
def test_without_a_plan_the_earlier_file_stays(more, code, message):
    Path("move.csv").write_text("good")
    assert message in run(f"{PLAN} -o move.csv {more}", code=code).output
    assert Path("move.csv").read_text() == "good"
    assert sorted(os.listdir()) == ["cell.yaml", "move.csv"]


def test_a_plan_stays_upright_and_within_a_jerk_limit():
    planned = run_json(f"{PLAN} --goal 40 20 0 0 45 0 --max-tilt 2 --jerk 600")
    ups = np.array([pose_of(ARM.model, q)[2, :3] for q in np.radians(planned["positions"])])
    assert (ups @ ups[0]).min() >= np.cos(np.radians(2))
    jerks = np.diff(planned["accelerations"], axis=0).T / np.diff(planned["times"])
    assert 300 < np.abs(jerks).max() <= 600 * (1 + 1e-6)


def test_wrap_takes_a_continuous_joint_the_short_way_round():
    bead = link("bead", ('<sphere radius="0.05"/>', "1 0 0"))
    text = robot(link("base"), bead, joint("j", "continuous", "base", "bead"))
    Path("table.urdf").write_text(text)
    planned = run_json("plan table.urdf --degrees --start 170 --goal -170 --wrap")
    assert planned["positions"][-1] == [pytest.approx(190)]
