"""Our stand-ins for message packages that have no wheel must be the real types on the wire."""

import json
import sys
from pathlib import Path

import control_msgs
import pytest

from ik_geometric.resources import data_directory

# What ROS generates from the real packages' own files (Kilted). A hash covers all nested types.
REAL_HASHES = {
    "control_msgs/action/FollowJointTrajectory": (
        "RIHS01_ff29901b2693f5deb847e96084a1c2cdb26e70b7c847be21859b70a55fb29cf0"
    ),
    "control_msgs/action/GripperCommand": (
        "RIHS01_e17c0e644eccf14bea84a0a93e0977182872c2eb7873ca6694900059b46dbc84"
    ),
    "control_msgs/action/ParallelGripperCommand": (
        "RIHS01_adfd3c1ebe8abc38ebcc0e454b6423d291d4010dd5697d14eca5b9be4726ae18"
    ),
    "control_msgs/msg/GripperCommand": (
        "RIHS01_57eb8f326c9889ca8bb34ead82cc94cc09bf6bc5c3b6c09546dca3a00b589890"
    ),
    "control_msgs/msg/JointJog": (
        "RIHS01_ba249455a20f70168a1acb7bf43b776b72ff1f7eb5fc4cfea443f749e963c6e7"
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
