"""Six joints, some of them prismatic, that a formula solves: J1 ... J6 = motion.

An arm with fewer is completed by spare joints, which its solutions leave at zero. Lengths are in
units of the arm's size.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Bools, Floats
from ik_geometric.geometry.frames import Frame, vector_at
from ik_geometric.geometry.vectors import Vector
from ik_geometric.simd.bound import BoundKernel
from ik_geometric.simd.jit import formula
from ik_geometric.simd.records import Record
from ik_geometric.solvers.axes import Axes

MARGIN = 6  # the set of lanes after the six joints' values
# At right angles to each other, and special for no arm.
_SKEW = np.array([[23.0, -36.0, 24.0], [36.0, 31.0, 12.0], [-24.0, 12.0, 41.0]]) / 49


@dataclass(frozen=True, eq=False)
class SixJoints(Record):
    directions: Floats  # flat, in the special geometry
    points: Floats
    prismatic: Bools


@formula
def direction_of(joints: SixJoints, j: int) -> Vector:
    return vector_at(joints.directions, 3 * j, 0.0)


@formula
def point_on(joints: SixJoints, j: int) -> Vector:
    return vector_at(joints.points, 3 * j, 0.0)


class BranchKernel(BoundKernel):
    def __call__(self, motion: Frame, free: Floats, scratch: Floats, out: Floats) -> float:
        """Write seven sets of lanes to `out`: the six values and their singularity margin.

        A joint takes its value in `free` where any will do, and `scratch` has four sets of lanes.
        Returns the angle by which the formula simplified the geometry.
        """
        return float(self.run(motion, free, scratch, out))


class Completed(NamedTuple):
    """An arm's axes, nudged into a special geometry, with the spare joints added so far."""

    axes: Axes
    prismatic: list[bool]
    own: list[int]  # which of the joints are the arm's

    @classmethod
    def of(cls, axes: Axes, prismatic: list[bool]) -> "Completed":
        return cls(axes, prismatic, list(range(len(prismatic))))

    def with_spare(self, index: int, direction: Floats, prismatic: bool) -> "Completed":
        """With one more joint at `index`, through the point of the joint before it."""
        directions = self.axes.directions
        points = self.axes.points
        return Completed(
            Axes(
                np.insert(directions, index, direction, axis=0),
                np.insert(points, index, points[index - 1], axis=0),
            ),
            [*self.prismatic[:index], prismatic, *self.prismatic[index:]],
            [j + (j >= index) for j in self.own],
        )

    def with_spare_between(self, first: int, second: int) -> "Completed":
        """A third axis for two. Between them, unlike at an end, it adds no singularity."""
        return self.with_spare(second, square_to(*self.axes.directions[[first, second]]), False)

    def with_spare_prismatic(self) -> "Completed":
        """Filled up to six joints with prismatic ones at the tip."""
        arm = self
        for direction in _SKEW[: 6 - len(self.prismatic)]:
            arm = arm.with_spare(len(arm.prismatic), direction, True)
        return arm

    @property
    def joints(self) -> SixJoints:
        axes = self.axes
        return SixJoints(axes.directions.ravel(), axes.points.ravel(), np.array(self.prismatic))


def square_to(first: Floats, second: Floats) -> Floats:
    """A direction at right angles to both."""
    normal = np.cross(first, second)
    if np.linalg.norm(normal) < 1e-9:
        normal = np.cross(first, _SKEW[np.argmin(np.abs(_SKEW @ first))])
    return np.asarray(normal / np.linalg.norm(normal))


def named(axes: Sequence[int]) -> str:
    """Such as "axes 4, 5 and 6"."""
    return f"axes {', '.join(str(j + 1) for j in axes[:-1])} and {axes[-1] + 1}"
