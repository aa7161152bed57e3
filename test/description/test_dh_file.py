import numpy as np
import pytest
from support.descriptions import DH_YAML, ENCODINGS, assert_same_arm, changed, pose_of

from ik_geometric.description.sources import load_description
from ik_geometric.description.tables import model_from_dh
from ik_geometric.description.urdf import parse_urdf
from ik_geometric.errors import DescriptionError
from ik_geometric.geometry.poses import from_xyz_rpy


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8", **ends):
        (tmp_path / "Arm.YML").write_bytes(text.replace("\n", "\r\n").encode(encoding))
        return load_description(tmp_path / "Arm.YML", **ends)

    return load


@pytest.mark.parametrize("convention", ["standard", "modified"])
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_the_file_is_its_table(load, encoding, convention):
    model = load(changed(DH_YAML, "standard", convention), encoding)
    table = model_from_dh(
        [0.4, 0.25, 0, 0],
        [0, np.pi, 0, 0],
        [0.3, 0, 0, 0],
        np.radians([0, 10, 0, 0]),
        joint_types="RRPR",
        modified=convention == "modified",
        base=from_xyz_rpy((0, 0, 0.1), np.radians([0, 0, 30])),
        tool=from_xyz_rpy((0, 0, 0.05), np.radians([10, 90, 20])),
    )
    q = [0.3, -0.8, 0.1, 2.0]
    np.testing.assert_allclose(pose_of(model, q), pose_of(table, q), rtol=0, atol=1e-14)
    np.testing.assert_allclose(model.limits[[0, 2]], [np.radians([-140, 140]), [0, 0.2]])
    np.testing.assert_allclose(model.velocity_limits, [np.pi, np.inf, 0.5, np.inf])
    assert_same_arm(parse_urdf(model.robot.text), model)


@pytest.mark.parametrize("half_turn", ["pi", "2*pi/2", "!degrees 180", "'180'", "1.8e2"])
def test_ways_to_write_an_angle(load, half_turn):
    assert_same_arm(load(changed(DH_YAML, "alpha: 180", f"alpha: {half_turn}")), load(DH_YAML))


def test_part_of_the_chain(load):
    assert load(DH_YAML, tip="link_2").joint_names == ("shoulder", "elbow")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version: 1", "", "needs `version: 1`, but this has none"),
        ("version: 1", "version: 2", "needs `version: 1`, but this has 2"),
        ("convention: standard", "", "convention must be one of 'standard', 'modified'"),
        ("alpha:", "alfa:", "joint 2 has the unknown key 'alfa'"),
        ("a: 400", "a: 400,5", "decimals with a point"),
        ("a: 400", "a: .nan", "'shoulder': a must be a finite number"),
        ("a: 400", "a: yes", "'shoulder': a must be a finite number"),
        ("angle: deg", "angle: rad", "180 looks like degrees"),
        ("length: mm", "length: furlong", "length must be one of 'm'"),
        ("[-140, 140]", "[140, -140]", "'shoulder'.*swap them"),
        ("limits: [0, 200], ", "", "'quill' slides, so it needs"),
        ("velocity: 180", "velocity: 0", "above zero"),
        ("name: spin", "name: elbow", "two joints are called 'elbow'"),
        ("[0, 0, 100]", "[0, 100]", "base: xyz must be a list of 3"),
    ],
)
def test_broken_files(load, old, new, message):
    with pytest.raises(DescriptionError, match=f"Arm.YML.*{message}"):
        load(changed(DH_YAML, old, new))
