"""What is reported about solutions: the error that is left, and the rank of the Jacobian."""

import math

import numpy as np

from ik_geometric.numeric.arrays import Floats, Ints
from ik_geometric.numeric.frames import frame
from ik_geometric.numeric.jit import formula, kernel
from ik_geometric.numeric.lanes import smaller
from ik_geometric.numeric.least_squares import column
from ik_geometric.solvers.chain import SIZE, UNIT, fact, tip_at
from ik_geometric.solvers.goal import CHORD_WEIGHT, DISTANCE_WEIGHT, MATCH, squared_gaps, weighed

SINGULAR = 1e-6  # a singular value of the Jacobian, with lengths in arm sizes, that counts as zero


@kernel
def misses(chain: Floats, goal: Floats, q: Floats) -> Floats:
    """(k, 2): the metres and radians between the goal and the tip at each row of q."""
    left, jacobian = np.empty((len(q), 2)), np.empty(6 * q.shape[1])
    for k in range(len(q)):
        distance, chord = squared_gaps(tip_at(chain, q[k], jacobian), frame(goal, 0), goal[MATCH])
        left[k, 0], left[k, 1] = (
            math.sqrt(distance),
            2 * math.asin(smaller(math.sqrt(chord) / 2, 1)),
        )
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
def ranks(chain: Floats, goal: Floats, q: Floats) -> Ints:
    """(k,): how many singular values exceed SINGULAR, in the rows that the goal counts."""
    counts, jacobian, gram = np.empty(len(q), np.int64), np.empty(6 * q.shape[1]), np.empty((6, 6))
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
        counts[k] = _positive_pivots(gram)
    return counts
