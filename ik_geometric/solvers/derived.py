"""Models made from another, with joints added or held."""

import dataclasses
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.geometry.poses import screw, with_z_along
from ik_geometric.geometry.vectors import Vector


def is_plain(model: Model) -> bool:
    """Each axis has a joint of its own."""
    own = len(model.drivers) == len(model.limits)
    return bool(own and (model.gains == 1).all() and not model.offsets.any())


def free_model(directions: Floats, points: Floats, prismatic: ArrayLike, home: Floats) -> Model:
    """A model with these axes, each with an unlimited joint."""
    count = len(directions)
    return Model(
        name="derived",
        base="base",
        tip="tip",
        joint_names=tuple(map(str, range(count))),
        limits=np.tile([-np.inf, np.inf], (count, 1)),
        velocity_limits=np.full(count, np.inf),
        directions=directions,
        points=points,
        prismatic=np.array(prismatic, bool),
        drivers=np.arange(count),
        gains=np.ones(count),
        offsets=np.zeros(count),
        home=home,
    )


def extended(model: Model, directions: Floats, points: Floats) -> Model:
    """The model with more revolute axes after its last, each with an unlimited joint."""
    more, joints = free_model(directions, points, [False] * len(points), model.home), model.limits
    more = dataclasses.replace(more, drivers=more.drivers + len(joints))
    tables = {
        name: np.concatenate([table, getattr(more, name)])
        for name, table in vars(model).items()
        if isinstance(table, np.ndarray) and name != "home"
    }
    names = model.joint_names + more.joint_names
    return dataclasses.replace(model, joint_names=names, robot=None, **tables)  # type: ignore[arg-type]


def aimed_frame(axis: Vector) -> Floats:
    """The frame on the tip whose z axis is this unit vector."""
    return with_z_along(np.array(axis))


def axis_motion(model: Model, i: int, t: float) -> Floats:
    """E_i(t), as in `Model`."""
    w, r = model.directions[i], model.points[i]
    motion = screw(w, 0.0, t) if model.prismatic[i] else screw(w, t, 0.0)
    motion[:3, 3] += r - motion[:3, :3] @ r
    return motion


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
            motion = motion @ axis_motion(model, i, t)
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
