import numpy as np
import pytest
from support.descriptions import pose_of

from ik_geometric.description.tables import model_from_dh, model_from_screws
from ik_geometric.errors import InputError
from ik_geometric.geometry.poses import from_xyz_rpy


def textbook_matrix(a, alpha, d, theta, modified):
    ct, st, ca, sa = np.cos(theta), np.sin(theta), np.cos(alpha), np.sin(alpha)
    if modified:
        rows = [[ct, -st, 0, a], [st * ca, ct * ca, -sa, -d * sa], [st * sa, ct * sa, ca, d * ca]]
    else:
        rows = [[ct, -st * ca, st * sa, a * ct], [st, ct * ca, -ct * sa, a * st], [0, sa, ca, d]]
    return np.array([*rows, [0, 0, 0, 1]])


@pytest.mark.parametrize("modified", [False, True])
def test_dh_tables_give_the_textbook_product(modified):
    a, alpha, d, theta, q = np.random.default_rng(3).uniform(-2, 2, (5, 6))
    base, tool = from_xyz_rpy((1, 2, 3), (0.1, 0.2, 0.3)), from_xyz_rpy((0, 0.1, 0.2), (1, 2, 3))
    model = model_from_dh(
        a, alpha, d, theta, joint_types="RRPRRP", modified=modified, base=base, tool=tool
    )
    slides = np.array([0, 0, 1, 0, 0, 1])
    rows = zip(a, alpha, d + q * slides, theta + q * (1 - slides), strict=True)
    expected = np.linalg.multi_dot([base, *(textbook_matrix(*row, modified) for row in rows), tool])
    np.testing.assert_allclose(pose_of(model, q), expected, rtol=0, atol=1e-12)
    assert np.isinf(model.limits).all()


def test_screws_are_normalised_and_a_typed_home_is_made_exact():
    home = from_xyz_rpy((2, 0, 0), (0.3, 0.4, 0.5)).round(3)
    model = model_from_screws(
        [[0, 0, 5], [0, 0, -1]],
        [[0, 0, 0], [1, 0, 0]],
        home,
        limits=[[-1, 1], [0, np.inf]],
        joint_names=["a", "b"],
    )
    pose = pose_of(model, [np.pi / 2, np.pi / 2])
    np.testing.assert_allclose(pose[:3, 3], [1, 1, 0], atol=1e-14)
    np.testing.assert_allclose(pose[:3, :3] @ pose[:3, :3].T, np.eye(3), atol=1e-14)
    assert (model.joint_names, model.limits.tolist()) == (("a", "b"), [[-1, 1], [0, np.inf]])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"a": []}, "1 to 256 joints"),
        ({"a": 1.0}, "one length for each joint"),
        ({"d": [0.0]}, r"d must have shape \(2,\)"),
        ({"d": [0, np.nan]}, "d contains NaN"),
        ({"d": [0, 1e300]}, "over the limit"),
        ({"alpha": [90, 0]}, "90 looks like degrees"),
        ({"alpha": ["pi", 0]}, "real numbers"),
        ({"joint_types": "RS"}, "2 letters"),
        ({"joint_names": "ab"}, "list of 2 names"),
        ({"joint_names": ["a", "a"]}, "two joints are called 'a'"),
        ({"limits": [-1, 1]}, r"shape \(2, 2\)"),
        ({"limits": [[0, 1], [1, -1]]}, "'joint_2'.*swap them"),
        ({"limits": [[0, np.nan], [0, 1]]}, "'joint_1'.*allow no value"),
        ({"tool": np.diag([1, 1, -1, 1])}, "tool is not a pose.*rotation"),
        ({"base": from_xyz_rpy((1, 0, 0), (0, 0, 0)).T}, "base is not a pose.*transposed"),
    ],
)
def test_bad_tables(change, message):
    with pytest.raises(InputError, match=message):
        model_from_dh(**{"a": [1, 1], "alpha": [0, 0], "d": [0, 0], **change})


@pytest.mark.parametrize(
    ("directions", "points", "message"),
    [
        ([[0, 0, 0]], [[0, 0, 0]], "'joint_1': its direction is zero"),
        ([0, 0, 1], [0, 0, 0], r"\(joints, 3\)"),
        ([[0, 0, 1]], [[0, 0]], "points must have shape"),
    ],
)
def test_bad_screws(directions, points, message):
    with pytest.raises(InputError, match=message):
        model_from_screws(directions, points, np.eye(4))
