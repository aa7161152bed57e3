"""Joint angles from the eigenproblem of `pencil.py`: one row of six for each root.

Residuals are the tip's error, in sizes of the arm and radians.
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
from ik_geometric.simd.lanes import (
    ALL_LANES,
    WIDTH,
    bits,
    get,
    lane,
    larger,
    load,
    put,
    smaller,
    splat,
    sqrt,
)
from ik_geometric.solvers.elimination.angles import NEARLY_REAL, hidden_angle, impurity, loop_angles
from ik_geometric.solvers.elimination.pencil import UNKNOWNS, reduce_loop

ACCURATE = 0.01  # the residual of a real root that rounding has not spoilt
_PROMISING = 0.5  # the residual of a complex root that may lead to a solution
_FARTHEST = 0.7  # tanh of the imaginary part of its h, which a broken continuum can make large
_PURE = 1e-2  # the `impurity` of an eigenvector that belongs to one root
_SINGULAR_GROWTH = 1e20  # at which nothing is left to compute with


class Permutation(NamedTuple):
    """How the arm's six joints become the h, a, b, x, c and d of `pencil.py`."""

    start: int  # the joint that is h
    direction: int  # +1 if a is the joint after it, and -1 if it is the one before
    origin: float  # radians: the joint's value at which h is zero


class Roots(NamedTuple):
    real: int  # how many roots are real
    written: int  # how many were written, the real ones first
    # Infinite if roots share an eigenvalue, so that their eigenvectors are mixed. Otherwise zero
    # from `roots`, which measures none, and the largest of the real roots from `promising_roots`.
    residual: float
    least_imaginary: float  # the least |tanh(Im h)| among the complex roots
    growth: float  # of `reduce_loop`


@formula
def _write_links(chain: Chain, goal: Goal, permutation: Permutation, links: Floats) -> None:
    """The six fixed links of the loop, in the order that `pencil.side` reads, in arm sizes."""
    start, direction, origin = permutation
    for i in range(6):
        after = (start + i if direction > 0 else start - i + 5) % 6
        k: Frame = link(chain, after + 1)
        if after == 5:  # the target closes the loop
            k = compose(compose(k, inverse(goal.target)), link(chain, 0))
        if (direction < 0) != (i >= 3):  # the last three cross to the right side, as inverses
            k = inverse(k)
        if i == 0:
            k = compose(spun(IDENTITY, cos_sin(origin)), k)
        put_frame(links, i if i < 3 else 8 - i, rescaled(k, 1.0 / chain.size))


@formula
def _write_unknowns(stacked: Floats, vectors: Floats, v: Floats) -> None:
    """The 28 unknowns v for each eigenvector, by the map that is stacked below the matrix."""
    like = splat(0.0)
    for k in range(UNKNOWNS):
        real = imaginary = like
        for j in range(ORDER):
            factor = get(stacked, (ORDER + k) * ORDER + j, 0.0)
            z = complex_at(vectors, j, like)
            real = real + factor * z[0]
            imaginary = imaginary + factor * z[1]
        put_complex(v, k, (real, imaginary))


@formula
def _write_joints(
    links: Floats, permutation: Permutation, values: Complex, v: Floats, block: Floats
) -> None:
    """The joints of eight roots, from their eigenvalues and unknowns, in the arm's order."""
    start, direction, origin = permutation
    h, a, b, x, c, d = loop_angles(links, values, v)
    angles = plus(h, cos_sin(origin)), a, b, x, c, d
    for i in range(6):
        put(block, (start + 6 + direction * i) % 6, direction * radians_of(angles[i]))


@deferred
def roots(
    chain: Chain,
    goal: Goal,
    permutation: Permutation,
    nearly_real: float,
    most_growth: float,
    found: Floats,
) -> Roots:
    """Solve the eigenproblem, and write the joints of its real roots, then of its nearly real ones.

    Nothing is verified here. The result's residual is zero unless roots are mixed, and its growth
    is infinite if the eigenproblem was given up.

    Args:
        chain: Six revolute joints.
        goal: Only its target is used.
        permutation: Which joint is the hidden angle h, and which way round the loop is taken.
        nearly_real: A complex root is written if |tanh(Im h)| is at most this.
        most_growth: The growth of `reduce_loop` at which to give up.
        found: Gets the joints in radians, in the layout of `solution_lanes`.
    """
    links = np.empty(6 * 12)
    stacked = np.empty((ORDER + UNKNOWNS) * ORDER)
    real = np.empty(ORDER)
    imaginary = np.empty(ORDER)
    chosen = np.zeros(2 * ORDER)
    _write_links(chain, goal, permutation, links)
    growth = reduce_loop(links, stacked)
    if not growth < min(most_growth, _SINGULAR_GROWTH):
        return Roots(0, 0, np.inf, 0.0, np.inf)
    to_hessenberg(stacked, ORDER + UNKNOWNS, real)
    if not eigenvalues(stacked[: ORDER * ORDER].copy(), real, imaginary):
        return Roots(0, 0, np.inf, 0.0, np.inf)

    # `chosen` gets the real parts of the eigenvalues that are wanted, then their imaginary parts.
    real_count = 0
    for i in range(ORDER):
        if imaginary[i] == 0.0:
            chosen[real_count] = real[i]
            real_count += 1
    count = real_count
    least_imaginary = np.inf
    watched = (1 << real_count) - 1
    for i in range(ORDER):
        if imaginary[i] != 0.0:
            off_axis = abs(hidden_angle((real[i], imaginary[i]))[1])
            least_imaginary = smaller(off_axis, least_imaginary)
            if off_axis <= nearly_real:
                chosen[count] = real[i]
                chosen[ORDER + count] = imaginary[i]
                watched |= (off_axis <= NEARLY_REAL) << count
                count += 1

    # `watched` flags the roots that could be solutions, and `mixed` those with mixed vectors.
    upper = np.empty(2 * TRIANGLE * WIDTH)
    mixed = 0
    vectors = np.empty(2 * ORDER * WIDTH)
    v = np.empty(2 * UNKNOWNS * WIDTH)
    for first in range(0, count, WIDTH):
        values = load(chosen, first), load(chosen, ORDER + first)
        eigenvectors(stacked, values, upper, vectors)
        _write_unknowns(stacked, vectors, v)
        _write_joints(links, permutation, values, v, found[6 * first :])
        mixed |= (~bits(impurity(v) < _PURE) & ALL_LANES) << first
    return Roots(real_count, count, np.inf if mixed & watched else 0.0, least_imaginary, growth)


@deferred
def promising_roots(
    chain: Chain, goal: Goal, permutation: Permutation, most_growth: float, rows: FloatRows
) -> Roots:
    """`roots` as rows, less the complex ones that come nowhere near the pose.

    A finite `residual` is the largest residual of the real ones.
    """
    found = np.zeros(6 * MOST)
    count = 0
    errors = splat(0.0)
    real, written, residual, least_imaginary, growth = roots(
        chain, goal, permutation, _FARTHEST, most_growth, found
    )
    for i in range(written):
        if i % WIDTH == 0:
            distance, chord = squared_gaps(
                tip_pose(chain, found[6 * i :], errors), goal.target, POSE
            )
            errors = sqrt(distance * (1.0 / chain.size**2) + chord)
        error = lane(errors, i % WIDTH)
        residual = larger(residual, error) if i < real else residual
        if i < real or residual > ACCURATE or error < _PROMISING:
            get_solution(found, i, rows[count])
            count += 1
    return Roots(real, count, residual, least_imaginary, growth)
