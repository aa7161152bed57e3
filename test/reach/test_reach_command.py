from pathlib import Path

import numpy as np
import pytest
from support.commands import run, run_json
from support.manual import code_blocks

from ik_geometric.reach import load_map
from ik_geometric.reach.survey import Survey

QUICK = "reach motoman_like --spacing 0.4 --directions 6 --rolls 1"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_it_saves_plots_and_plots_again():
    report = run_json(QUICK)
    reach = load_map("motoman_like_reach.npz")
    assert report["poses_reached"] == reach.counts.sum() > 0
    assert Path(report["plot"]).read_bytes().startswith(b"\x89PNG")
    again = run("reach motoman_like_reach.npz --slice Z=390 --mm --plot top.svg")
    assert "400 mm apart" in again.stdout
    assert "z = 0.4 m" in Path("top.svg").read_text()


def test_a_box_in_millimetres():
    run("reach motoman_like --box -400 -200 500 400 200 500 --spacing 200 --mm --no-plot -o a.npz")
    grid = load_map("a.npz").grid
    np.testing.assert_allclose(grid.origin, (-0.4, -0.2, 0.5))
    assert grid.shape == (5, 3, 1)


def test_an_empty_map_is_no_solution():
    assert "nothing was reached" in run(f"{QUICK} --box 9 9 9 10 10 10 --no-plot", code=1).stderr


def test_an_interrupted_run_keeps_the_old_map(folder, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    Path("a.npz").write_text("old")
    monkeypatch.setattr(Survey, "solve", interrupt)
    run(f"{QUICK} -o a.npz", code=130)
    assert [path.read_text() for path in folder.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("rrsr --spacing 0", "positive length"),
        ("rrsr --spacing nan", "NaN"),
        ("rrsr --spacing 1e-6", "wider spacing"),
        ("rrsr --box 1 0 0 0 1 1", "lower x is above"),
        ("rrsr --slice w=1", "like z=0.4"),
        ("rrsr --slice z=40", "outside the map"),
        ("rrsr -o arm.urdf", "must end in .npz"),
        ("rrsr -o nowhere/a.npz", "cannot write"),
        ("rrsr --plot nowhere/a.png", "cannot write"),
        ("rrsr --plot a.txt", "--plot must end in"),
        ("a.npz --spacing 1", "a saved map takes only"),
        ("a.npz", "a.npz"),
    ],
)
def test_mistakes_stop_it_before_any_work(folder, line, message):
    assert message in run(f"reach {line}", code=2).stderr
    assert not list(folder.iterdir())


def test_the_manual_runs():
    names = {}
    exec(*code_blocks("docs/reachability.md", "python"), names)
    assert len(names["usable"]) > 0
    assert Path("table.png").exists()
