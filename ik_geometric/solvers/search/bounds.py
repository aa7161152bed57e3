"""Proofs that a target is unreachable. A search alone could only say that it found nothing."""

from dataclasses import dataclass

from ik_geometric.description.model import Model
from ik_geometric.geometry.pose_error import Match
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.goal import Goal, out_of_reach
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.records import Record
from ik_geometric.solvers.derived import with_free_orientation
from ik_geometric.solvers.search.span import Span, cannot_span
from ik_geometric.solvers.search.tilt import Tilt, cannot_tilt


@dataclass(frozen=True, eq=False)
class Bounds(Record):
    span: Span  # for the position
    tilt: Tilt  # for the orientation

    @classmethod
    def of(cls, model: Model, match: Match) -> "Bounds":
        """With joints added for what `match` leaves free, the arm has to meet a whole pose."""
        arm = model if match == Match.POSE else with_free_orientation(model, match)
        if len(arm.drivers) < 3:  # too few for a span, but a larger arm reaches no less
            return cls(Span.of(with_free_orientation(model, Match.POSITION)), Tilt.of(arm))
        return cls(Span.of(arm), Tilt.of(arm))


@deferred
def is_beyond(bounds: Bounds, chain: Chain, goal: Goal) -> bool:
    wrong_distance = out_of_reach(chain, goal) or cannot_span(bounds.span, goal)
    return wrong_distance or cannot_tilt(bounds.tilt, goal)
