"""`plan` with a job file, and with a table of poses."""

import csv
from pathlib import Path

import numpy as np
import pytest
from support.commands import run, run_json

from ik_geometric import Arm
from ik_geometric.resources import data_directory

CONFIG = data_directory("config")
JOB = (CONFIG / "jobs/over_the_wall.yaml").read_text()
PLAN = "plan motoman_like --degrees --start 0 -20 0 0 60 0 --tool 0.1 0 0 0 90 0"
SCENE = "--scene", CONFIG / "scenes/part.yaml"


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def tip(degrees):
    return (Arm.bundled("motoman_like").fk(np.radians(degrees)) @ [0.1, 0, 0, 1])[..., :3]


def test_a_job_is_written_with_what_the_gripper_does():
    Path("job.yaml").write_text(JOB)
    written = run_json(PLAN, *SCENE, "--job", "job.yaml")
    reach, carry, leave = written["motions"]
    assert reach["gripper"] == {"action": "pick", "object": "part", "fingers": {}}
    assert (carry["gripper"]["action"], carry["steps"], leave["gripper"]) == ("place", [0, 1], None)
    assert np.allclose(tip(carry["positions"])[[0, -1]], [[0.8, 0.55, 0.25], [0.8, -0.55, 0.25]])
    assert written["duration"] == sum(motion["duration"] for motion in written["motions"])

    run(PLAN, *SCENE, "--job", "job.yaml", "--rate", 100, "-o", "job.csv")
    rows = list(csv.DictReader(Path("job.csv").read_text().splitlines()))
    acts = [(row["motion"], row["step"], row["gripper"]) for row in rows if row["gripper"]]
    assert acts == [("0", "0", "pick"), ("1", "1", "place")]
    assert np.allclose(np.diff([float(r["time (s)"]) for r in rows if r["motion"] == "1"]), 0.01)


def test_a_refused_job_names_its_line_and_writes_nothing():
    Path("job.yaml").write_text(JOB.replace("-0.55, 0.2]", "-0.55, 0.19]"))
    refused = run_json(PLAN, *SCENE, "--job", "job.yaml", "-o", "job.json", code=1)
    assert refused["message"].startswith("job.yaml, line 14: Step 2 (Place 'part')")
    assert (refused["step"], refused["contact"]) == (1, ["part", "right_stand"])
    assert not Path("job.json").exists()

    Path("job.yaml").write_text(JOB.replace("name: part", "name: prat"))
    assert "job.yaml, line 7: Step 1" in run(PLAN, *SCENE, "--job", "job.yaml", code=2).output


@pytest.mark.parametrize(
    ("header", "orientation"),
    [(",roll,pitch,yaw", ",180,0,0"), (",dir_x,dir_y,dir_z", ",0,0,-1"), ("", "")],
)
def test_a_table_of_poses_is_followed_at_the_tools_speed(header, orientation):
    corners = ["0.8,0.3,0.5", "0.9,0.3,0.5", "0.9,0.4,0.5"]
    Path("path.csv").write_text("\n".join([f"x,y,z{header}", *(c + orientation for c in corners)]))
    options = "--poses path.csv --tool-speed 0.05 --blend 0.02 --rate 50"
    written = run_json(f"{PLAN} {options}", *["--position-only"] * (not header))
    points = tip(written["positions"])
    assert np.allclose(points[-1], [0.9, 0.4, 0.5])
    speeds = np.linalg.norm(np.diff(points, axis=0), axis=1) * 50
    assert np.abs(speeds[-160:-20] / 0.05 - 1).max() < 0.02


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("--job a.yaml --poses b.csv", "give either"),
        ("--job a.yaml --blend 1", "--blend goes with"),
        ("--job a.yaml --max-tilt 1", "--max-tilt goes with"),
        ("--goal 0 0 0 0 0 0 --tool-speed 1", "--tool-speed goes with"),
    ],
)
def test_options_that_would_be_ignored_are_refused(more, words):
    assert words in run(f"{PLAN} {more}", code=2).output
