"""Models made from another, with joints added or held."""

import dataclasses
import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.geometry.frames import flattened, matrix_of
from ik_geometric.geometry.pose_error import Match
from ik_geometric.geometry.poses import screw, with_z_along
from ik_geometric.geometry.vectors import Vector
from ik_geometric.kinematics.chain import Chain

# Five unit directions and five unit offsets for added axes, which are special for no arm.
SKEW = np.random.default_rng(7).normal(size=(2, 5, 3))
SKEW /= np.linalg.norm(SKEW, axis=2, keepdims=True)


def is_plain(model: Model) -> bool:
    """Whether each axis has a joint of its own, so that there is no mimic joint."""
    own = len(model.drivers) == len(model.limits)
    return bool(own and (model.gains == 1).all() and not model.offsets.any())


def free_model(directions: Floats, points: Floats, prismatic: ArrayLike, home: Floats) -> Model:
    """A model with these axes, each with an unlimited joint.

    Args:
        directions: (n, 3), the unit direction of each axis, in the base frame with the joints at
            zero.
        points: (n, 3), a point on each.
        prismatic: (n,), which joints slide.
        home: 4x4, the tip's pose with the joints at zero.
    """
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
    more = free_model(directions, points, [False] * len(points), model.home)
    more = dataclasses.replace(more, drivers=more.drivers + len(model.limits))
    tables = {
        name: np.concatenate([table, getattr(more, name)])
        for name, table in vars(model).items()
        if isinstance(table, np.ndarray) and name != "home"
    }
    names = model.joint_names + more.joint_names
    return dataclasses.replace(model, joint_names=names, robot=None, **tables)  # type: ignore[arg-type]


def with_free_orientation(model: Model, match: Match) -> Model:
    """The model plus joints at its tip, which take up the rotation that `match` leaves free."""
    x, _, z, tip = model.home[:3].T
    directions = np.array([z])
    if match == Match.POSITION:
        first = SKEW[0, 0]
        second = np.cross(first, x if abs(first @ x) < 0.9 else z)
        second /= np.linalg.norm(second)
        directions = np.array([first, second, np.cross(first, second)])
    return extended(model, directions, np.tile(tip, (len(directions), 1)))


def aimed_frame(axis: Vector) -> Floats:
    """The frame on the tip whose z axis is this unit vector."""
    return with_z_along(np.array(axis))


def locked(model: Model, values: Mapping[int, float]) -> Model:
    """The model that is left when these joints are held at these values."""
    free = [j for j in range(len(model.limits)) if j not in values]
    directions = model.directions.copy()
    points = model.points.copy()
    motion = np.eye(4)  # of the held joints so far, which carries the later axes along
    for i, driver in enumerate(model.drivers):
        w = model.directions[i]
        r = model.points[i]
        directions[i] = motion[:3, :3] @ w
        points[i] = motion[:3, :3] @ r + motion[:3, 3]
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


def locked_chain(chain: Chain, values: Mapping[int, float]) -> Chain:
    """As `locked`, in a tenth of the time, for a chain with no mimic joint.

    A held joint and the links on either side of it become one link, L Z(value) L'.
    """
    links = list(matrix_of(chain.links.reshape(-1, 4, 3)))
    for j, value in sorted(values.items(), reverse=True):
        motion = np.eye(4)
        if chain.prismatic[j]:
            motion[2, 3] = value
        else:
            motion[:2, :2] = (math.cos(value), -math.sin(value)), (math.sin(value), math.cos(value))
        links[j : j + 2] = [links[j] @ motion @ links[j + 1]]
    free = np.array([j not in values for j in range(len(chain.low))])
    tables = "prismatic", "gains", "offsets", "low", "high", "periodic", "units"
    kept = {name: getattr(chain, name)[free] for name in tables}
    order = np.arange(len(links) - 1)
    return dataclasses.replace(
        chain, parents=order, drivers=order, links=flattened(np.array(links)), **kept
    )
