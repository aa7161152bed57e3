"""What is reported about solutions: the error that is left, and the rank of the Jacobian."""

import math

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.geometry.frames import Frame, frame
from ik_geometric.geometry.least_squares import column
from ik_geometric.kinematics.chain import SIZE, UNIT, fact, tip_at
from ik_geometric.kinematics.goal import CHORD_WEIGHT, DISTANCE_WEIGHT, MATCH, squared_gaps, weighed
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import smaller

SINGULAR = 1e-6  # a singular value of the Jacobian, with lengths in arm sizes, that counts as zero


@formula
def _miss(tip: Frame, goal: Floats) -> tuple[float, float]:
    distance, chord = squared_gaps(tip, frame(goal, 0), goal[MATCH])
    return math.sqrt(distance), 2 * math.asin(smaller(math.sqrt(chord) / 2, 1))


@kernel
def misses(chain: Floats, goal: Floats, q: Floats) -> Floats:
    """(k, 2): the metres and radians between the goal and the tip at each row of q."""
    left, jacobian = np.empty((len(q), 2)), np.empty(6 * q.shape[1])
    for k in range(len(q)):
        left[k, 0], left[k, 1] = _miss(tip_at(chain, q[k], jacobian), goal)
    return left


@formula
def _positive_pivots(gram: Floats) -> int:
    """As many as the symmetric 6 x 6 matrix has positive eigenvalues, by Sylvester's law."""
    for count in range(6):
        p = 0
        for i in range(6):
            p = i if gram[i, i] > gram[p, p] else p
        pivot = gram[p, p]
        if not pivot > 0.0:
            return count
        gram[p, p] = -np.inf
        for i in range(6):
            for j in range(6):
                if i != p and j != p:
                    gram[i, j] -= gram[i, p] * gram[p, j] / pivot
    return 6


@kernel
def misses_and_ranks(chain: Floats, goal: Floats, q: Floats) -> Floats:
    """(3, k): the metres and radians of `misses`, and the rank of the Jacobian.

    That is how many singular values exceed SINGULAR, in the rows that the goal counts.
    """
    found, jacobian, gram = np.empty((3, len(q))), np.empty(6 * q.shape[1]), np.empty((6, 6))
    goal = goal.copy()
    goal[DISTANCE_WEIGHT], goal[CHORD_WEIGHT] = 1.0 / chain[SIZE], 1.0
    for k in range(len(q)):
        tip = tip_at(chain, q[k], jacobian)
        for a in range(6):
            for b in range(6):
                gram[a, b] = -SINGULAR * SINGULAR if a == b else 0.0
        for j in range(q.shape[1]):
            linear, angular = weighed(column(jacobian, j, 0.0), tip, goal)
            entries, unit = linear + angular, fact(chain, j, UNIT)
            for a in range(6):
                for b in range(6):
                    gram[a, b] += unit * unit * entries[a] * entries[b]
        found[0, k], found[1, k] = _miss(tip, goal)
        found[2, k] = _positive_pivots(gram)
    return found
