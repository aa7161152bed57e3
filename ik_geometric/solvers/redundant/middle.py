"""Six joints between spare ones at the ends of the chain.

A joint at an end only moves the target of the six in between, so their solver is set up once.
"""

from dataclasses import dataclass

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.geometry.frames import Frame, compose, flattened, frame_at, inverse
from ik_geometric.geometry.poses import inverted
from ik_geometric.kinematics.chain import Chain, axis_frames
from ik_geometric.kinematics.goal import Goal, retargeted
from ik_geometric.kinematics.tree import along_axis
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import get, put, splat
from ik_geometric.simd.records import Record
from ik_geometric.solvers.solver import AnalyticKernel


@dataclass(frozen=True, eq=False)
class Middle(Record):
    solve: AnalyticKernel
    chain: Chain
    leading: int  # how many spare joints come before the six
    axis_frames: Floats  # flattened; from the six on, as the tip sees them

    @classmethod
    def of(cls, model: Model, leading: int, solve: AnalyticKernel, six: Chain) -> "Middle":
        frames = axis_frames(model)
        frames[leading:] = inverted(model.home) @ frames[leading:]
        return cls(solve, six, leading, flattened(frames))


@formula
def spare_joint(middle: Middle, spare: int) -> int:
    return spare if spare < middle.leading else spare + 6


@formula
def _aim(middle: Middle, chain: Chain, target: Frame, q: Floats) -> Frame:
    """The target of the six: undo the others, from the ends of the chain inwards."""
    n, leading = len(q), middle.leading
    for spare in range(n - 6):
        j = spare if spare < leading else n - 1 - (spare - leading)
        axis = frame_at(middle.axis_frames, j, 0.0)
        undo = compose(along_axis(axis, chain.prismatic[j], -q[j]), inverse(axis))
        target = compose(undo, target) if spare < leading else compose(target, undo)
    return target


@formula
def solve_middle(
    middle: Middle, chain: Chain, goal: Goal, seed: Floats, q: Floats, six: Floats
) -> int:
    """As an analytic kernel of the six, with the spare joints as they are in q."""
    inner_goal = retargeted(goal, _aim(middle, chain, goal.target, q))
    return middle.solve(middle.chain, inner_goal, seed[middle.leading : middle.leading + 6], six)


@formula
def put_postures(middle: Middle, q: Floats, six: Floats, block: int, samples: Floats) -> None:
    """Join one block of the six's lanes to the spare joints of q."""
    for j in range(len(q)):
        k = j - middle.leading
        put(samples, j, get(six, 6 * block + k, splat(0.0)) if 0 <= k < 6 else splat(q[j]))
