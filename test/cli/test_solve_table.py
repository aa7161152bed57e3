import csv
import json
import os
import pty
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.commands import PROGRAM, run
from support.descriptions import pose_of

from ik_geometric import Arm
from ik_geometric.description.bundled import bundled_path
from ik_geometric.description.sources import load_description
from ik_geometric.files import pose_file

MODEL = load_description("motoman_like")
POSES = np.array([pose_of(MODEL, q) for q in np.random.default_rng(5).uniform(-1, 1, (5, 6))])
HEADER = "name,x,y,z,qx,qy,qz,qw\n"
ROWS = "".join(
    ",".join(map(str, [f"=p{i}", *pose[:3, 3], *Rotation.from_matrix(pose[:3, :3]).as_quat()]))
    + "\n"
    for i, pose in enumerate(POSES)
)
SOLVE = "solve motoman_like --poses"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(pose_file, "BLOCK", 2)
    Path("in.csv").write_text(HEADER + ROWS)
    Path("out.csv").write_text("good")
    np.save("in.npy", POSES)


def assert_nothing_changed():
    assert Path("out.csv").read_text() == "good"
    assert sorted(os.listdir()) == ["in.csv", "in.npy", "out.csv"]


@pytest.mark.parametrize("windings", [False, True])
def test_csv_has_every_solution_and_marks_the_unsolved(windings):
    Path("in.csv").write_text(HEADER + ROWS + "far,9,9,9,0,0,0,1\n")
    result = run(f"{SOLVE} in.csv -o out.csv --degrees", *["--windings"] * windings, code=1)
    assert "Solved 5 of 6 poses, 1 UNREACHABLE" in result.output
    header, *rows, last = csv.reader(Path("out.csv").read_text().splitlines())
    assert header[:5] == ["pose", "name", "status", "solution", "joint_1 (deg)"]
    assert last == ["5", "far", "UNREACHABLE", *[""] * 7]
    assert len(rows) == sum(len(Arm(MODEL).ik(pose, windings=windings).q) for pose in POSES)
    for index, name, _, _, *q in rows:
        assert name == f"'=p{index}"
        reached = pose_of(MODEL, np.radians(np.array(q, float)))
        np.testing.assert_allclose(reached, POSES[int(index)], atol=1e-9)


def test_arrays_and_json_lines_hold_the_same_solutions():
    run(f"{SOLVE} in.npy -o out.npy")
    run(f"{SOLVE} in.csv -o out.jsonl")
    lines = Path("out.jsonl").read_text().splitlines()
    for pose, padded, line in zip(POSES, np.load("out.npy"), lines, strict=True):
        solutions = json.loads(line)["solutions"]
        np.testing.assert_allclose(padded[: len(solutions)], solutions, atol=1e-9)
        assert np.isnan(padded[len(solutions) :]).all()
        np.testing.assert_allclose(pose_of(MODEL, padded[0]), pose, atol=1e-9)


def test_positions_alone():
    np.savetxt("in.csv", 1000 * POSES[:2, :3, 3])
    run(f"{SOLVE} in.csv --columns x,y,z --position-only --mm --max-solutions 1 -o out.npy")
    for pose, (q,) in zip(POSES[:2], np.load("out.npy"), strict=True):
        np.testing.assert_allclose(pose_of(MODEL, q)[:, 3], pose[:, 3], atol=1e-9)


def test_a_joint_name_is_no_formula():
    Path("arm.urdf").write_text(bundled_path("motoman_like").read_text().replace("joint_1", "=A1"))
    assert ",'=A1 (rad)," in run("solve arm.urdf --poses in.npy").stdout


def test_a_fault_late_in_the_file_keeps_the_old_output():
    Path("in.csv").write_text(HEADER + ROWS + "bad,1,2,three,0,0,0,1\n")
    assert "in.csv, line 7" in run(f"{SOLVE} in.csv -o out.csv", code=2).output
    assert_nothing_changed()


@pytest.mark.parametrize(
    ("output", "message"),
    [("./in.csv", "also an input"), ("out.xlsx", "not .xlsx"), ("no/out.csv", "cannot write")],
)
def test_outputs_that_are_refused(output, message):
    assert message in run(f"{SOLVE} in.csv -o {output}", code=2).output
    assert Path("in.csv").read_text() == HEADER + ROWS
    assert_nothing_changed()


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_a_bar_shows_progress_and_an_interruption_keeps_the_old_output(ending):
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        [*PROGRAM, *SOLVE.split(), "/dev/stdin", "-o", "out.csv"],
        stdin=subprocess.PIPE,
        stderr=terminal,
        env={**os.environ, "TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        process.stdin.write((HEADER + ROWS * 500).encode())  # over one block, with no end yet
        process.stdin.flush()
        shown = b""
        while b" poses" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(ending)
        assert process.wait(60) == 128 + ending
    os.close(screen)
    assert_nothing_changed()


def test_a_reader_that_stops_early_causes_no_traceback():
    np.save("in.npy", np.tile(POSES, (1000, 1, 1)))
    with subprocess.Popen(
        [*PROGRAM, *SOLVE.split(), "in.npy"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        assert process.stdout.readline().startswith(b"pose,status")
        process.stdout.close()
        assert b"Error" not in process.stderr.read()
        assert process.wait(60) == 141


def test_a_controllers_export_in_its_code_page():
    pose, label = POSES[0], "抓取\N{IDEOGRAPHIC SPACE}1"
    abc = Rotation.from_matrix(pose[:3, :3]).as_euler("ZYX", degrees=True)
    row = ";".join(map(str, [label, *1000 * pose[:3, 3], *abc]))
    Path("in.csv").write_text(f"Name;X;Y;Z;A;B;C\n{row}\n", "gbk")
    line = f"{SOLVE} in.csv -o out.csv --mm --convention kuka"
    assert "--encoding" in run(line, code=2).output
    assert_nothing_changed()
    run(line, "--encoding", "gbk")
    _, (_, name, _, _, *q), *_ = csv.reader(Path("out.csv").read_text("utf-8").splitlines())
    assert name == label
    np.testing.assert_allclose(pose_of(MODEL, np.array(q, float)), pose, atol=1e-9)


@pytest.mark.parametrize("way", ["free", "one direction", "a direction each"])
def test_a_table_of_positions(way):
    aims = POSES[:, :3, 0] if way == "a direction each" else np.tile([0, 0, -1], (5, 1))
    header = "x,y,z,dir_x,dir_y,dir_z"
    points = POSES[:, :3, 3] * [0.7, 0.7, 0.7] if way == "one direction" else POSES[:, :3, 3]
    np.savetxt("in.csv", np.hstack([points, 2 * aims]), delimiter=",", header=header, comments="")
    more = {"free": "--position-only", "one direction": "--axis x --direction 0 0 -1"}
    run(f"{SOLVE} in.csv -o out.npy --max-solutions 1 {more.get(way, '--axis x')}")
    reached = np.array([pose_of(MODEL, q) for (q,) in np.load("out.npy")])
    np.testing.assert_allclose(reached[:, :3, 3], points, atol=1e-9)
    if way != "free":
        np.testing.assert_allclose(reached[:, :3, 0], aims, atol=1e-9)


def test_the_first_unsolved_pose_gets_a_hint():
    Path("in.csv").write_text(HEADER + ROWS + "far,900,0,400,0,0,0,1\n")
    assert "for pose 5, lengths are in metres" in run(f"{SOLVE} in.csv", code=1).output
