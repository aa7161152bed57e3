"""A spherical wrist behind two parallel axes: the Motoman-like arm, and the RRSR arm.

The RRSR arm is the same loop entered one joint earlier. Its first step finds where the ball joint's
circle about axis 6 cuts the plane of joints 1 and 2: the two points of the second
parallel-axis subproblem of Kong, Du, Sun and Zhang.
"""

from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import Lanes
from ik_geometric.solvers.axes import Axes
from ik_geometric.solvers.closed_forms.family import margin_of
from ik_geometric.solvers.closed_forms.revolute.form import RevoluteFamily
from ik_geometric.solvers.closed_forms.revolute.loop import Loop, SixAngles, centre_after
from ik_geometric.solvers.closed_forms.revolute.steps import Signs, shoulder_to_height, with_wrist
from ik_geometric.subproblems.in_frames import two_links


@formula
def motoman_like(loop: Loop, signs: Signs, free: SixAngles) -> tuple[SixAngles, Lanes]:
    # Shoulder, elbow, wrist. `steps.py` explains the arguments and the result.
    # `loop[i][3]` is the origin of link L(i + 1): from the frame on one axis to that on the next.
    upper_arm = loop[1][3]
    forearm = loop[2][3]
    # Joints 2 and 3 keep the wrist centre's height along their direction.
    t1, shoulder = shoulder_to_height(loop, upper_arm[2] + forearm[2], signs[0], free[0])
    centre = centre_after(loop, t1)
    t2, t3, elbow = two_links(upper_arm, forearm, centre, signs[1], free[1], free[2])
    angles, wrist = with_wrist(loop, (t1, t2, t3), signs[2], free[3])
    return angles, margin_of(shoulder, elbow, wrist)


def _idealise(axes: Axes) -> bool:
    return axes.make_parallel(1, 2) and axes.make_meet(3, 4, 5)


MOTOMAN_LIKE = RevoluteFamily(
    "axes {3}, {4} and {5} meet in a spherical {ball}, axes {1} and {2} are parallel",
    _idealise,
    motoman_like,
    free_joints=(0, 1, 3),
    quadratic=True,
)
