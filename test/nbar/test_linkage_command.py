import numpy as np
import pytest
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
        ("rcc", "'bennett', 'rccc', 'slider_crank'"),
        ("rccc --input d1=3", "'theta1', 'theta2', 'd2'"),
        ("rccc --input theta1=wide", "theta1 must be a finite number"),
        ("rccc --plot curve.yaml", ".png"),
        ("rccc --output d4", "--plot"),
        ("rccc --range 5 5", "two different values"),
    ],
)
def test_a_bad_option_names_the_cause(options, cause):
    assert cause in run(f"linkage {options}", code=2).output


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("version: 1", "version: 2", "version: 1"),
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


def test_the_manual_runs(tmp_path):
    names = {}
    for block in code_blocks("docs/nbar.md", "python"):
        exec(block, names)
    assert len(names["modes"]) == 2 and len(names["solutions"].configurations) == 8
    (path := tmp_path / "loop.yaml").write_text(*code_blocks("docs/nbar.md", "yaml"))
    assert run_json("linkage", path)["d"] == run_json("linkage rccc")["d"]
