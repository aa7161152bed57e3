"""The steps that the formulas for six revolute joints share.

A formula `branches(loop, signs, free)` closes the loop of `loop.py`, on the branch that three signs
pick. `free` has the value for each angle where any will do.
It returns the six angles and their singularity margin. For one pose the lanes hold all eight
branches; in a batch they hold eight poses.
"""

from collections.abc import Callable

from ik_geometric.geometry.angles import CosSin
from ik_geometric.geometry.vectors import Real, Vector, dot
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import Lanes
from ik_geometric.solvers.closed_forms.revolute.loop import Loop, SixAngles, direction_after, twist
from ik_geometric.subproblems.in_frames import Solvability, ball_joint, beyond, spin_to_height

Signs = tuple[Real, Real, Real]  # in the order of the steps that take them
Branches = Callable[[Loop, Signs, SixAngles], tuple[SixAngles, Lanes]]


@formula
def shoulder_to_height(
    loop: Loop, height: Real, sign: Real, free: CosSin
) -> tuple[CosSin, Solvability]:
    """Turn joint 1 until the origin of G has this height along axis 2."""
    _, _, up, foot = loop[0]
    return spin_to_height(up, loop[5][3], height + dot(up, foot), sign, free)


@formula
def _before_wrist(loop: Loop, arm: tuple[CosSin, CosSin, CosSin], a: Vector) -> Vector:
    """A direction in the frame of axis 1, in that of axis 4."""
    a = beyond(arm[1], twist(loop[1]), direction_after(loop, arm[0], a))
    return beyond(arm[2], twist(loop[2]), a)


@formula
def with_wrist(
    loop: Loop, arm: tuple[CosSin, CosSin, CosSin], sign: Real, free: CosSin
) -> tuple[SixAngles, Solvability]:
    """Finish with a spherical wrist, which supplies the rotation that the arm leaves."""
    x = _before_wrist(loop, arm, loop[5][0])
    z = _before_wrist(loop, arm, loop[5][2])
    t4, t5, t6, solvability = ball_joint(twist(loop[3]), twist(loop[4]), x, z, sign, free)
    return (arm[0], arm[1], arm[2], t4, t5, t6), solvability
