"""A spherical wrist behind any three axes (Pieper's case)."""

from ik_geometric.numeric.frames import Frame, moved
from ik_geometric.numeric.jit import formula
from ik_geometric.numeric.lanes import Lanes
from ik_geometric.numeric.turns import back, rotate
from ik_geometric.numeric.vectors import Vector, add, cross, dot, perp, scale, sub
from ik_geometric.solvers.families.family import Family, Signs, SixAxes, SixTurns, with_wrist
from ik_geometric.solvers.geometry import Axes
from ik_geometric.subproblems.one_axis import turn_between
from ik_geometric.subproblems.parallel_axes import Axis
from ik_geometric.subproblems.two_circles import Matrix, Pair, two_circles


@formula
def _seen_from(viewer: Axis, axis: Axis, p: Vector, sense: float) -> tuple[Matrix, Pair]:
    """Height along `viewer` and half the squared distance from its point, as p circles `axis`.

    Both are `matrix (cos t, sin t) + constant`.
    """
    (up, origin), (w, r) = viewer, axis
    x = perp(w, sub(p, r))
    y, hub = scale(sense, cross(w, x)), sub(sub(p, x), origin)
    matrix = (dot(up, x), dot(up, y)), (dot(hub, x), dot(hub, y))
    return matrix, (dot(up, hub), 0.5 * (dot(hub, hub) + dot(x, x)))


@formula
def spherical_wrist(
    axes: SixAxes, motion: Frame, signs: Signs, free: SixTurns
) -> tuple[SixTurns, Lanes]:
    (w1, r1), (w2, r2), (w3, r3), centre = axes[0], axes[1], axes[2], axes[3][1]
    goal = moved(motion, centre)
    # E1' goal = E2 E3 centre, and joint 2 keeps both the height and the distance.
    a, outer = _seen_from(axes[1], axes[0], goal, -1.0)
    b, inner = _seen_from(axes[1], axes[2], centre, 1.0)
    b = (-b[0][0], -b[0][1]), (-b[1][0], -b[1][1])
    c = inner[0] - outer[0], inner[1] - outer[1]
    t1, t3, slack = two_circles(a, b, c, signs[0], signs[1], free[0], free[2])
    start = add(sub(r3, r2), rotate(w3, t3, sub(centre, r3)))
    end = add(sub(r1, r2), rotate(w1, back(t1), sub(goal, r1)))
    t2 = turn_between(w2, start, end, free[1])
    return with_wrist(axes, motion, (t1, t2, t3), slack, signs[2], free[3])


def _idealise(axes: Axes) -> bool:
    return axes.make_meet(3, 4, 5)


SPHERICAL_WRIST = Family(
    "axes {3}, {4} and {5} meet in a spherical {ball}",
    _idealise,
    spherical_wrist,
    free_joints=(0, 1, 3),
    quadratic=False,
)
