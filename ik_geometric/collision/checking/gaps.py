"""What a check asks for, and the outcomes that it can have."""

from typing import NamedTuple

import numpy as np

FREE = 0  # proven to keep the gaps
UNDECIDED = 1  # neither is proven, of a region of postures or within a budget
CONTACT = 2  # a posture is proven not to keep them

RESOLUTION = 1e-4  # metres: a free posture is this clear, so that a motion can leave it


class Gap(NamedTuple):
    """A clearance in metres, beyond a pair's margin.

    A pair that passes has over `least`, and one that fails has under `enough`. In between it may
    do either, and the wider that band is, the sooner a check ends.
    """

    least: float
    enough: float


UNCHECKED = Gap(np.nan, np.nan)  # every comparison with it is false, so nothing is too close


class Gaps(NamedTuple):
    obstacles: Gap
    # Between the robot's own parts. A pair in its proven safe cells passes whatever this asks.
    own: Gap

    @classmethod
    def around(cls, metres: float) -> "Gaps":
        """Roughly this much from obstacles, with the robot's own pairs left out."""
        return cls(Gap(float(metres), 1.25 * metres), UNCHECKED)

    def plus(self, metres: float) -> "Gaps":
        return Gaps(*(Gap(gap.least + metres, gap.enough + metres) for gap in self))


# A motion needs less than a posture, so that every free posture can begin or end one.
_POSTURE = Gap(RESOLUTION, 1.5 * RESOLUTION)
_MOTION = Gap(1e-3 * RESOLUTION, 0.9 * RESOLUTION)
POSTURE_GAPS = Gaps(_POSTURE, _POSTURE)
MOTION_GAPS = Gaps(_MOTION, _MOTION)
