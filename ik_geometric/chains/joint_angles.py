"""Between a robot's joint angles and the shape of its chain of balls or parallel hinges.

`axes` and `centres` are the joints' directions and points with every joint at zero.
"""

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.chains.fans.triangles import perpendicular, row, set_row, unit_or
from ik_geometric.geometry.angles import Turn, angle_of, rotate, turn_of
from ik_geometric.geometry.frames import Frame, compose, frame, turned, unturned
from ik_geometric.geometry.vectors import Vector, add, cross, dot, sub
from ik_geometric.kinematics.limits import within_limits
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.subproblems.meeting_axes import three_meeting_axes

OUTSIDE = 30.0  # a squared radian beyond a limit counts as this many away from the seed
_UNTURNED = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0), (0.0, 0.0, 0.0)


@formula
def _rotated(w: Vector, turn: Turn, f: Frame) -> Frame:
    return rotate(w, turn, f[0]), rotate(w, turn, f[1]), rotate(w, turn, f[2]), f[3]


@kernel
def _after_joint(parent: Frame, axes: Floats, q: Floats, first: int, count: int) -> Frame:
    """The orientation of the link that follows `count` hinges, from hinge `first` on."""
    joint = _UNTURNED
    for i in range(first + count - 1, first - 1, -1):
        joint = _rotated(row(axes, i), turn_of(q[i]), joint)
    return compose(parent, joint)


@kernel
def shape_at(axes: Floats, centres: Floats, q: Floats) -> Floats:
    """The centres at the joint angles q, seen from the first."""
    hinges, shape, link = len(axes) // len(centres), np.zeros_like(centres), _UNTURNED
    for j in range(len(centres) - 1):
        link = _after_joint(link, axes, q, hinges * j, hinges)
        step = turned(link, sub(row(centres, j + 1), row(centres, j)))
        set_row(shape, j + 1, add(row(shape, j), step))
    return shape


@kernel
def _cost(chain: Floats, q: Floats, seed: Floats, first: int, count: int) -> float:
    cost = 0.0
    for i in range(first, first + count):
        inside, excess = within_limits(chain, i, q[i], seed[i])
        cost += (inside - seed[i]) ** 2 + OUTSIDE * excess**2
    return cost


@kernel
def _set_ball(
    chain: Floats, axes: Floats, parent: Frame, link: Frame, first: int, seed: Floats, q: Floats
) -> None:
    """Three angles that turn `parent` into `link`: of the two answers, the cheaper."""
    w = row(axes, first), row(axes, first + 1), row(axes, first + 2)
    last = unturned(parent, turned(link, w[2]))
    across = unturned(parent, turned(link, cross(w[2], w[1])))
    best, least = (0.0, 0.0, 0.0), np.inf
    for sign in (1.0, -1.0):
        t1, t2, t3, _ = three_meeting_axes(w, last, across, sign, turn_of(seed[first]))
        q[first], q[first + 1], q[first + 2] = angle_of(t1), angle_of(t2), angle_of(t3)
        cost = _cost(chain, q, seed, first, 3)
        if cost < least:
            best, least = (q[first], q[first + 1], q[first + 2]), cost
    q[first], q[first + 1], q[first + 2] = best


@kernel
def angles_for(
    chain: Floats, axes: Floats, centres: Floats, shapes: Floats, last: Floats, seed: Floats
) -> tuple[Floats, Floats]:
    """Joint angles that give each shape, and end in the flattened frame `last`; and their costs.

    A shape leaves each link's twist open: the link swings the least from where the seed has it.
    """
    hinges = len(axes) // len(centres)
    rows, costs = np.empty((len(shapes), len(seed))), np.empty(len(shapes))
    for k in range(len(shapes)):
        shape, q, parent = shapes[k], rows[k], _UNTURNED
        for j in range(len(centres)):
            link = frame(last, 0)
            if j < len(centres) - 1:
                link = _after_joint(parent, axes, seed, hinges * j, hinges)
                now = unit_or(turned(link, sub(row(centres, j + 1), row(centres, j))), link[0])
                wanted = unit_or(sub(row(shape, j + 1), row(shape, j)), now)
                across = perpendicular(now, wanted)
                link = _rotated(cross(now, across), (dot(wanted, now), dot(wanted, across)), link)
            if hinges == 3:
                _set_ball(chain, axes, parent, link, 3 * j, seed, q)
            else:  # every axis is +z or -z
                q[j] = axes[j, 2] * angle_of((dot(link[0], parent[0]), dot(link[0], parent[1])))
            parent = link
        costs[k] = _cost(chain, q, seed, 0, len(q))
    return rows, costs
