"""Job files: their units, and errors that name the line."""

import numpy as np
import pytest
from support.coal_judge import pose
from support.scenes import panda

from ik_geometric.errors import DescriptionError
from ik_geometric.motion import load_job

JOB = """\
version: 1
units: {length: mm, angle: deg}
steps:
  - {type: move, joints: [0, -45, 0, -135, 0, 90, pi/4], blend: 20, max_tilt: 5}
  - type: pick
    name: part
    grasps:
      - {xyz: [500, -300, 183.4], rpy: [180, 0, 0]}
      - {xyz: [500, -300, 183.4], rpy: [180, 0, 90]}
    fingers: {panda_finger_joint1: 25}
    lift: 80
  - {type: line, xyz: [400, -300, 300], rpy: [180, 0, 0], tool_speed: 50}
  - {type: arc, via: [450, 0, 400], xyz: [400, 300, 300], rpy: [180, 0, 0]}
  - {type: place, name: part, poses: {xyz: [450, 350, 60], rpy: [0, 0, 0]}}
"""


@pytest.fixture
def load(tmp_path):
    def loaded(text, arm=True, encoding="utf-8"):
        (tmp_path / "job.yaml").write_text(text, encoding)
        return load_job(tmp_path / "job.yaml", panda() if arm else None)

    return loaded


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_every_value_is_read_in_its_unit(load, encoding):
    (move, pick, line, arc, place), lines = load(JOB, encoding=encoding)
    assert lines == [4, 5, 12, 13, 14]
    assert np.allclose(move.goal, np.radians([0, -45, 0, -135, 0, 90, 45]))
    assert np.allclose([move.blend, move.max_tilt], [0.02, np.radians(5)])
    assert np.allclose(pick.grasps[1], pose([0.5, -0.3, 0.1834], [np.pi, 0, np.pi / 2]))
    assert (pick.fingers, pick.approach, pick.lift) == ({"panda_finger_joint1": 0.025}, 0.1, 0.08)
    assert line.tool_speed == 0.05 and np.allclose(arc.via, [0.45, 0, 0.4])
    assert np.allclose(place.poses, [pose([0.45, 0.35, 0.06])]) and place.fingers is None


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("version: 1", "version: 2", "line 1: a job file needs `version: 1`"),
        ("length: mm", "length: furlong", "line 2: length must be"),
        ("90, pi/4]", "90]", "line 4: step 1: joints has 6 values, not 7"),
        ("blend: 20", "blend: -20", "line 4: blend must be"),
        ("lift: 80", "lfit: 80", "line 5: .*did you mean 'lift'"),
        (", rpy: [180, 0, 90]", "", "line 9: step 2: grasps, number 2 needs `rpy`"),
        ("joint1: 25", "joint1: 2,5", "line 5: .*decimals with a point"),
        ("joint1: 25", "joint9: 25", "line 5: .*unknown key"),
        ("type: line", "type: spline", "line 12: step 3: type must be"),
        ("via: [450, 0, 400], ", "", "line 13: step 4: via"),
        (", angle: deg", "", "line 4: step 1: max_tilt .*For degrees"),
        ("steps:", "steps: [", "line 4: not valid YAML"),
    ],
)
def test_an_error_names_its_line(load, old, new, words):
    with pytest.raises(DescriptionError, match=words):
        load(JOB.replace(old, new))


def test_a_pose_in_degrees_is_told_to_say_so(load):
    with pytest.raises(DescriptionError, match=r"line 8: .*For degrees"):
        load(JOB.replace(", angle: deg", "").replace(", max_tilt: 5", ""))


def test_joints_in_other_units_need_the_arm(load):
    with pytest.raises(DescriptionError, match="along with the arm"):
        load(JOB, arm=False)
    (move,), _ = load("version: 1\nsteps: [{type: move, joints: [1, 2]}]", arm=False)
    assert move.goal.tolist() == [1, 2]


def test_a_file_over_the_size_limit_is_refused(load):
    with pytest.raises(DescriptionError, match="limit"):
        load(JOB + "#" * 2**20)
