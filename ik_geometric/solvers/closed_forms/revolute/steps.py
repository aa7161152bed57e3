"""What a closed form for six revolute joints consists of, and the steps that they share.

A family's `branches(loop, signs, free)` closes the loop of `loop.py`, on the branch that three
signs pick. It returns the six turns and a *clearance*: positive where the branch is real, negative
where it is not, and near zero close to a singularity. For one pose the lanes hold all eight
branches; in a batch they hold eight poses.
"""

from collections.abc import Callable
from typing import NamedTuple

from ik_geometric.geometry.angles import Turn
from ik_geometric.geometry.vectors import Real, Vector, dot
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import Lanes, larger, smaller, sqrt, where
from ik_geometric.solvers.axes import Axes
from ik_geometric.solvers.closed_forms.revolute.loop import Loop, SixTurns, direction_after, twist
from ik_geometric.subproblems.in_frames import Room, ball_joint, beyond, spin_to_height

Signs = tuple[Real, Real, Real]  # in the order of the steps that take them
Branches = Callable[[Loop, Signs, SixTurns], tuple[SixTurns, Lanes]]


class Family(NamedTuple):
    description: str  # with {0} to {5} for the numbers of the axes
    idealise: Callable[[Axes], bool]  # may not involve axis 0: see `Placement`
    branches: Branches
    free_joints: tuple[int, ...]
    quadratic: bool  # every step has two solutions, so its clearance is a distance in space


@formula
def _after(clearance: Lanes, earlier_slack: Lanes, gap: Lanes) -> Lanes:
    """The clearance after one more step. A tight earlier step magnifies errors in this one."""
    root = sqrt(larger(earlier_slack, 0.0))
    return where(clearance > 0.0, smaller(clearance, gap * root), clearance)


@formula
def then(clearance: Lanes, slack: Lanes) -> Lanes:
    """The clearance after one more step, where slacks stand in for gaps."""
    return _after(clearance, clearance, slack)


@formula
def clearance_of(first: Room, second: Room, third: Room) -> Lanes:
    """About how far the target must move to bring one of three steps to a singularity."""
    return _after(_after(first[1], first[0], second[1]), then(first[0], second[0]), third[1])


@formula
def shoulder_to_height(loop: Loop, height: Real, sign: Real, free: Turn) -> tuple[Turn, Room]:
    """Turn joint 1 until the origin of G has this height along axis 2."""
    _, _, up, foot = loop[0]
    return spin_to_height(up, loop[5][3], height + dot(up, foot), sign, free)


@formula
def _before_wrist(loop: Loop, arm: tuple[Turn, Turn, Turn], a: Vector) -> Vector:
    a = beyond(arm[1], twist(loop[1]), direction_after(loop, arm[0], a))
    return beyond(arm[2], twist(loop[2]), a)


@formula
def with_wrist(
    loop: Loop, arm: tuple[Turn, Turn, Turn], sign: Real, free: Turn
) -> tuple[SixTurns, Room]:
    """Finish with a spherical wrist, which supplies the rotation that the arm leaves."""
    x, z = _before_wrist(loop, arm, loop[5][0]), _before_wrist(loop, arm, loop[5][2])
    t4, t5, t6, room = ball_joint(twist(loop[3]), twist(loop[4]), x, z, sign, free)
    return (arm[0], arm[1], arm[2], t4, t5, t6), room
