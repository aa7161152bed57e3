"""A spherical wrist behind two parallel axes: the Motoman-like arm, and the RRSR arm.

The RRSR arm is the same loop entered one joint earlier. Its first step finds where the ball joint's
circle about axis 6 cuts the plane of joints 1 and 2: the two points of the paper's second
parallel-axis subproblem.
"""

from ik_geometric.numeric.frames import Frame, moved
from ik_geometric.numeric.jit import formula
from ik_geometric.numeric.lanes import Lanes
from ik_geometric.numeric.turns import back, rotate
from ik_geometric.numeric.vectors import add, dot, sub
from ik_geometric.solvers.families.family import Family, Signs, SixAxes, SixTurns, then, with_wrist
from ik_geometric.solvers.geometry import Axes
from ik_geometric.subproblems.one_axis import turn_to_height
from ik_geometric.subproblems.parallel_axes import two_parallel_axes


@formula
def motoman_like(
    axes: SixAxes, motion: Frame, signs: Signs, free: SixTurns
) -> tuple[SixTurns, Lanes]:
    (w1, r1), w, centre = axes[0], axes[1][0], axes[3][1]
    reach = sub(moved(motion, centre), r1)
    # Joints 2 and 3 keep the wrist centre's height along their direction w.
    t1, shoulder = turn_to_height(w1, w, reach, dot(w, sub(centre, r1)), signs[0], free[0])
    goal = add(r1, rotate(w1, back(t1), reach))
    t2, t3, elbow = two_parallel_axes(axes[1], axes[2], centre, goal, signs[1], free[1], free[2])
    return with_wrist(axes, motion, (t1, t2, t3), then(shoulder, elbow), signs[2], free[3])


def _idealise(axes: Axes) -> bool:
    return axes.make_parallel(1, 2) and axes.make_meet(3, 4, 5)


MOTOMAN_LIKE = Family(
    "axes {3}, {4} and {5} meet in a spherical {ball}, axes {1} and {2} are parallel",
    _idealise,
    motoman_like,
    free_joints=(0, 1, 3),
    quadratic=True,
)
