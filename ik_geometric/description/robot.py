"""The whole tree of links in a URDF. A `Model` is one chain through it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.files.mesh_formats.surfaces import Mesh
from ik_geometric.geometry.poses import screw

ONE_AXIS_TYPES = ("revolute", "continuous", "prismatic")
JOINT_TYPES = (*ONE_AXIS_TYPES, "fixed", "floating", "planar")
IN_MEMORY = "memory:"  # begins the filename of a mesh that has no file


@dataclass(frozen=True)
class Mimic:
    """value = multiplier * leader + offset. The leader is independent: it mimics nothing."""

    leader: str
    multiplier: float = 1.0
    offset: float = 0.0


@dataclass(frozen=True, eq=False)
class Joint:
    """child = parent @ origin @ motion(value)."""

    name: str
    type: str
    parent: str
    child: str
    origin: Floats  # (4, 4)
    axis: Floats  # (3,), unit length, in the child's frame
    limits: tuple[float, float]  # infinite for a continuous joint
    velocity: float  # infinite where the description gives none
    mimic: Mimic | None
    line: int  # in its file, or 0
    fault: str | None = None  # Why no chain can use it. A faulty gripper does not stop the arm.
    soft_limits: tuple[float, float] = (-math.inf, math.inf)  # those of its <safety_controller>
    acceleration: float = math.inf
    deceleration: float = math.inf
    jerk: float = math.inf

    @property
    def moves(self) -> bool:
        return self.type in ONE_AXIS_TYPES

    @property
    def drive(self) -> Mimic:
        """How the joint's value follows from an independent joint, which may be itself."""
        return self.mimic or Mimic(self.name)

    def transform(self, value: float) -> Floats:
        """The child's pose in the parent's frame."""
        if not self.moves:
            return self.origin
        angle, shift = (0.0, value) if self.type == "prismatic" else (value, 0.0)
        return self.origin @ screw(self.axis, angle, shift)


def fixed_joint(name: str, parent: str, child: str, origin: Floats) -> Joint:
    """One that is on no line of a file. `origin` is the child's pose in the parent's frame."""
    axis = np.array([1.0, 0.0, 0.0])
    return Joint(name, "fixed", parent, child, origin, axis, (0.0, 0.0), math.inf, None, line=0)


@dataclass(frozen=True, eq=False)
class Geometry:
    """A <visual> or a <collision>.

    `size` is (x, y, z) of a box, (radius, length) of a cylinder along z or of a capsule without
    its two caps, (radius,) of a sphere, and the (x, y, z) scale of a mesh.
    """

    link: str
    origin: Floats  # (4, 4), in the link's frame
    shape: str  # "box", "cylinder", "capsule", "sphere" or "mesh"
    size: tuple[float, ...]
    filename: str | None  # a mesh's, as written
    rgba: tuple[float, ...] | None = None
    mesh: Mesh | None = None  # the triangles of a mesh that has no file, as MuJoCo's


Visual = Geometry  # Its released name, which pickled arms hold.


class ShapeFault(NamedTuple):
    """Why a <collision> cannot be used."""

    link: str
    words: str  # which name the link and a remedy


@dataclass(frozen=True, eq=False)
class Robot:
    name: str
    links: tuple[str, ...]
    joints: Mapping[str, Joint]  # by name, each after the joint that carries its parent link
    visuals: tuple[Geometry, ...]
    text: str  # the URDF, with any xacro expanded; for another format, one written for it
    source: str  # what messages call it
    path: Path | None = None
    package_paths: tuple[Path, ...] = ()
    collisions: tuple[Geometry, ...] = ()
    collision_faults: tuple[ShapeFault, ...] = ()  # for each <collision> that is not in those
    warnings: tuple[str, ...] = ()
    xacro_args: tuple[tuple[str, str], ...] = ()  # as given or by default, for its SRDF
    gltf_up: str | None = None  # "y" or "z" if it was chosen; the shapes' origins allow for it
    # Only a MuJoCo model has the rest.
    obstacles: tuple[tuple[str, Geometry], ...] = ()  # each with its name, on the root link
    excluded: tuple[tuple[str, str], ...] = ()  # links and obstacles that may touch
    references: tuple[tuple[str, float], ...] = ()  # joints that start elsewhere than at zero
    collision_warnings: tuple[str, ...] = ()  # which matter only once a scene is made

    @property
    def roots(self) -> tuple[str, ...]:
        """The links that no joint carries: one, unless the file has loose links."""
        children = {joint.child for joint in self.joints.values()}
        return tuple(link for link in self.links if link not in children)
