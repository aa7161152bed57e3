import numpy as np
import pytest
from PIL import Image, ImageSequence
from support import loops
from support.commands import run, run_json
from support.manual import code_blocks

from ik_geometric.resources import data_directory

RCCC = (data_directory("config") / "linkages" / "rccc.yaml").read_text()


def test_the_table_has_the_reference_values():
    output = run("linkage rccc").output
    assert "2 assemblies, and no others exist" in output
    assert "108.761181" in output and "-0.150238" in output


def test_json_is_in_the_units_of_the_file():
    reply = run_json("linkage bennett")
    assert (reply["mobility"], reply["complete"], reply["status"]) == (1, True, "OK")
    assert reply["theta"][0] == pytest.approx(np.degrees(loops.BENNETT_THETA), abs=5e-5)


def test_a_typed_input_replaces_those_of_the_file():
    reply = run_json("linkage slider_crank --input d4=100 --range -200 200 --steps 20")
    assert reply["inputs"] == {"d4": 100}
    dead = {round(value, 6) for branch in reply["branches"] for value in branch["dead_points"]}
    assert dead == {-160, -80, 80, 160}
    assert run_json("linkage slider_crank --input d4=0", code=1)["status"] == "UNREACHABLE"


def test_a_plot_keeps_the_name_as_text(tmp_path):
    source, image = tmp_path / "loop.yaml", tmp_path / "curve.svg"
    source.write_text(RCCC.replace("name: RCCC", r"name: '$\bad$ <script>'"))
    output = run("linkage --steps 12 --plot", image, source).output
    assert "branch 2: theta1 from -180" in output
    drawn = image.read_text()
    assert "theta4 (deg)" in drawn and "&lt;script&gt;" in drawn and "<script>" not in drawn


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("rcc", "'bennett', 'five_bar', 'rccc', 'slider_crank'"),
        ("rccc --input d1=3", "'theta1', 'theta2', 'd2'"),
        ("rccc --input theta1=wide", "theta1 must be a finite number"),
        ("rccc --plot curve.yaml", ".png"),
        ("rccc --output d4", "--plot"),
        ("rccc --range 5 5", "two different values"),
        ("rccc --limit d2=1", "LOW:HIGH"),
        ("rccc --from theta1=3", "needs --to"),
        ("rccc --to assembly=3", "from 1 to 2"),
        ("rccc --to assembly=0", "from 1 up"),
        ("five_bar --to theta1=3", "mobility 2"),
        ("rccc --draw loop.mp4", ".gif"),
    ],
)
def test_a_bad_option_names_the_cause(options, cause):
    assert cause in run(f"linkage {options}", code=2).output


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("version: 1", "version: 3", "version: 2"),
        ("a: 4}", "a: 4, d_limits: [0, 1]}", "need `version: 2`"),
        ("a: 2", "a: 2, d_limits: [0, 1]", "pair 1: d_limits: this R pair"),
        ("a: 4}", "a: 4, d_limits: [1, 0]}", "swap"),
        ("a: 4}", "a: 4, d_limits: [0,5, 1,5]}", "must be two numbers"),
        ("type: R", "type: S", "pair 1: type"),
        ("a: 4", "a: 4, d: 1", "give d2 under inputs"),
        ("a: 4", "a: 4,5", "decimals with a point"),
        ("alpha: 45", "alfa: 45", "pair 3 has the unknown key 'alfa'"),
        ("alpha: 60", "alpha: .nan", "pair 4: alpha"),
        ("theta1: 40", "theta0: 40", "theta0"),
        ("theta1: 40", "theta1: 40\n  Theta1: 50", "twice"),
        ("angle: deg", "angle: turns", "units: angle"),
    ],
)
def test_an_inconsistent_file_names_the_field(tmp_path, old, new, cause):
    path = tmp_path / "loop.yaml"
    path.write_text(RCCC.replace(old, new))
    assert cause in run("linkage", path, code=2).output


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_reads_the_same(tmp_path, encoding):
    path = tmp_path / "loop.yaml"
    path.write_text(RCCC, encoding=encoding, newline="\r\n")
    assert run_json("linkage", path) == run_json("linkage rccc")


def test_a_version_1_file_means_the_same_as_version_2(tmp_path):
    assert "version: 1" in RCCC
    (path := tmp_path / "loop.yaml").write_text(RCCC.replace("version: 1", "version: 2"))
    assert run_json("linkage", path) == run_json("linkage rccc")


def test_a_file_gives_limits_and_a_path():
    reply = run_json("linkage five_bar --steps 9")
    theta = np.array(reply["path"]["theta"])
    assert len(reply["theta"]) == 1 and reply["limits"]["theta2"] == pytest.approx([10, 170])
    assert theta[[0, -1]][:, [0, 4]] == pytest.approx(np.array([[20, 100], [110, 10]]))
    zeros, a = np.zeros(5), [100, 160, 160, 100, 80]
    assert max(loops.loop_gap(zeros, a, zeros, row) for row in np.radians(theta)) < 1e-7
    assert "path in 9 rows" in run("linkage five_bar --steps 9").output


def test_typed_limits_and_ends_replace_those_of_the_file():
    reply = run_json("linkage rccc --limit d3=0:inf --from theta1=50 --to theta1=90 --steps 3")
    assert reply["limits"] == {"d3": [0, None]} and len(reply["d"]) == 1
    assert np.array(reply["path"]["theta"])[[0, -1], 0] == pytest.approx([50, 90])
    assert "no path" in run_json("linkage rccc --to assembly=2", code=1)["path_message"]
    assert "theta1 is below" in run("linkage rccc --limit theta1=50:60", code=1).output
    branches = run_json("linkage rccc --limit theta1=30:60 --trace --steps 3")["branches"]
    assert branches[0]["inputs"] == pytest.approx([30, 40, 50, 60])


@pytest.mark.parametrize("options", ["five_bar --steps 4", "rccc --range 0 90 --steps 3"])
def test_the_mechanism_is_drawn_moving(tmp_path, options):
    run(f"linkage {options} --draw", tmp_path / "loop.gif")
    with Image.open(tmp_path / "loop.gif") as image:
        frames = [frame.convert("RGB").tobytes() for frame in ImageSequence.Iterator(image)]
    assert len(frames) == 6 and len(set(frames)) == 4  # there, and back


def test_a_still_drawing_keeps_the_name_as_text(tmp_path):
    source, image = tmp_path / "loop.yaml", tmp_path / "loop.svg"
    source.write_text(RCCC.replace("name: RCCC", r"name: '$\bad$ <script>'"))
    run("linkage --steps 1 --draw", image, source)
    drawn = image.read_text()
    assert "theta1 = 180 deg" in drawn and "&lt;script&gt;" in drawn and "<script>" not in drawn


def test_the_manual_runs(tmp_path):
    names = {}
    for block in code_blocks("docs/nbar.md", "python"):
        exec(block, names)
    assert len(names["modes"]) == 2 and len(names["solutions"].configurations) == 8
    assert names["one"].gap < 1e-9
    (path := tmp_path / "loop.yaml").write_text(*code_blocks("docs/nbar.md", "yaml"))
    reply = run_json("linkage", path)
    assert reply["d"] == run_json("linkage rccc")["d"][:1]
    assert reply["path"]["theta"][-1][0] == pytest.approx(120)
