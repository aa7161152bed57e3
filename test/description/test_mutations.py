"""A damaged file either loads as something sound or raises our own error, naming the file."""

import io
import random
import re

import numpy as np
import pytest
from support.descriptions import DH_YAML, URDF

from ik_geometric.description.sources import load_description
from ik_geometric.errors import InputError
from ik_geometric.files.pose_file import read_poses

# A stray byte in a name is rightly warned of. Any other warning is a fault.
pytestmark = pytest.mark.filterwarnings("error", "ignore:.*the label is not UTF-8")

ROUNDS = 400
XACRO = URDF.replace("0.25", "${2 * half}").replace(
    '<link name="base"/>',
    '<xacro:arg name="n" default="base"/><xacro:property name="half" value="0.125"/>'
    '<xacro:macro name="body" params="name"><link name="${name}"/></xacro:macro>'
    '<xacro:body name="$(arg n)"/>',
)
TABLE = 'Title\nname;x (mm);y (mm);z (mm);qx;qy;qz;qw\n"a";1,5;2;3;0;0;0,6;0,8\nb;4;5;6;1;0;0;0\n'
TOKENS = [
    *(
        word.encode()
        for word in [
            "0",
            "-1",
            "nan",
            "inf",
            "1e999",
            "1e-320",
            "9e8",
            "pi",
            "true",
            "~",
            "base",
            "hand",
            "fixed",
        ]
    ),
    *(bytes([c]) for c in b"<>&\"'[]{}:,;#!*$ \n\t\r\0\xff\x81"),
    *(b"", b"&#0;", b"<!--", b"!!set ", b"\xff\xfe", b"9" * 400, b'"\\ud800"', "٣".encode()),
    b'<mimic joint="wrist"/>',
]


def array_bytes():
    buffer = io.BytesIO()
    np.save(buffer, np.tile(np.eye(4), (2, 1, 1)))
    return buffer.getvalue()


def mutated(data, rng):
    for _ in range(rng.randint(1, 3)):
        separator = rng.choice([rb"([\w.-]+)", rb"([\w.-]+)", rb"(\n)", rb"(.)"])
        parts = re.split(separator, data)
        i, j = rng.randrange(len(parts)), rng.randrange(len(parts))
        action = rng.randrange(10)
        if action < 5:
            parts[i] = rng.choice(TOKENS)
        elif action < 7:
            parts[i], parts[j] = parts[j], parts[i]
        elif action < 9:
            parts.insert(i, parts[j])
        else:
            del parts[i:]
        data = b"".join(parts)
    return data


def check_arm(path):
    model = load_description(path)
    assert np.isfinite(model.points).all() and np.isfinite(model.home).all()
    assert (model.limits[:, 0] <= model.limits[:, 1]).all() and (model.velocity_limits > 0).all()
    np.testing.assert_allclose(np.linalg.norm(model.directions, axis=1), 1, atol=1e-12)


def check_poses(path):
    for block in read_poses(path):
        assert np.isfinite(block.poses).all()
        np.testing.assert_allclose(np.linalg.det(block.poses), 1, atol=0.02)


@pytest.mark.parametrize(
    ("name", "data", "check"),
    [
        ("arm.urdf", URDF.encode(), check_arm),
        ("wide.urdf", URDF.encode("utf-16"), check_arm),
        ("arm.xacro", XACRO.encode(), check_arm),
        ("arm.yaml", DH_YAML.encode(), check_arm),
        ("poses.csv", TABLE.encode(), check_poses),
        ("poses.npy", array_bytes(), check_poses),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_damaged_files(tmp_path, name, data, check):
    path, rng, refused = tmp_path / name, random.Random(name), 0
    path.write_bytes(data)
    check(path)
    for _ in range(ROUNDS):
        path.write_bytes(mutated(data, rng))
        try:
            check(path)
        except InputError as error:
            assert name in str(error)
            refused += 1
    assert 0 < refused < ROUNDS
