"""From waypoints to a trajectory that does not halt at them, certified as it is commanded."""

import itertools

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.collision.checking import FREE, Gaps, check_curve
from ik_geometric.collision.snapshot import Snapshot
from ik_geometric.motion.cartesian.curve import Curve, unit
from ik_geometric.motion.contacts import contact_in
from ik_geometric.motion.joint_moves import straight
from ik_geometric.motion.limits import MotionLimits
from ik_geometric.motion.planning.edges import CERTIFIED_SHARE, gaps_with
from ik_geometric.motion.planning.paths import Polyline
from ik_geometric.motion.timing.law import time_stretches
from ik_geometric.motion.timing.stretch import Stretch
from ik_geometric.motion.trajectory import Trajectory, join

_HALVINGS = 14
_SHARPEST = -0.99  # the cosine of a corner that is still rounded


def _blend(
    before: Floats, corner: Floats, after: Floats, snapshot: Snapshot, gaps: Gaps
) -> Floats | None:
    """The two ends of the widest free cubic that cuts the corner, within half of either segment."""
    arriving, leaving = unit(corner - before), unit(after - corner)
    radius = 0.499 * min(np.linalg.norm(corner - before), np.linalg.norm(after - corner))
    for _ in range(_HALVINGS if arriving @ leaving > _SHARPEST else 0):
        begin, end = corner - radius * arriving, corner + radius * leaving
        third = np.linalg.norm(end - begin) / 3
        controls = np.array([begin, begin + third * arriving, end - third * leaving, end])
        if check_curve(snapshot.world, gaps, controls[:, None], early_exit=True).outcome == FREE:
            return np.array([begin, end])
        radius /= 2
    return None


def _rounded(path: Polyline, snapshot: Snapshot) -> list[Curve]:
    """One curve, unless a corner has no room to be rounded: then the arm rests there."""
    waypoints, gaps = path.waypoints, gaps_with(path.comforts, CERTIFIED_SHARE)
    directions = unit(np.diff(waypoints, axis=0))
    runs = [[(waypoints[0], directions[0])]]
    for i, corner in enumerate(waypoints[1:-1]):
        ends = _blend(waypoints[i], corner, waypoints[i + 2], snapshot, gaps)
        if ends is None:
            runs[-1].append((corner, directions[i]))
            runs.append([(corner, directions[i + 1])])
        else:
            runs[-1] += zip(ends, directions[i : i + 2], strict=True)
    runs[-1].append((waypoints[-1], directions[-1]))
    # A curve's last column is the place on a tool path, and here there is none.
    return [Curve(*np.pad(np.swapaxes(run, 0, 1), ((0, 0), (0, 0), (0, 1)))) for run in runs]


def timed(
    path: Polyline, limits: MotionLimits, speed_scale: float, snapshot: Snapshot
) -> Trajectory:
    """`limits` are already scaled."""
    if len(path.waypoints) > 2:
        curves = [curve.controls[:, :, :-1] for curve in _rounded(path, snapshot)]
        for tolerance in (1e-3, 1e-4, 1e-5):
            stretches = [Stretch(controls, tolerance) for controls in curves]
            trajectory = time_stretches(stretches, limits).trajectory
            if contact_in(trajectory, snapshot) is None:
                return trajectory
    # Halting at each waypoint keeps to the very segments that were certified.
    return join(
        [straight(limits, *ends, speed_scale) for ends in itertools.pairwise(path.waypoints)]
    )
