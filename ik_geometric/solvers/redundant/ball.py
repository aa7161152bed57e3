"""How far a ball joint is from being within its limits, as an angle that it would have to turn.

Unlike its joints, which flip at the singularity, that changes no faster than the links around it
turn. It must turn by its middle joint's excess to mend that, and by sin(middle) sin(excess) to mend
another's.
"""

import math
from dataclasses import dataclass

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.geometry.angles import TAU, cos_sin
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.limits import within_limits
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import Lanes, get, larger, smaller, splat
from ik_geometric.simd.records import Record

_SQUARE = 1e-4  # radians


@dataclass(frozen=True, eq=False)
class Ball(Record):
    """Three revolute joints in a row, whose axes meet."""

    first: int
    straight: float  # the value of the middle joint that puts the others in line
    square: bool  # the middle axis is at right angles to the others; or the bounds do not hold

    @classmethod
    def of(cls, model: Model, first: int) -> "Ball":
        a, b, c = model.directions[first : first + 3]
        square = bool(max(abs(a @ b), abs(b @ c)) < _SQUARE)
        return cls(first, math.atan2(a @ np.cross(b, c), a @ c), square)


@formula
def excess_of(chain: Chain, postures: Floats, j: int) -> Lanes:
    """How far joint j is outside its limits, in each lane."""
    return within_limits(chain, j, get(postures, j, splat(0.0)), 0.0)[1] / chain.units[j]


@formula
def turn_to_limits(ball: Ball, chain: Chain, postures: Floats) -> Lanes:
    """A lower bound, which is negative within the limits."""
    middle = ball.first + 1
    outer = larger(excess_of(chain, postures, middle - 1), excess_of(chain, postures, middle + 1))
    bend = abs(cos_sin(get(postures, middle, outer) - ball.straight)[1])
    turn = bend * cos_sin(smaller(outer, TAU / 4))[1]
    return larger(turn, excess_of(chain, postures, middle)) - 4 * _SQUARE
