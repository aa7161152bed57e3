import numpy as np
import pytest
import trimesh
from support.coal_judge import pose
from support.scenes import PANDA_SRDF, READY, crane, panda

from ik_geometric import DescriptionError, InputWarning, Scene

TEXT = """
version: 1
units: {length: mm, angle: deg}
margin: 5
obstacles:
  - {name: table, type: box, size: [2000, 1000, 40], xyz: [0, 0, -20]}
  - {name: pipe, type: cylinder, radius: 30, length: 500, xyz: [0, 400, 300], rpy: [90, 0, 0]}
  - {name: load, type: sphere, radius: 40, xyz: [40, 0, 0], link: tool0}
  - {name: bin, type: mesh, file: parts/bin.stl, scale: 0.001, xyz: [-700, 0, 100]}
  - {name: marks, type: points, points: [[0, 0, 0], [10, 0, 0]], radius: 2, xyz: [0, 0, 2000]}
  - {name: scan, type: points, file: scan.npy, radius: 10}
allow: [[pipe, boom]]
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "parts").mkdir()
    trimesh.creation.box([200, 100, 100]).export(tmp_path / "parts/bin.stl")
    np.save(tmp_path / "scan.npy", np.array([[0, 2, 0]], np.float32))
    return tmp_path


def load(folder, text, arm=None):
    (folder / "cell.yaml").write_text(text)
    return Scene.from_file(arm or crane(), folder / "cell.yaml")


def test_every_kind_of_object_is_read_in_the_files_units(folder):
    scene = load(folder, TEXT)
    items = scene.objects
    assert scene.margin == 0.005 and items["table"].size == (2, 1, 0.04)
    np.testing.assert_allclose(
        items["pipe"].pose, pose([0, 0.4, 0.3], [np.pi / 2, 0, 0]), atol=1e-15
    )
    assert items["load"].link == "tool0" and items["bin"].size == (0.001,) * 3
    np.testing.assert_allclose(items["marks"].points, [[0, 0, 0], [0.01, 0, 0]])
    np.testing.assert_allclose(items["scan"].points, [[0, 2, 0]])
    assert scene.is_free([0, 0, 0])
    assert scene.contacts([-0.497, 0, 0]) == [("carriage", "bin")]
    assert ("boom", "pipe") not in scene.contacts([0, np.pi / 2, 0.5])


def test_the_file_names_an_srdf_and_the_grippers_joints(folder):
    text = (
        f"version: 1\nunits: {{length: cm}}\nsrdf: {PANDA_SRDF}\njoints: {{panda_finger_joint1: 4}}"
    )
    scene = load(folder, text, panda())
    scene.add_box("part", [0.02, 0.06, 0.02], panda().fk(READY) @ pose([0, 0, 0.1]))
    assert scene.coverage.disabled > 30 and scene.is_free(READY)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version: 1", "version: 2", "needs `version: 1`"),
        ("obstacles:", "obstacle:", "did you mean 'obstacles'"),
        ("type: box", "type: cone", "'table': type must be one of"),
        ("size: [2000, 1000, 40]", "radius: 4", "'table' has the unknown key 'radius'"),
        ("radius: 30, ", "", "'pipe': radius must be a finite number"),
        ("name: pipe", "name: table", "2 obstacles are named 'table'"),
        ("parts/bin.stl", "bin.stl", "mesh of 'bin'"),
        ("scan.npy", "parts/bin.stl", "saved by numpy.save"),
        ("link: tool0", "link: hand", "unknown link 'hand'"),
        ("[[pipe, boom]]", "[pipe, boom]", "must be two names"),
        ("allow:", "pair_margins:", "must be two names and a length"),
    ],
)
def test_a_mistake_names_the_file_and_its_place(folder, old, new, message):
    with pytest.raises(DescriptionError, match=f"cell.yaml: .*{message}"):
        load(folder, TEXT.replace(old, new))


def test_a_pair_gets_a_margin_of_its_own_or_is_checked_in_spite_of_the_srdf(folder):
    scene = load(folder, TEXT + "pair_margins: [[table, carriage, 21]]")
    assert scene.contacts([0, 0, 0]) == [("carriage", "table")]
    text = f"version: 1\nsrdf: {PANDA_SRDF}\ndisallow: [[panda_link1, panda_link4]]"
    assert ("panda_link1", "panda_link4") in load(folder, text, panda()).coverage.pairs


def test_forgotten_units_are_pointed_out(tmp_path):
    path, wall = tmp_path / "cell.yaml", "version: 1\nobstacles: [{{type: sphere, radius: 1, {}}}]"
    path.write_text(wall.format("xyz: [850, 0, 0]"))
    with pytest.warns(InputWarning, match="millimetres"):
        Scene.from_file(crane(), path)
    path.write_text(wall.format("rpy: [0, 0, 90]"))
    with pytest.raises(DescriptionError, match="angle: deg"):
        Scene.from_file(crane(), path)
