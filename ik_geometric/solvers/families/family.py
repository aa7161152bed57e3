"""What a closed form for six revolute joints consists of, and the steps that they share.

A family's `branches(axes, motion, signs, free)` solves E1(t1) ... E6(t6) = motion, on the branch
that three signs pick. It returns the six turns and a *clearance*: positive where the branch is
real, negative where it is not, and near zero close to a singularity. For one pose the lanes hold
all eight branches; in a batch they hold eight poses.
"""

from collections.abc import Callable
from typing import NamedTuple

from ik_geometric.numeric.frames import Frame, turned
from ik_geometric.numeric.jit import formula
from ik_geometric.numeric.lanes import Lanes, larger, smaller, sqrt, where
from ik_geometric.numeric.turns import Turn, back, rotate
from ik_geometric.numeric.vectors import Real, Vector, cross
from ik_geometric.solvers.geometry import Axes
from ik_geometric.subproblems.meeting_axes import three_meeting_axes
from ik_geometric.subproblems.parallel_axes import Axis

SixAxes = tuple[Axis, Axis, Axis, Axis, Axis, Axis]
SixTurns = tuple[Turn, Turn, Turn, Turn, Turn, Turn]
Signs = tuple[Real, Real, Real]  # of the shoulder, the elbow and the wrist
Branches = Callable[[SixAxes, Frame, Signs, SixTurns], tuple[SixTurns, Lanes]]


class Family(NamedTuple):
    description: str  # with {0} to {5} for the numbers of the axes
    idealise: Callable[[Axes], bool]  # may not involve axis 0: see `Placement`
    branches: Branches
    free_joints: tuple[int, ...]
    quadratic: bool  # every step has two solutions, so its clearance is a distance in space


@formula
def then(clearance: Lanes, slack: Lanes) -> Lanes:
    """The clearance after one more step. A tight earlier step magnifies errors in this one."""
    root = sqrt(larger(clearance, 0.0))
    return where(clearance > 0.0, smaller(clearance, slack * root), clearance)


@formula
def _before_wrist(axes: SixAxes, turns: tuple[Turn, Turn, Turn], a: Vector) -> Vector:
    a = rotate(axes[1][0], back(turns[1]), rotate(axes[0][0], back(turns[0]), a))
    return rotate(axes[2][0], back(turns[2]), a)


@formula
def with_wrist(
    axes: SixAxes,
    motion: Frame,
    arm: tuple[Turn, Turn, Turn],
    clearance: Lanes,
    sign: Real,
    free: Turn,
) -> tuple[SixTurns, Lanes]:
    """Finish with a spherical wrist: R4 R5 R6 = (R1 R2 R3)' G."""
    w4, w5, w6 = axes[3][0], axes[4][0], axes[5][0]
    last = _before_wrist(axes, arm, turned(motion, w6))
    across = _before_wrist(axes, arm, turned(motion, cross(w6, w5)))
    t4, t5, t6, slack = three_meeting_axes((w4, w5, w6), last, across, sign, free)
    return (arm[0], arm[1], arm[2], t4, t5, t6), then(clearance, slack)
