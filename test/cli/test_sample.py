import io
import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support.commands import run


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def printed(line, dimension=3):
    table = np.loadtxt(io.StringIO(run(line).stdout), delimiter=",", skiprows=1)
    return table[:, 2:].reshape(int(table[-1, 0]) + 1, -1, dimension)


def test_every_format_holds_the_same_loops():
    line = "sample 1 2 --repeat 3 -n 4 --seed 1 --uniform"
    shapes = printed(line)
    assert shapes.shape == (4, 6, 3)
    assert_allclose(np.linalg.norm(np.roll(shapes, -1, 1) - shapes, axis=2), [[1, 2] * 3] * 4)
    for name in ("a.npy", "a.json", "a.csv"):
        assert run(f"{line} -o {name}").stdout == ""
    document = json.loads(Path("a.json").read_text())
    assert (document["version"], document["components"], document["edges"][-1]) == (1, 1, [5, 0])
    assert_array_equal(document["shapes"], shapes)
    assert_array_equal(np.load("a.npy"), shapes)
    assert Path("a.csv").read_text() == run(line).stdout


def test_constraints():
    assert (printed("sample 1 1 1 --planar --tip -1 0.5", 2)[:, -1] == [-1, 0.5]).all()
    assert printed("sample 1 1 --max-lengths 2 2 --tip 3 0 0").shape == (12, 3, 3)
    cone = "--before-tip 3 0 0 --tip 4 0 0 --direction 0 0 -1 --angle 60 --degrees"
    assert_allclose(printed(f"sample 3 3 2 1 {cone}")[:, 2, 2], -1)


@pytest.mark.parametrize("planar", ["", "--planar"])
def test_a_plot(planar):
    run(f"sample 3 3 3 1 1 -n 2 {planar} --plot a.png")
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


def test_an_unreachable_tip_gives_the_range():
    assert "[1, 5]" in run("sample 3 2 --tip 6 0 0 -o a.csv", code=1).stderr
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("1 -1 1", "link 1"),
        ("1 1 nan", "link 2"),
        ("1 --repeat 10000000000", "the limit"),
        ("1 1 1 -n 10000000000", "the limit"),
        ("1 1 1 --tip 1 1", "--tip takes 3"),
        ("1 1 1 --before-tip 1 1 1", "needs --tip"),
        ("1 1 1 --planar --max-lengths 2 2 2", "--planar"),
        ("1 1 1 1 --planar --uniform", "no uniform law"),
        ("1 1 1 --plot a.csv", "--plot must end"),
        ("1 1 1 --plot missing/a.png", "cannot write"),
    ],
)
def test_a_mistake_leaves_the_old_file(arguments, message):
    Path("a.csv").write_text("old")
    assert message in run(f"sample {arguments} -o a.csv", code=2).stderr
    assert [(file.name, file.read_text()) for file in Path().iterdir()] == [("a.csv", "old")]
