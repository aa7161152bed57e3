"""The proofs that spare a search, which could only ever say that it found nothing."""

from dataclasses import dataclass

from ik_geometric.description.model import Model
from ik_geometric.geometry.pose_error import Match
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.goal import Goal, out_of_reach
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.records import Record
from ik_geometric.solvers.embedded import with_free_orientation
from ik_geometric.solvers.redundant.span import Span, falls_short
from ik_geometric.solvers.search.tilt import Tilt, cannot_tilt


@dataclass(frozen=True, eq=False)
class Bounds(Record):
    span: Span
    tilt: Tilt

    @classmethod
    def of(cls, model: Model, match: Match) -> "Bounds":
        """With joints for what `match` leaves free, the arm has to meet the whole pose."""
        arm = model if match == Match.POSE else with_free_orientation(model, match)
        if len(arm.drivers) < 3:  # too few for a span, but a larger arm reaches no less
            return cls(Span.of(with_free_orientation(model, Match.POSITION)), Tilt.of(arm))
        return cls(Span.of(arm), Tilt.of(arm))


@deferred
def is_beyond(bounds: Bounds, chain: Chain, goal: Goal) -> bool:
    too_far = out_of_reach(chain, goal) or falls_short(bounds.span, goal)
    return too_far or cannot_tilt(bounds.tilt, goal)
