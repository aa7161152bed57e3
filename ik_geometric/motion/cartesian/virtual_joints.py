"""A tolerance for each axis, as joints that displace the path and have the tolerance as limits.

With them the arm is redundant and follows the path exactly, so all that serves a redundant arm
serves a tolerance too. They are the offsets that `Arm.ik` bounds: the tool's position and rotation
vector in the path's frame.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ik_geometric.arrays import Floats, Ints
from ik_geometric.geometry.poses import inverted
from ik_geometric.motion.cartesian.legs import PATH_TOLERANCE

NAMES = "x", "y", "z", "rx", "ry", "rz"
EACH_PATH_TOLERANCE = np.repeat(PATH_TOLERANCE, 3)
_NEGLIGIBLE = 0.05 * EACH_PATH_TOLERANCE
# A whole tolerance weighs as a radian of a real joint, within these metres and radians.
_GAINS = np.repeat([[0.002, 0.02], [0.05, 0.2]], 3, axis=1)
_FREE_GAIN = 1e3  # so that the real joints do not move for a free axis's sake


@dataclass(frozen=True, eq=False)
class VirtualJoints:
    axes: Ints  # of the six, those that have a tolerance
    gains: Floats  # metres or radians for a unit of each joint
    bounds: Floats  # on each joint's magnitude; infinite for a free axis

    @classmethod
    def of(cls, tolerance: Floats) -> VirtualJoints:
        """For a tolerance (x, y, z, rx, ry, rz), in metres and radians."""
        axes = np.flatnonzero(tolerance > _NEGLIGIBLE)
        gains = np.where(np.isinf(tolerance), _FREE_GAIN, np.clip(tolerance, *_GAINS))[axes]
        return cls(axes, gains, tolerance[axes] / gains)

    def name(self, joint: int) -> str:
        """The axis of the virtual joint with this index."""
        return NAMES[int(self.axes[joint])]

    def values(self, tools: Floats, target: Floats) -> Floats:
        """(k, m): those that displace the target to each of the poses, as far as they can."""
        from scipy.spatial.transform import Rotation

        seen = inverted(target) @ tools
        turns = Rotation.from_matrix(seen[:, :3, :3]).as_rotvec() if len(seen) else seen[:, :3, 3]
        offsets = np.hstack([seen[:, :3, 3], turns])[:, self.axes]
        return np.asarray(np.clip(offsets / self.gains, -self.bounds, self.bounds))
