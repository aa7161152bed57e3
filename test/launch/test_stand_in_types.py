"""Our stand-ins for message packages that have no wheel must be the real types on the wire."""

import json
import sys
from pathlib import Path

import control_msgs
import pytest

from ik_geometric.resources import data_directory

# From builds of control_msgs 6.5.0 and tf2_msgs 0.41.7 (Kilted). A hash covers all nested types.
REAL_HASHES = {
    "control_msgs/action/FollowJointTrajectory": (
        "RIHS01_ff29901b2693f5deb847e96084a1c2cdb26e70b7c847be21859b70a55fb29cf0"
    ),
    "control_msgs/msg/JointComponentTolerance": (
        "RIHS01_739ea7566931944d33830fa10f1bf5e7a7fbdc3172bce7a7eaac642bd6e3ffa4"
    ),
    "control_msgs/msg/JointTolerance": (
        "RIHS01_c254f9cece0f3b733017b6990fd46d1326e25242d6b8844398c97d9a88e7d648"
    ),
    "tf2_msgs/msg/TFMessage": (
        "RIHS01_e369d0f05a23ae52508854b66f6aa0437f3449d652e8cbf22d5abe85d020f087"
    ),
}


def test_every_stand_in_is_checked():
    folder = data_directory("interfaces") / "stand_ins"
    declared = {file.relative_to(folder).with_suffix("") for file in folder.glob("*/*/*.*")}
    assert declared == set(map(Path, REAL_HASHES))


@pytest.mark.skipif(
    not Path(control_msgs.__file__).is_relative_to(sys.prefix) or sys.prefix == sys.base_prefix,
    reason="the sourced ROS 2 has the real packages, so no stand-in is built",
)
@pytest.mark.parametrize("name", REAL_HASHES)
def test_a_stand_in_has_the_type_hash_of_the_real_one(name):
    built = json.loads(Path(sys.prefix, "share", f"{name}.json").read_text())
    hashes = {entry["type_name"]: entry["hash_string"] for entry in built["type_hashes"]}
    assert hashes[name] == REAL_HASHES[name]
