"""Joint angles from the eigenproblem of `pencil.py`.

A *plan* says which joint is h, which way round the loop is read, and where h is measured from.
"""

from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import FloatRows, Floats
from ik_geometric.geometry.angles import cos_sin, plus, radians_of
from ik_geometric.geometry.complex_numbers import Complex, complex_at, put_complex
from ik_geometric.geometry.eigen import ORDER, TRIANGLE, eigenvalues, eigenvectors, to_hessenberg
from ik_geometric.geometry.frames import (
    IDENTITY,
    Frame,
    compose,
    inverse,
    put_frame,
    rescaled,
    spun,
)
from ik_geometric.geometry.pose_error import POSE, squared_gaps
from ik_geometric.kinematics.chain import Chain, tip_pose
from ik_geometric.kinematics.goal import Goal
from ik_geometric.kinematics.solution_lanes import MOST, get_solution
from ik_geometric.kinematics.tree import link
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import WIDTH, bits, get, lane, larger, load, put, smaller, splat, sqrt
from ik_geometric.solvers.elimination.angles import NEARLY_REAL, hidden_angle, impurity, loop_angles
from ik_geometric.solvers.elimination.pencil import UNKNOWNS, reduce_loop

SOUND = 0.01  # the residual of a real root that rounding has not spoilt
_HOPEFUL = 0.5  # and of a complex one that may lead to a solution
_FARTHEST = 0.7  # tanh of the imaginary part of its h, which a broken continuum can make large
_PURE = 1e-2  # see `impurity`


class Plan(NamedTuple):
    start: int  # the joint that is h
    direction: int  # +1 or -1
    origin: float  # of h


class Roots(NamedTuple):
    real: int  # how many are
    written: int  # the real ones first
    miss: float  # infinite if a nearly real one is a mixture, as where roots share an eigenvalue
    nearest: float  # the least imaginary part of h, of those that have one
    growth: float  # of `reduce_loop`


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
def _write_unknowns(stacked: Floats, vectors: Floats, v: Floats) -> None:
    like = splat(0.0)
    for k in range(UNKNOWNS):
        real = imaginary = like
        for j in range(ORDER):
            factor, z = get(stacked, (ORDER + k) * ORDER + j, 0.0), complex_at(vectors, j, like)
            real, imaginary = real + factor * z[0], imaginary + factor * z[1]
        put_complex(v, k, (real, imaginary))


@formula
def _write_joints(links: Floats, plan: Plan, values: Complex, v: Floats, block: Floats) -> None:
    start, direction, origin = plan
    h, a, b, x, c, d = loop_angles(links, values, v)
    angles = plus(h, cos_sin(origin)), a, b, x, c, d
    for i in range(6):
        put(block, (start + 6 + direction * i) % 6, direction * radians_of(angles[i]))


@deferred
def roots(
    chain: Chain, goal: Goal, plan: Plan, nearly_real: float, most_growth: float, found: Floats
) -> Roots:
    """Fill `found` with the real roots, and then those whose h is within `nearly_real` of real.

    The growth is infinite if it exceeds `most_growth`, or nothing could be computed.
    """
    links, stacked = np.empty(72), np.empty((ORDER + UNKNOWNS) * ORDER)
    real, imaginary, chosen = np.empty(ORDER), np.empty(ORDER), np.zeros(2 * ORDER)
    _write_links(chain, goal, plan, links)
    growth = reduce_loop(links, stacked)
    if not growth < min(most_growth, 1e20):
        return Roots(0, 0, np.inf, 0.0, np.inf)
    to_hessenberg(stacked, ORDER + UNKNOWNS, real)
    if not eigenvalues(stacked[: ORDER * ORDER].copy(), real, imaginary):
        return Roots(0, 0, np.inf, 0.0, np.inf)

    exact = 0
    for i in range(ORDER):
        if imaginary[i] == 0.0:
            chosen[exact] = real[i]
            exact += 1
    count, nearest, watched = exact, np.inf, (1 << exact) - 1
    for i in range(ORDER):
        if imaginary[i] != 0.0:
            off_axis = abs(hidden_angle((real[i], imaginary[i]))[1])
            nearest = smaller(off_axis, nearest)
            if off_axis <= nearly_real:
                chosen[count], chosen[ORDER + count] = real[i], imaginary[i]
                watched |= (off_axis <= NEARLY_REAL) << count
                count += 1

    upper, mixed = np.empty(2 * TRIANGLE * WIDTH), 0
    vectors, v = np.empty(2 * ORDER * WIDTH), np.empty(2 * UNKNOWNS * WIDTH)
    for first in range(0, count, WIDTH):
        values = load(chosen, first), load(chosen, ORDER + first)
        eigenvectors(stacked, values, upper, vectors)
        _write_unknowns(stacked, vectors, v)
        _write_joints(links, plan, values, v, found[6 * first :])
        mixed |= (~bits(impurity(v) < _PURE) & 255) << first
    return Roots(exact, count, np.inf if mixed & watched else 0.0, nearest, growth)


@deferred
def hopeful_roots(
    chain: Chain, goal: Goal, plan: Plan, most_growth: float, rows: FloatRows
) -> Roots:
    """`roots` as rows, less the complex ones that come nowhere near the pose.

    A finite `miss` is the largest residual of the real ones.
    """
    found, count, errors = np.zeros(6 * MOST), 0, splat(0.0)
    real, written, miss, nearest, growth = roots(chain, goal, plan, _FARTHEST, most_growth, found)
    for i in range(written):
        if i % WIDTH == 0:
            distance, chord = squared_gaps(
                tip_pose(chain, found[6 * i :], errors), goal.target, POSE
            )
            errors = sqrt(distance * (1.0 / chain.size**2) + chord)
        error = lane(errors, i % WIDTH)
        miss = larger(miss, error) if i < real else miss
        if i < real or miss > SOUND or error < _HOPEFUL:
            get_solution(found, i, rows[count])
            count += 1
    return Roots(real, count, miss, nearest, growth)
