"""The planner's tuning. None of it bears on safety: whatever is found is certified afterwards.

A length in joint space is in *units*: a radian for a revolute joint, and the arm's size for a
prismatic one.
"""

from dataclasses import dataclass

from ik_geometric.simd.records import Record


@dataclass(frozen=True, eq=False)
class Settings(Record):
    """Tuned on arms of six and seven joints among shelves, tables and bins."""

    # Clearance. A detour keeps the largest of these, in metres beyond the margin, that its ends
    # have. That leaves room to round corners, and what grazes nothing is certified sooner.
    clearances: tuple[float, float, float, float] = (1e-2, 4e-3, 1.5e-3, 4e-4)
    most_own_clearance: float = 4e-3  # between the robot's links, which are often closer than 1 cm
    # Postures for each unit of an edge that is only sampled. With fewer, too many paths fail their
    # certification and have to be found again.
    search_samples: float = 10.0
    curve_samples: float = 20.0  # more, since trials press a curve against its obstacles

    # Goals. More than these at first would lengthen the path, and not speed up the search.
    first_goals: int = 2
    first_goal_ratio: float = 1.25  # and only those that cost at most this much of the cheapest
    wrist_weight: float = 0.4  # of the last joint against the first, since it swings least
    distinct_goals: float = 0.05  # units; a goal nearer than this to a known one adds nothing
    goal_improvements: int = 2  # rounds of looking along a pose's freedom for a quicker solution
    shortest_worth_improving: float = 0.05  # seconds
    most_straight_tries: int = 8  # goals that are tried by a straight move, the quickest first
    seed_rounds: int = 8  # of random seeds, for the further solutions of a pose
    seeds_per_round: int = 8
    most_goals_per_round: int = 512  # planting more would delay the next look at the clock

    # Search. The clock and further goals are attended to between rounds, so a round is short.
    samples_per_round: int = 500
    nearby: float = 0.8  # units around the ends to sample at first, so that the path is short
    widening: float = 0.3  # units more in each round
    patient_rounds: int = 20  # then it gives up its clearance, and samples everywhere
    step: float = 1.3  # units towards a sample; longer steps are mostly blocked
    longest_edge: float = 3.0  # units; a blocked connection keeps the edges before the block
    domain: float = 5.0  # units within which a node that was blocked still takes samples
    domain_shrinkage: float = 0.93  # of the squared domain, at each further failure
    least_domain: float = 2.0
    most_nodes: int = 1 << 20  # in one tree; it bounds the memory

    # Retreats, in shares of the arm's size: together about the depth of a shelf.
    tight: float = 0.04  # an end this near an obstacle is backed out of
    retreat_stride: float = 0.15
    retreat_strides: int = 2

    # Upright. Nodes lie this many radians inside the allowed tilt, or exactly upright, since a
    # straight edge of length L between them bows outwards by about L^2 / 8 at most.
    tilt_room: float = 0.05
    upright_edge: float = 4.5  # the longest edge, times the square root of `Cone.room`

    # Shortening.
    shortening_rounds: int = 2  # a third gains under 1%
    least_shortening: float = 0.006  # of the path's length; a smaller gain is not worth a check

    # Quickening.
    quick_enough: float = 1.02  # of the duration without obstacles; nobody feels the rest
    # Of the limits. A curve that needs all of them in every bend loses time to the jerk limit.
    acceleration_share: float = 0.75
    length_weight: float = 0.1  # keeps the joints that have time to spare from wandering
    least_saving: float = 2e-3  # of the duration; a smaller gain is not worth a check
    largest_push: float = 0.4  # units by which a trial moves a control point at random
    # Trials cannot take a curve to the other side of an obstacle, so several paths are tried.
    # The k-th further one is tried if the best takes this to the power k of the unhindered time.
    worth_another_path: float = 1.07
    attempts: int = 10
    rounds_per_attempt: int = 3  # of the search, once there is a curve to fall back on
    trials_per_batch: int = 100  # a curve that fails its certification goes back by batches
    batches_per_attempt: int = 2
    hopeless: float = 1.08  # of the best cost; an attempt that a batch leaves above this is dropped
    least_batch_saving: float = 1e-3  # a batch that saves a smaller share is the last
    final_batches: int = 10  # on the best attempt
    longest_stub: float = 0.8  # units that a path first goes on in a direction given at its end
    # Radians by which the timed motion may cut the curve's bends, for each metre of clearance.
    tolerance_per_metre: float = 0.6
    # Of that tolerance: timing keeps ever closer to the curve, until the motion passes its check.
    tolerance_shares: tuple[float, float, float] = (1.0, 0.2, 0.02)


SETTINGS = Settings()
