"""Many starts on the indicatrix, eight at a time, and the list of the solutions that they reach."""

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
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import WIDTH, bits, get, lane, mask_of, put, splat, where
from ik_geometric.simd.records import Record
from ik_geometric.solvers.outcome import DOUBTFUL, Answer, solved

_STARTS, _STARTS_FOR_NOTHING, _MOST_STARTS = 144, 256, 1024
_STEPS = 10  # from one start
_VISITS = 2
_CLOSE, _ARRIVED = 0.1, 1e-5  # steps, in radians; the error after one is about its square
_SAME = 1e-6
_NEARLY_MET = 1e-4
_SINGULAR_PIVOT = 1e-9  # squared


@dataclass(frozen=True, eq=False)
class Plan(Record):
    polygon: Polygon
    phases: Floats  # of the starts, in blocks of lanes

    @classmethod
    def of(cls, model: Model) -> "Plan":
        polygon = Polygon.of(model)
        return cls(polygon, _spread_phases(len(polygon.joints)))


@formula
def _next_starts(plan: Plan, goal: Goal, block: int, starts: Floats) -> None:
    """Two kinds take turns. `point_at` finds the indicatrix however small it is, but neglects the
    parts where two axes nearly coincide. Plain angles, which the first step closes, neglect none.
    """
    joints, zero = plan.polygon.joints, splat(0.0)
    phases = plan.phases[block // 2 * WIDTH * len(joints) :]
    if block % 2:
        for i in range(len(joints)):
            put(starts, joints[i], get(phases, i, zero))
    else:
        point_at(plan.polygon, goal.target, phases, starts, zero)


@formula
def _starts_wanted(visits: Ints, count: int, joints: int) -> int:
    """More while the list looks short: a solution that few starts reach hints at one that none has.

    And with six joints there are as many equations, so real solutions come and go in pairs.
    """
    short = joints == 6 and count % 2 == 1
    for row in range(count):
        short = short or visits[row] < _VISITS
    return _MOST_STARTS if short else _STARTS if count else _STARTS_FOR_NOTHING


@deferred
def _verified(chain: Chain, goal: Goal, q: Floats) -> tuple[bool, bool]:
    """Refine q. Returns whether it meets the goal, and whether it is singular."""
    work, unbounded = workspace(len(q), 1), np.full(len(q), np.inf)
    met = refine(chain, goal, q, -unbounded, unbounded, CONVERGED, work)
    still = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    pivot = joint_step(work, goal.target, goal, still, 0.0, chain.units, work.step)
    return met, not pivot > _SINGULAR_PIVOT


@deferred
def _search(
    plan: Plan, chain: Chain, goal: Goal, seed: Floats, rows: FloatRows
) -> tuple[int, bool]:
    """Fill `rows` with different solutions. Returns how many, and whether there is doubt:
    one is singular, or the list still looks short.

    A lane takes the next start when its point has had its steps, or is sure of its solution.
    """
    n, joints = len(seed), plan.polygon.joints
    visits = np.zeros(len(rows), np.int64)
    points, starts = np.zeros(n * WIDTH), np.zeros(n * WIDTH)
    q, jacobian = np.empty(n), np.empty(6 * n * WIDTH)
    near = _NEARLY_MET + 3 * (goal.max_distance / chain.size + goal.max_chord)
    count, doubt, started, age, free = 0, False, 0, splat(0.0), 255
    while started < _starts_wanted(visits, count, n):
        for i in range(WIDTH):
            if free >> i & 1:
                if started % WIDTH == 0:
                    _next_starts(plan, goal, started // WIDTH, starts)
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
                    visits[count], count = 1, count + 1
                    doubt |= singular
                    if count == len(rows):
                        return count, doubt
        age = where(mask_of(free), 0.0, age + 1.0)
    return count, doubt or started >= _MOST_STARTS


@kernel
def search(plan: Plan, chain: Chain, goal: Goal, seed: Floats, rows: Floats) -> tuple[int, bool]:
    """`_search`, which Python enters far sooner through a kernel."""
    return _search(plan, chain, goal, seed, rows)


def solve(plan: Plan, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> Answer:
    """The analytic kernel."""
    n = len(seed)
    # No chart holds a flat polygon. Six joints are singular there, but fewer need not be.
    if n < 6 and can_lie_flat(plan.polygon, goal.target):
        return DOUBTFUL
    rows = np.empty((MOST + 1, n))
    count, doubt = _search(plan, chain, goal, seed, rows)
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
