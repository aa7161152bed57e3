"""Recognising a special geometry in a model's axes, and how far the model is from it."""

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.kinematics.assess import postures, rank
from ik_geometric.kinematics.chain import Chain, axis_frames, poses_at
from ik_geometric.solvers.derived import is_plain

NEARLY = 2e-3  # radians, or arm sizes: axes this close to a special geometry are treated through it
_IN_LINE = 0.9999  # the cosine between neighbouring axes too nearly parallel to meet in one point
_ILL_POSED = 1e-5  # a singular value that defeats the exact methods, if it is so small everywhere


class Axes:
    """Lines in space, in units of the arm's size, that can be nudged into a special geometry."""

    def __init__(self, directions: Floats, points: Floats) -> None:
        self.directions = directions.copy()
        self.points = points.copy()

    @classmethod
    def of(cls, model: Model, size: float) -> "Axes":
        return cls(model.directions, axis_frames(model)[:, :3, 3] / size)

    def copy(self) -> "Axes":
        return Axes(self.directions, self.points)

    def make_parallel(self, *which: int) -> bool:
        """If these axes are nearly parallel, either way round, make them so."""
        directions = self.directions[list(which)]
        senses = np.sign(directions @ directions[0])[:, None]
        mean = (senses * directions).sum(axis=0)
        common = senses * mean / np.linalg.norm(mean)
        if np.abs(common - directions).max() > NEARLY:
            return False
        self.directions[list(which)] = common
        return True

    def make_meet(self, *which: int) -> bool:
        """If these axes nearly pass through one point, give them that point."""
        directions = self.directions[list(which)]
        points = self.points[list(which)]
        if np.abs((directions[1:] * directions[:-1]).sum(axis=1)).max() > _IN_LINE:
            return False
        # The point with the least sum of squared distances, by the projections across the axes.
        across = np.eye(3) - directions[:, :, None] * directions[:, None, :]
        centre = np.linalg.solve(across.sum(axis=0), np.einsum("kij,kj->i", across, points))
        if np.abs(np.einsum("kij,kj->ki", across, centre - points)).max() > NEARLY:
            return False
        self.points[list(which)] = centre
        return True


def deviation(chain: Chain, other: Model) -> float:
    """The most that two arms' tips part at the same posture, in radians or arm sizes."""
    q = postures(len(other.limits))
    gaps = np.linalg.norm(poses_at(chain, q) - poses_at(Chain.of(other), q), axis=1)
    return float((gaps / (1, 1, 1, chain.size)).max())


def well_posed(chain: Chain, freedoms: int) -> bool:
    """Whether the tip clearly has so many freedoms, away from singularities."""
    return rank(chain, threshold=_ILL_POSED) == freedoms


def is_revolute(model: Model, joints: int) -> bool:
    """Whether it is a well posed arm of so many revolute joints, with no mimic joint."""
    plain = len(model.limits) == joints and is_plain(model) and not model.prismatic.any()
    return plain and well_posed(Chain.of(model), min(joints, 6))
