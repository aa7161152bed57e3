"""Small descriptions for the readers' tests, and forward kinematics to compare models by."""

import numpy as np
from scipy.linalg import expm

URDF = """<?xml version="1.0"?>
<robot name="sample">
  <!-- Länge in m, Winkel ± 180° -->
  <link name="base"/>
  <link name="upper"/>
  <link name="fore"/>
  <link name="hand"/>
  <link name="tool0"/>
  <joint name="shoulder" type="revolute">
    <parent link="base"/><child link="upper"/>
    <origin xyz="0 0 0.3" rpy="0.1 -0.2 0.3"/>
    <axis xyz="0 0 2"/>
    <limit lower="-1.5" upper="2.5" velocity="3" effort="1"/>
  </joint>
  <joint name="slide" type="prismatic">
    <parent link="upper"/><child link="fore"/>
    <origin xyz="0.1 0.2 0" rpy="0 0 0"/>
    <axis xyz="1 0 0"/>
    <limit lower="0" upper="0.4" velocity="0.5" effort="1"/>
  </joint>
  <joint name="wrist" type="continuous">
    <parent link="fore"/><child link="hand"/>
    <origin xyz="0.25 0 0" rpy="1.5708 0 0"/>
    <axis xyz="0 -1 1"/>
  </joint>
  <joint name="mount" type="fixed">
    <parent link="hand"/><child link="tool0"/>
    <origin xyz="0 0.05 0.1" rpy="0 0.7 0"/>
  </joint>
</robot>
"""

DH_YAML = """version: 1
name: scara  # Länge in mm
convention: standard
units: {length: mm, angle: deg}
base: {xyz: [0, 0, 100], rpy: [0, 0, 30]}
tool: {xyz: [0, 0, 5e1], rpy: [10, 90, 20]}
joints:
  - {name: shoulder, a: 400, d: 300, limits: [-140, 140], velocity: 180}
  - {name: elbow, a: 250, alpha: 180, theta: 10, limits: [-150, 150]}
  - {name: quill, type: prismatic, limits: [0, 200], velocity: 500}
  - {name: spin}
"""

ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")


def changed(text, old, new):
    assert old in text
    return text.replace(old, new)


def tree(*joints):
    """A URDF from (parent, child, type, extra XML) rows. Each joint is called `to_<child>`."""
    links = dict.fromkeys(link for joint in joints for link in joint[:2])
    lines = [f'<link name="{link}"/>' for link in links]
    for i, (parent, child, kind, *extra) in enumerate(joints):
        lines.append(
            f'<joint name="to_{child}" type="{kind}"><parent link="{parent}"/>'
            f'<child link="{child}"/><origin xyz="0.2 0.{i} 0.1" rpy="0.{i} 0.5 -0.3"/>'
            f'<axis xyz="0 1 {i}"/>{"".join(extra)}</joint>'
        )
    return '<robot name="tree">\n' + "\n".join(lines) + "\n</robot>"


def pose_of(model, q):
    """The product of exponentials, taken literally."""
    pose = np.eye(4)
    values = model.gains * np.asarray(q)[model.drivers] + model.offsets
    for w, p, slides, t in zip(
        model.directions, model.points, model.prismatic, values, strict=True
    ):
        twist = np.zeros((4, 4))
        twist[:3, :3] = 0 if slides else np.cross(np.eye(3), w)
        twist[:3, 3] = w if slides else np.cross(p, w)
        pose = pose @ expm(t * twist)
    return pose @ model.home


def assert_same_arm(found, expected):
    assert found.joint_names == expected.joint_names
    for field in ("limits", "velocity_limits", "directions", "points", "prismatic", "home"):
        np.testing.assert_allclose(
            getattr(found, field), getattr(expected, field), rtol=0, atol=1e-14
        )
