"""A spherical wrist behind any three axes (Pieper's case)."""

from ik_geometric.geometry.angles import about_z
from ik_geometric.geometry.frames import Frame, inverse, moved
from ik_geometric.geometry.vectors import Vector, dot, sub
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import Lanes
from ik_geometric.solvers.axes import Axes
from ik_geometric.solvers.closed_forms.family import then
from ik_geometric.solvers.closed_forms.revolute.form import RevoluteFamily
from ik_geometric.solvers.closed_forms.revolute.loop import Loop, SixAngles, centre_after
from ik_geometric.solvers.closed_forms.revolute.steps import Signs, with_wrist
from ik_geometric.subproblems.in_frames import spin_between
from ik_geometric.subproblems.two_circles import Matrix, Pair, two_circles


@formula
def _seen_from(viewer: Frame, p: Vector, sense: float) -> tuple[Matrix, Pair]:
    """Height along the viewer's z and half the squared distance from its origin, as p circles z.

    Both are `matrix (cos t, sin t) + constant`, where p has turned by `sense` times t.
    """
    _, _, up, origin = viewer
    x = (p[0], p[1], 0.0)
    y = (-sense * p[1], sense * p[0], 0.0)
    hub = sub((0.0, 0.0, p[2]), origin)
    matrix = (dot(up, x), dot(up, y)), (dot(hub, x), dot(hub, y))
    return matrix, (dot(up, hub), 0.5 * (dot(hub, hub) + dot(x, x)))


@formula
def spherical_wrist(loop: Loop, signs: Signs, free: SixAngles) -> tuple[SixAngles, Lanes]:
    # Joints 1 and 3 from a quartic, then joint 2, then the wrist. `steps.py` explains the arguments
    # and the result.
    forearm = loop[2][3]
    # The wrist centre, reached from either end. Joint 2 keeps both its height and its distance.
    a, outer = _seen_from(loop[0], loop[5][3], -1.0)
    b, inner = _seen_from(inverse(loop[1]), forearm, 1.0)
    b = (-b[0][0], -b[0][1]), (-b[1][0], -b[1][1])
    c = inner[0] - outer[0], inner[1] - outer[1]
    t1, t3, discriminant = two_circles(a, b, c, signs[0], signs[1], free[0], free[2])
    t2 = spin_between(moved(loop[1], about_z(t3, forearm)), centre_after(loop, t1), free[1])
    angles, wrist = with_wrist(loop, (t1, t2, t3), signs[2], free[3])
    return angles, then(discriminant, wrist[0])


def _idealise(axes: Axes) -> bool:
    return axes.make_meet(3, 4, 5)


SPHERICAL_WRIST = RevoluteFamily(
    "axes {3}, {4} and {5} meet in a spherical {ball}",
    _idealise,
    spherical_wrist,
    free_joints=(0, 1, 3),
    quadratic=False,
)
