"""Arms with collision geometry, and obstacles to put around them."""

import functools

import numpy as np
import trimesh
from support.coal_judge import PACKAGES, ROBOTS, pose

from ik_geometric import Arm, Scene

OPEN_HAND = {"panda_finger_joint1": 0.04}
PANDA_SRDF = ROBOTS / "panda_description/srdf/panda.srdf"
READY = np.array([0, -0.785, 0, -2.356, 0, 1.571, 0.785])


@functools.cache
def ur5():
    urdf = ROBOTS / "ur_description/urdf/ur5_robot.urdf"
    return Arm.from_urdf(urdf, "base_link", "tool0", package_paths=[PACKAGES])


@functools.cache
def panda():
    urdf = ROBOTS / "panda_description/urdf/panda.urdf"
    return Arm.from_urdf(urdf, "panda_link0", "panda_hand", package_paths=[PACKAGES])


def panda_scene(**options):
    return Scene(panda(), joints=OPEN_HAND, **options)


def link(name, *shapes):
    """Each shape is (geometry element, xyz) or (geometry element, xyz, rpy)."""
    elements = (
        f'<collision><origin xyz="{xyz}" rpy="{rpy[0] if rpy else "0 0 0"}"/>'
        f"<geometry>{shape}</geometry></collision>"
        for shape, xyz, *rpy in shapes
    )
    return f'<link name="{name}">{"".join(elements)}</link>'


def joint(name, kind, parent, child, xyz="0 0 0", axis="0 0 1", limits=(-3, 3), more=""):
    return (
        f'<joint name="{name}" type="{kind}"><parent link="{parent}"/><child link="{child}"/>'
        f'<origin xyz="{xyz}"/><axis xyz="{axis}"/>{more}'
        f'<limit lower="{limits[0]}" upper="{limits[1]}" effort="1" velocity="2"/></joint>'
    )


def robot(*elements):
    return f'<robot name="test">{"".join(elements)}</robot>'


@functools.cache
def crane():
    """A rail, a continuous slew, a boom, and a jib that mimics it; of every kind of primitive."""
    follows = '<mimic joint="luff" multiplier="-1.5" offset="0.2"/>'
    text = robot(
        link("ground", ('<box size="2 0.1 0.04"/>', "0 0 -0.02")),
        link("carriage", ('<box size="0.2 0.2 0.08"/>', "0 0 0.06")),
        link("mast", ('<cylinder radius="0.04" length="0.4"/>', "0 0 0.3")),
        link("boom", ('<cylinder radius="0.02" length="0.4"/>', "0.25 0 0", "0 1.5708 0")),
        link(
            "jib",
            ('<box size="0.3 0.02 0.02"/>', "0.15 0 0"),
            ('<sphere radius="0.03"/>', "0.3 0 0"),
        ),
        link("tool0"),
        joint("rail", "prismatic", "ground", "carriage", axis="1 0 0", limits=(-0.8, 0.8)),
        joint("slew", "continuous", "carriage", "mast"),
        joint("luff", "revolute", "mast", "boom", "0 0 0.5", "0 1 0", (-1.4, 1.4)),
        joint("fold", "revolute", "boom", "jib", "0.48 0 0", "0 1 0", more=follows),
        joint("hook", "fixed", "jib", "tool0", "0.33 0 0"),
    )
    return Arm.from_urdf_text(text)


def open_bin(size):
    """A box of single sheets, with no lid."""
    box = trimesh.creation.box(size)
    return box.vertices, box.faces[box.face_normals[:, 2] < 0.5]


def scatter(scene, rng, count, reach=0.8):
    """Obstacles of every kind, in a shell about the base."""
    ring = trimesh.creation.torus(0.12, 0.03, 16, 8)
    for i in range(count):
        way = rng.normal(size=3)
        centre = way / np.linalg.norm(way) * rng.uniform(0.5, 1) * reach + (0, 0, 0.3 * reach)
        name, place, size = (
            f"obstacle {i}",
            pose(centre, rng.uniform(-3, 3, 3)),
            rng.uniform(0.01, 0.3, 3),
        )
        if i % 6 == 0:
            scene.add_box(name, size, place)
        elif i % 6 == 1:
            scene.add_cylinder(name, size[0] / 3, size[1], place)
        elif i % 6 == 2:
            scene.add_sphere(name, size[0] / 2, centre)
        elif i % 6 == 3:
            scene.add_mesh(name, (ring.vertices, ring.faces), place, scale=rng.uniform(0.5, 1.5, 3))
        elif i % 6 == 4:
            scene.add_mesh(name, open_bin(size), place)
        else:
            scene.add_points(name, centre + rng.normal(0, 0.06, (20, 3)), 0.01)
    return scene
