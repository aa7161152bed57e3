"""Joint angles from the eigenproblem of `pencil.py`.

A *plan* says which joint is h, which way round the loop is read, and where h is measured from.
"""

from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.geometry.angles import CosSin, angle_towards, back, cos_sin, plus, radians_of
from ik_geometric.geometry.eigen import ORDER, eigenvalues, eigenvectors, to_hessenberg
from ik_geometric.geometry.frames import (
    IDENTITY,
    Frame,
    compose,
    inverse,
    put_frame,
    rescaled,
    spun,
)
from ik_geometric.geometry.vectors import dot
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.goal import Goal
from ik_geometric.kinematics.tree import link
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import WIDTH, Lanes, get, load, put, smaller, splat
from ik_geometric.solvers.elimination.pencil import LEFT_UNKNOWNS, UNKNOWNS, reduce_loop, side


class Plan(NamedTuple):
    start: int  # the joint that is h
    direction: int  # +1 or -1
    origin: float  # of h


@formula
def _write_links(chain: Chain, goal: Goal, plan: Plan, links: Floats) -> None:
    start, direction, origin = plan
    for i in range(6):
        after = (start + i if direction > 0 else start - i + 5) % 6
        k: Frame = link(chain, after + 1)
        if after == 5:  # the target closes the loop
            k = compose(compose(k, inverse(goal.target)), link(chain, 0))
        if (direction < 0) != (i >= 3):
            k = inverse(k)
        if i == 0:
            k = compose(spun(IDENTITY, cos_sin(origin)), k)
        put_frame(links, i if i < 3 else 8 - i, rescaled(k, 1.0 / chain.size))


@formula
def _from_half_angles(v: Floats, step: int, like: Lanes) -> CosSin:
    """The angle t for which entries of v that are `step` apart are as cos(t/2) to sin(t/2)."""
    cosine = sine = splat(0.0)
    for k in range(LEFT_UNKNOWNS - step):
        if step == 3 or k % 3 < 2:
            c, s = get(v, k, like), get(v, k + step, like)
            cosine, sine = cosine + (c * c - s * s), sine + 2.0 * c * s
    return angle_towards(cosine, sine, (1.0, 0.0))


@formula
def _from_products(v: Floats, cosine: int, sine: int, like: Lanes) -> CosSin:
    """The angle whose cosine and sine are these two of the right side's products."""
    x = y = splat(0.0)
    for copy in range(2):
        k, at = 3 * copy, LEFT_UNKNOWNS + 8 * copy
        one = get(v, k, like) + get(v, k + 2, like) + get(v, k + 6, like) + get(v, k + 8, like)
        x, y = x + one * get(v, at + cosine, like), y + one * get(v, at + sine, like)
    return angle_towards(x, y, (1.0, 0.0))


@formula
def _write_joints(links: Floats, plan: Plan, values: Lanes, v: Floats, block: Floats) -> None:
    start, direction, origin = plan
    h = angle_towards(values * values - 1.0, -2.0 * values, (1.0, 0.0))
    a, b = _from_half_angles(v, 3, values), _from_half_angles(v, 1, values)
    undo_d, undo_c = _from_products(v, 2, 5, values), _from_products(v, 0, 1, values)
    # Z(h) left Z(x) = right, read off their x axes.
    left, (rx, ry, rz) = side(links, 0, a, b), side(links, 1, undo_d, undo_c)[0]
    seen = h[0] * rx + h[1] * ry, h[0] * ry - h[1] * rx, rz
    x = angle_towards(dot(left[0], seen), dot(left[1], seen), (1.0, 0.0))
    angles = plus(h, cos_sin(origin)), a, b, x, back(undo_c), back(undo_d)
    for i in range(6):
        put(block, (start + 6 + direction * i) % 6, direction * radians_of(angles[i]))


@deferred
def roots(
    chain: Chain, goal: Goal, plan: Plan, nearly_real: float, most_growth: float, found: Floats
) -> tuple[int, int, float, float]:
    """Fill `found` with the real roots, and then with those within `nearly_real` radians of it.

    Returns how many are real; how many were written; the least imaginary part of the others; and
    the growth of `reduce_loop`, which is infinite if that exceeds `most_growth`, or nothing
    could be computed.
    """
    links, stacked = np.empty(72), np.empty((ORDER + UNKNOWNS) * ORDER)
    real, imaginary, values = np.empty(ORDER), np.empty(ORDER), np.zeros(ORDER)
    _write_links(chain, goal, plan, links)
    growth = reduce_loop(links, stacked)
    if not growth < min(most_growth, 1e20):
        return 0, 0, 0.0, np.inf
    to_hessenberg(stacked, ORDER + UNKNOWNS, real)
    if not eigenvalues(stacked[: ORDER * ORDER].copy(), real, imaginary):
        return 0, 0, 0.0, np.inf

    exact = 0
    for i in range(ORDER):
        if imaginary[i] == 0.0:
            values[exact] = real[i]
            exact += 1
    count, nearest = exact, np.inf
    for i in range(ORDER):
        if imaginary[i] != 0.0:
            off_axis = 2 * abs(imaginary[i]) / (1 + real[i] * real[i] + imaginary[i] * imaginary[i])
            nearest = smaller(off_axis, nearest)
            if off_axis <= nearly_real:
                values[count] = real[i] + imaginary[i]  # the pair may stand for two real roots
                count += 1

    upper = np.empty(ORDER * ORDER * WIDTH)
    vectors, v = np.empty(ORDER * WIDTH), np.empty(UNKNOWNS * WIDTH)
    for first in range(0, count, WIDTH):
        lanes = load(values, first)
        eigenvectors(stacked, lanes, upper, vectors)
        for k in range(UNKNOWNS):
            entry = splat(0.0)
            for j in range(ORDER):
                entry = entry + get(stacked, (ORDER + k) * ORDER + j, 0.0) * get(vectors, j, lanes)
            put(v, k, entry)
        _write_joints(links, plan, lanes, v, found[6 * first :])
    return exact, count, nearest, growth
