"""From the shape of a chain of balls or parallel hinges to the robot's joint angles.

`axes` and `centres` are the joints' directions and points with every joint at zero.
"""

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.chains.fans.triangles import perpendicular, row, unit_or
from ik_geometric.geometry.angles import cos_sin, radians_of
from ik_geometric.geometry.frames import (
    IDENTITY,
    Frame,
    compose,
    frame_at,
    rotated,
    swung,
    unrotated,
)
from ik_geometric.geometry.vectors import cross, dot, sub
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.limits import within_limits
from ik_geometric.simd.jit import kernel
from ik_geometric.subproblems.meeting_axes import three_meeting_axes

OUTSIDE = 30.0  # a squared radian beyond a limit counts as this many away from the seed


@kernel
def _cost(chain: Chain, q: Floats, seed: Floats, first: int, count: int) -> float:
    cost = 0.0
    for i in range(first, first + count):
        inside, excess = within_limits(chain, i, q[i], seed[i])
        cost += (inside - seed[i]) ** 2 + OUTSIDE * excess**2
    return cost


@kernel
def _set_ball(
    chain: Chain, axes: Floats, parent: Frame, link: Frame, first: int, seed: Floats, q: Floats
) -> None:
    """Three angles that turn `parent` into `link`: of the two answers, the cheaper."""
    w = row(axes, first), row(axes, first + 1), row(axes, first + 2)
    last = unrotated(parent, rotated(link, w[2]))
    across = unrotated(parent, rotated(link, cross(w[2], w[1])))
    best = (0.0, 0.0, 0.0)
    least = np.inf
    for sign in (1.0, -1.0):
        t1, t2, t3, _ = three_meeting_axes(w, last, across, sign, cos_sin(seed[first]))
        q[first] = radians_of(t1)
        q[first + 1] = radians_of(t2)
        q[first + 2] = radians_of(t3)
        cost = _cost(chain, q, seed, first, 3)
        if cost < least:
            best = (q[first], q[first + 1], q[first + 2])
            least = cost
    q[first], q[first + 1], q[first + 2] = best


@kernel
def angles_for(
    chain: Chain,
    axes: Floats,
    centres: Floats,
    shapes: Floats,
    last: Frame,
    seed: Floats,
    bends: Floats,
) -> tuple[Floats, Floats]:
    """Joint angles that give each shape, and end in the frame `last`; and their costs.

    A shape leaves each link's twist open: the link swings the least from where the seed has it.
    `bends` has the seed's rotation of each link against the one before, flattened.
    """
    hinges = len(axes) // len(centres)
    rows = np.empty((len(shapes), len(seed)))
    costs = np.empty(len(shapes))
    for k in range(len(shapes)):
        shape = shapes[k]
        q = rows[k]
        parent = IDENTITY
        for j in range(len(centres)):
            link = last
            if j < len(centres) - 1:
                link = compose(parent, frame_at(bends, j, 0.0))
                now = unit_or(rotated(link, sub(row(centres, j + 1), row(centres, j))), link[0])
                wanted = unit_or(sub(row(shape, j + 1), row(shape, j)), now)
                across = perpendicular(now, wanted)
                link = swung(cross(now, across), (dot(wanted, now), dot(wanted, across)), link)
            if hinges == 3:
                _set_ball(chain, axes, parent, link, 3 * j, seed, q)
            else:  # every axis is +z or -z
                q[j] = axes[j, 2] * radians_of((dot(link[0], parent[0]), dot(link[0], parent[1])))
            parent = link
        costs[k] = _cost(chain, q, seed, 0, len(q))
    return rows, costs
