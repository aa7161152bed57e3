"""Questions about a model's axes, and models derived from it."""

import dataclasses
import functools
from collections.abc import Mapping, Sequence

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.geometry.poses import screw
from ik_geometric.kinematics.chain import (
    SIZE,
    UNIT,
    axis_frames,
    jacobians_at,
    joint_facts,
    pack,
    poses_at,
)
from ik_geometric.kinematics.goal import Match

NEARLY = 2e-3  # radians, or arm sizes: axes this close to a special geometry are treated through it


class Axes:
    """Lines in space, in units of the arm's size, that can be nudged into a special geometry."""

    def __init__(self, directions: Floats, points: Floats) -> None:
        self.directions, self.points = directions.copy(), points.copy()

    @classmethod
    def of(cls, model: Model, size: float) -> "Axes":
        return cls(model.directions, axis_frames(model)[:, :3, 3] / size)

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
        directions, points = self.directions[list(which)], self.points[list(which)]
        if np.abs((directions[1:] * directions[:-1]).sum(axis=1)).max() > 0.9999:
            return False
        across = np.eye(3) - directions[:, :, None] * directions[:, None, :]
        centre = np.linalg.solve(across.sum(axis=0), np.einsum("kij,kj->i", across, points))
        if np.abs(np.einsum("kij,kj->ki", across, centre - points)).max() > NEARLY:
            return False
        self.points[list(which)] = centre
        return True


@functools.cache
def postures(joints: int) -> Floats:
    """The same few joint vectors every time, special for no arm."""
    return np.random.default_rng(1).uniform(-3, 3, (24, joints))


def deviation(chain: Floats, other: Model) -> float:
    """The most that two arms' tips part at the same posture, in radians or arm sizes."""
    q = postures(len(other.limits))
    gaps = np.linalg.norm(poses_at(chain, q) - poses_at(pack(other), q), axis=1)
    return float((gaps / (1, 1, 1, chain[SIZE])).max())


def task_jacobians(chain: Floats, q: Floats, match: Match) -> Floats:
    """The rows of the Jacobian that `match` counts, with lengths in arm sizes; (k, <= 6, n)."""
    jacobians = jacobians_at(chain, q) * joint_facts(chain, UNIT)
    jacobians[:, :3] /= chain[SIZE]
    if match == Match.POSITION:
        jacobians = jacobians[:, :3]
    elif match == Match.DIRECTION:
        jacobians[:, 3:5] = poses_at(chain, q)[:, :3, :2].transpose(0, 2, 1) @ jacobians[:, 3:]
        jacobians = jacobians[:, :5]
    return jacobians


def singular_values(chain: Floats, q: Floats, match: Match) -> Floats:
    return np.asarray(np.linalg.svd(task_jacobians(chain, q, match), compute_uv=False), float)


def rank(chain: Floats, match: Match = Match.POSE, threshold: float = 1e-9) -> int:
    """Of the Jacobian away from singularities."""
    units = joint_facts(chain, UNIT)
    values = singular_values(chain, postures(len(units))[:6] * units, match)
    return int((values.max(axis=0) > threshold).sum())


def well_posed(chain: Floats, freedoms: int) -> bool:
    """An arm that is always within 1e-5 of losing one of these defeats the exact methods."""
    return rank(chain, threshold=1e-5) == freedoms


def is_plain(model: Model) -> bool:
    """Each axis has a joint of its own."""
    own = len(model.drivers) == len(model.limits)
    return bool(own and (model.gains == 1).all() and not model.offsets.any())


def free_chain(
    model: Model, directions: Floats, points: Floats, prismatic: Sequence[bool]
) -> Model:
    """A model with the same home pose and these axes, each with an unlimited joint."""
    count = len(directions)
    return dataclasses.replace(
        model,
        joint_names=tuple(map(str, range(count))),
        limits=np.tile([-np.inf, np.inf], (count, 1)),
        velocity_limits=np.full(count, np.inf),
        directions=directions,
        points=points,
        prismatic=np.array(prismatic, bool),
        drivers=np.arange(count),
        gains=np.ones(count),
        offsets=np.zeros(count),
    )


def extended(model: Model, directions: Floats, points: Floats) -> Model:
    """A plain model with more revolute axes after its last."""
    return free_chain(
        model,
        np.vstack([model.directions, directions]),
        np.vstack([model.points, points]),
        [*model.prismatic, *[False] * len(directions)],
    )


def locked(model: Model, values: Mapping[int, float]) -> Model:
    """The model that is left when these joints are held at these values."""
    free = [j for j in range(len(model.limits)) if j not in values]
    directions, points = model.directions.copy(), model.points.copy()
    motion = np.eye(4)
    for i, driver in enumerate(model.drivers):
        w, r = model.directions[i], model.points[i]
        directions[i], points[i] = motion[:3, :3] @ w, motion[:3, :3] @ r + motion[:3, 3]
        if driver in values:
            t = model.gains[i] * values[driver] + model.offsets[i]
            step = screw(w, 0.0, t) if model.prismatic[i] else screw(w, t, 0.0)
            step[:3, 3] += r - step[:3, :3] @ r
            motion = motion @ step
    kept = np.isin(model.drivers, free)
    return dataclasses.replace(
        model,
        joint_names=tuple(model.joint_names[j] for j in free),
        limits=model.limits[free],
        velocity_limits=model.velocity_limits[free],
        directions=directions[kept],
        points=points[kept],
        prismatic=model.prismatic[kept],
        drivers=np.searchsorted(free, model.drivers[kept]),
        gains=model.gains[kept],
        offsets=model.offsets[kept],
        home=motion @ model.home,
    )
