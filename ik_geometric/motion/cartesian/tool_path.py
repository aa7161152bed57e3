"""The path of the tool: straight legs between poses, with shallow corners rounded.

The path parameter s is length in metres, where a radian of turning counts as METRES_PER_RADIAN.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.geometry.pose_error import Match

# The tool stays within this many metres and radians of its path. Misses are shares of it.
PATH_TOLERANCE = np.array([1e-4, 1e-3])
METRES_PER_RADIAN = float(PATH_TOLERANCE[0] / PATH_TOLERANCE[1])
CORNER_SHARE = 0.3  # of the path tolerance, spent on rounding corners
SHARP_CORNER = 0.5  # a larger change in the unit direction is taken at rest
SAME_POSE = 1e-6


@dataclass(frozen=True, eq=False)
class ToolPath:
    """Piece i runs from s = breaks[i] to breaks[i + 1].

    At a distance d into it, the tool is displaced from the pose `anchors[i]` by the polynomial
    `shifts[i]` in d: a translation and a rotation vector, both in the base frame.
    """

    breaks: Floats  # (p + 1,)
    anchors: Floats  # (p, 4, 4)
    shifts: Floats  # (p, 3, 6), lowest power first
    stops: Floats  # the values of s at which the tool rests, both ends included

    @classmethod
    def through(cls, poses: Floats, match: Match) -> ToolPath:
        """The path through poses (N, 4, 4). Its length is zero if they are all the same."""
        from scipy.spatial.transform import Rotation

        poses = _matched(poses, match)
        kept = _distinct(poses)
        corners = poses[kept]
        legs = np.zeros((len(kept) - 1, 6))
        if len(legs):
            turns = corners[1:, :3, :3] @ corners[:-1, :3, :3].transpose(0, 2, 1)
            legs[:, :3] = np.diff(corners[:, :3, 3], axis=0)
            legs[:, 3:] = Rotation.from_matrix(turns).as_rotvec()
        lengths = _length(legs)
        directions = legs / lengths[:, None]
        at = np.concatenate([[0], np.cumsum(lengths)])

        # A parabola that starts r before a corner misses it by r |change of direction| / 4.
        bends = _length(np.diff(directions, axis=0))
        radii = np.zeros(len(kept))
        widest = 4 * CORNER_SHARE * PATH_TOLERANCE[0] / np.maximum(bends, 1e-12)
        shared = np.minimum(lengths[:-1], lengths[1:]) / 2
        radii[1:-1] = np.where(bends > SHARP_CORNER, 0, np.minimum(widest, shared))

        pieces = [] if len(legs) else [(0.0, 0, [np.zeros(6)] * 3)]
        for i, ahead in enumerate(directions):
            r = radii[i]
            if r > 0:
                behind = directions[i - 1]
                pieces.append((at[i] - r, i, [-r * behind, behind, (ahead - behind) / (4 * r)]))
            if lengths[i] - r - radii[i + 1] > 1e-3 * SAME_POSE * min(lengths[i], 1):
                pieces.append((at[i] + r, i, [r * ahead, ahead, np.zeros(6)]))
        return cls(
            breaks=np.array([*(start for start, _, _ in pieces), at[-1]]),
            anchors=corners[[corner for _, corner, _ in pieces]],
            shifts=np.array([shift for _, _, shift in pieces]).reshape(-1, 3, 6),
            stops=at[radii == 0],
        )

    @property
    def length(self) -> float:
        return float(self.breaks[-1])

    def next_stop(self, s: float) -> float:
        return _next_after(self.stops, s)

    def next_break(self, s: float) -> float:
        return _next_after(self.breaks, s)

    def pose(self, s: float) -> Floats:
        from scipy.spatial.transform import Rotation

        i = np.searchsorted(self.breaks[1:-1], s, side="right")
        shift = (s - self.breaks[i]) ** np.arange(3) @ self.shifts[i]
        pose: Floats = self.anchors[i].copy()
        pose[:3, 3] += shift[:3]
        pose[:3, :3] = Rotation.from_rotvec(shift[3:]).as_matrix() @ pose[:3, :3]
        return pose

    def travel_rates(self, s: Floats) -> Floats:
        """Metres that the tool travels for each unit of s."""
        i = np.searchsorted(self.breaks[1:-1], s, side="right")
        into = (s - self.breaks[i])[:, None]
        rates: Floats = np.linalg.norm(
            self.shifts[i, 1, :3] + 2 * into * self.shifts[i, 2, :3], axis=1
        )
        return rates


def _next_after(values: Floats, s: float) -> float:
    return float(values[np.searchsorted(values[:-1], s, side="right")])


def _length(shifts: Floats) -> Floats:
    lengths: Floats = np.linalg.norm(shifts * np.repeat([1, METRES_PER_RADIAN], 3), axis=1)
    return lengths


def _matched(poses: Floats, match: Match) -> Floats:
    """The poses with no more turning between them than the match asks for."""
    from scipy.spatial.transform import Rotation

    poses = poses.copy()
    if match is Match.POSITION:
        poses[:, :3, :3] = poses[0, :3, :3]
    elif match is Match.POSITION_AND_Z_AXIS:
        for before, pose in zip(poses[:-1, :3, :3], poses[1:, :3, :3], strict=True):
            normal = np.cross(before[:, 2], pose[:, 2])
            sine = np.linalg.norm(normal)
            axis = normal / sine if sine > 1e-9 else before[:, 0]
            angle = np.arctan2(sine, before[:, 2] @ pose[:, 2])
            pose[:] = Rotation.from_rotvec(angle * axis).as_matrix() @ before
    return poses


def _distinct(poses: Floats) -> list[int]:
    """The indices of the poses that are not repeats. The last stands for those just before it."""
    scale = np.array([METRES_PER_RADIAN] * 3 + [1])
    flat = (poses[:, :3] * scale).reshape(len(poses), 12)
    kept = [0]
    for i in range(1, len(poses)):
        if np.abs(flat[i] - flat[kept[-1]]).max() > SAME_POSE:
            kept.append(i)
    if len(kept) > 1 and np.abs(flat[-1] - flat[kept[-2]]).max() > SAME_POSE:
        kept[-1] = len(poses) - 1
    return kept
