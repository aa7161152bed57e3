"""Every solution of a pose, by a multi-start search on the spherical indicatrix.

The indicatrix (Thomas and Torras) is the set of joint angles that give the tip the target's
orientation, whatever its position. From each start, the Gauss-Newton steps of `charts.py` stay on
that set and drive the error in position to zero. Eight starts run at once, one in each lane.

A search proves nothing: an empty list, or one that looks short, is answered with DOUBTFUL.
"""

from dataclasses import dataclass

import numpy as np

from ik_geometric.arrays import FloatRows, Floats, Ints
from ik_geometric.description.model import Model
from ik_geometric.geometry.angles import TAU
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.duplicates import nearest_row
from ik_geometric.kinematics.goal import Goal
from ik_geometric.kinematics.refine import CONVERGED, joint_step, refine, workspace
from ik_geometric.kinematics.solution_lanes import MOST, get_solution, put_solution
from ik_geometric.nbar.search.charts import gauss_newton_step
from ik_geometric.nbar.search.polygon import Polygon, can_lie_flat, point_at
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import ALL_LANES, WIDTH, bits, get, lane, mask_of, put, splat, where
from ik_geometric.simd.records import Record
from ik_geometric.solvers.outcome import DOUBTFUL, Answer, solved

_STARTS = 144  # where the list of solutions looks whole
_STARTS_FOR_NOTHING = 256  # before an empty list is believed
_MOST_STARTS = 1024  # while the list looks short
_STEPS = 10  # from one start
_VISITS = 2  # starts that must reach each solution, for the list to look whole

# Lengths of a step, in radians. The error after one is about its square.
_CLOSE = 0.1  # the point is converging, so it is compared with the known solutions
_ARRIVED = 1e-5  # it has converged

_SAME = 1e-6  # radians between two postures that are one solution
_NEARLY_MET = 1e-4  # the error of a point that is worth refining on the whole arm
_SINGULAR_PIVOT = 1e-9  # squared


@dataclass(frozen=True, eq=False)
class Indicatrix(Record):
    """The indicatrix of one arm, and the points on it from which the search starts."""

    polygon: Polygon
    phases: Floats  # radians: for each start, an angle for each revolute joint, in lanes

    @classmethod
    def of(cls, model: Model) -> "Indicatrix":
        polygon = Polygon.of(model)
        return cls(polygon, _spread_phases(len(polygon.joints)))


@formula
def _next_starts(indicatrix: Indicatrix, goal: Goal, block: int, starts: Floats) -> None:
    """Write the starts of this block of eight. Two kinds take turns.

    `point_at` finds the indicatrix however small it is, but neglects the parts where two axes
    nearly coincide. Plain angles, which the first step closes, neglect none.
    """
    joints = indicatrix.polygon.joints
    zero = splat(0.0)
    phases = indicatrix.phases[block // 2 * WIDTH * len(joints) :]
    if block % 2:
        for i in range(len(joints)):
            put(starts, joints[i], get(phases, i, zero))
    else:
        point_at(indicatrix.polygon, goal.target, phases, starts, zero)


@formula
def _starts_wanted(visits: Ints, count: int, joints: int) -> int:
    """How many starts to take in all: more while the list of `count` solutions looks short.

    A solution that few starts have visited hints at one that none has.
    And with six joints there are as many equations, so real solutions come and go in pairs.
    """
    short = joints == 6 and count % 2 == 1
    for row in range(count):
        short = short or visits[row] < _VISITS
    if short:
        return _MOST_STARTS
    return _STARTS if count else _STARTS_FOR_NOTHING


@deferred
def _verified(chain: Chain, goal: Goal, q: Floats) -> tuple[bool, bool]:
    """Refine q. Returns whether it meets the goal, and whether it is singular."""
    work = workspace(len(q), 1)
    unbounded = np.full(len(q), np.inf)
    met = refine(chain, goal, q, -unbounded, unbounded, CONVERGED, work)
    still = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    pivot = joint_step(work, goal.target, goal, still, 0.0, chain.units, work.step)
    return met, not pivot > _SINGULAR_PIVOT


@deferred
def search(
    indicatrix: Indicatrix, chain: Chain, goal: Goal, seed: Floats, rows: FloatRows
) -> tuple[int, bool]:
    """Fill `rows` with different solutions. Returns how many, and whether there is doubt.

    Doubt means that one is singular, or that the list looks short. The seed is the first start.
    A lane takes the next start when its point has had its steps, or is sure of its solution.
    """
    n = len(seed)
    joints = indicatrix.polygon.joints
    visits = np.zeros(len(rows), np.int64)
    points = np.zeros(n * WIDTH)
    starts = np.zeros(n * WIDTH)
    q = np.empty(n)
    jacobian = np.empty(6 * n * WIDTH)
    near = _NEARLY_MET + 3 * (goal.max_distance / chain.size + goal.max_chord)
    count = 0
    doubt = False
    started = 0
    age = splat(0.0)  # the steps that each lane's point has had
    free = ALL_LANES  # flags of the lanes that need a new start
    while started < _starts_wanted(visits, count, n):
        for i in range(WIDTH):
            if free >> i & 1:
                if started % WIDTH == 0:
                    _next_starts(indicatrix, goal, started // WIDTH, starts)
                get_solution(starts, started % WIDTH, q)
                put_solution(points, i, q if started else seed)
                started += 1
        error, step = gauss_newton_step(chain, joints, goal.target, points, jacobian)
        free = bits(~((step > _ARRIVED) & (age < _STEPS)))
        arrived = free & bits(error < near)
        close = arrived | bits((step < _CLOSE) & (error < _CLOSE))
        for i in range(WIDTH):
            if not close >> i & 1:
                continue
            get_solution(points, i, q)
            row, gap = nearest_row(chain.periodic, q, rows[:count])
            if gap < _SAME + 0.2 * lane(step, i):  # it is converging on one that is known
                visits[row] += 1
                free |= 1 << i
            elif arrived >> i & 1:
                met, singular = _verified(chain, goal, q)
                if met and nearest_row(chain.periodic, q, rows[:count])[1] > _SAME:
                    for j in range(n):
                        rows[count, j] = q[j]
                    visits[count] = 1
                    count = count + 1
                    doubt |= singular
                    if count == len(rows):
                        return count, doubt
        age = where(mask_of(free), 0.0, age + 1.0)
    return count, doubt or started >= _MOST_STARTS


def solve(indicatrix: Indicatrix, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> Answer:
    """The function of the `AnalyticKernel`: write the solutions to `found`, limits aside."""
    n = len(seed)
    # No chart holds a flat polygon. Six joints are singular there, but fewer need not be.
    if n < 6 and can_lie_flat(indicatrix.polygon, goal.target):
        return DOUBTFUL
    rows = np.empty((MOST + 1, n))
    count, doubt = search(indicatrix, chain, goal, seed, rows)
    if doubt or not 0 < count <= MOST:
        return DOUBTFUL
    for i in range(count):
        put_solution(found, i, rows[i])
    return solved((1 << count) - 1)


def _spread_phases(corners: int) -> Floats:
    """A sequence that fills the torus evenly however early it stops: multiples of the powers of
    the root of x^(d + 1) = x + 1, which is the golden ratio for d = 1."""
    root = 1.0
    for _ in range(40):
        root = (root + 1) ** (1 / (corners + 1))
    phases = TAU * (
        np.outer(np.arange(_MOST_STARTS // 2 + WIDTH), root ** -np.arange(1.0, corners + 1)) % 1
    )
    return np.asarray(phases, float).reshape(-1, WIDTH, corners).swapaxes(1, 2).ravel()
