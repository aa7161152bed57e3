"""What the tip must meet, as one flat array, and how far a pose is from it."""

import enum
import math

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.errors import InputError
from ik_geometric.geometry.frames import Frame, frame, inverse, moved, write_frame
from ik_geometric.geometry.least_squares import Column
from ik_geometric.geometry.poses import ROTATION_SLACK
from ik_geometric.geometry.vectors import Real, Vector, add, along, cross, dot, perp, scale, sub
from ik_geometric.kinematics.chain import AXES, REACH, link
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import Mask, larger, sqrt, where

EXACT = 2e-10  # metres and radians: a fifth of the 1e-9 that is promised
NEARLY_A_ROTATION = 3 * ROTATION_SLACK  # as a norm of R'R - I, not entry by entry
A_ROTATION = 5e-15

LastRow = tuple[Real, Real, Real, Real]


class Match(enum.IntEnum):
    """Which part of the target counts."""

    POSE = 0
    POSITION = 1
    DIRECTION = 2  # the position and the z axis


_POSE, _POSITION, _DIRECTION = map(int, Match)

# After the twelve numbers of the target. A turn is measured by its chord, 2 sin(angle / 2).
MATCH, MAX_DISTANCE, MAX_CHORD, DISTANCE_WEIGHT, CHORD_WEIGHT, GOAL_SIZE = range(12, 18)


@formula
def is_pose(f: Frame, last_row: LastRow) -> Mask:
    """Whether a matrix is finite, right-handed, and ends as a pose does."""
    x, y, z, origin = f
    ending = abs(last_row[0]) + abs(last_row[1]) + abs(last_row[2]) + abs(last_row[3] - 1.0)
    finite = (abs(origin[0]) < np.inf) & (abs(origin[1]) < np.inf) & (abs(origin[2]) < np.inf)
    return finite & (ending < 1e-6) & (dot(cross(x, y), z) > 0.5)


@formula
def strain(x: Vector, y: Vector, z: Vector) -> tuple[Vector, Vector, Real]:
    """R'R - I: its diagonal, its entries xy, yz and zx, and the square of its norm."""
    stretch = dot(x, x) - 1.0, dot(y, y) - 1.0, dot(z, z) - 1.0
    shear = dot(x, y), dot(y, z), dot(z, x)
    return stretch, shear, dot(stretch, stretch) + 2.0 * dot(shear, shear)


@kernel
def read_goal(pose: Floats, size: float, goal: Floats) -> bool:
    """Ask for exactly this pose, with its rotation made a true one. False if it is no pose."""
    x, y = (pose[0, 0], pose[1, 0], pose[2, 0]), (pose[0, 1], pose[1, 1], pose[2, 1])
    z, origin = (pose[0, 2], pose[1, 2], pose[2, 2]), (pose[0, 3], pose[1, 3], pose[2, 3])
    if not is_pose((x, y, z, origin), (pose[3, 0], pose[3, 1], pose[3, 2], pose[3, 3])):
        return False
    for _ in range(5):  # Newton-Schulz steps towards the nearest rotation
        (xx, yy, zz), (xy, yz, zx), square = strain(x, y, z)
        if not square <= NEARLY_A_ROTATION * NEARLY_A_ROTATION:
            return False
        if square < A_ROTATION * A_ROTATION:
            break
        x, y, z = (
            along(x, -0.5, along(along(scale(xx, x), xy, y), zx, z)),
            along(y, -0.5, along(along(scale(xy, x), yy, y), yz, z)),
            along(z, -0.5, along(along(scale(zx, x), yz, y), zz, z)),
        )
    write_frame(goal, 0, (x, y, z, origin))
    goal[MATCH], goal[MAX_DISTANCE], goal[MAX_CHORD] = _POSE, EXACT, EXACT
    goal[DISTANCE_WEIGHT], goal[CHORD_WEIGHT] = 1.0 / size, 1.0
    return True


def pose_error(pose: Floats, name: str = "the pose") -> InputError:
    """Says why `read_goal` refused a matrix."""
    if not np.isfinite(pose).all():
        return InputError(f"{name} contains NaN or infinity")
    if np.abs(pose[3] - (0, 0, 0, 1)).sum() >= 1e-6:
        return InputError(
            f"the last row of {name} must be 0, 0, 0, 1, not {pose[3].tolist()}; "
            "the position goes in the last column"
        )
    with np.errstate(all="ignore"):
        defect = np.linalg.norm(pose[:3, :3].T @ pose[:3, :3] - np.eye(3))
    if defect <= NEARLY_A_ROTATION:
        return InputError(f"{name} is a reflection, not a rotation: negate one of its axes")
    return InputError(
        f"the upper left 3x3 of {name} is not a rotation: its columns are {defect:.2g} from "
        f"orthonormal, and at most {NEARLY_A_ROTATION:g} is put down to rounding"
    )


def goal_for(pose: Floats, size: float, match: Match = Match.POSE) -> Floats:
    goal = np.empty(GOAL_SIZE)
    if not read_goal(pose, size, goal):
        raise pose_error(pose)
    goal[MATCH] = match
    return goal


def loosened(goal: Floats, metres: float, radians: float) -> Floats:
    """The goal with a tolerance, and each error weighed against its share of it."""
    distance, chord = max(metres, EXACT), max(2 * math.sin(min(radians, math.pi) / 2), EXACT)
    ratio = min(max(distance * goal[DISTANCE_WEIGHT] / chord, 1e-5), 1e5)
    goal = goal.copy()
    goal[MAX_DISTANCE], goal[MAX_CHORD] = distance, chord
    if goal[MATCH] != Match.POSITION:
        goal[DISTANCE_WEIGHT] *= min(1 / ratio, 1.0)
        goal[CHORD_WEIGHT] *= min(ratio, 1.0)
    return goal


def is_tolerant(goal: Floats) -> bool:
    return bool(goal[MAX_DISTANCE] > EXACT or goal[MAX_CHORD] > EXACT)


@formula
def squared_gaps(tip: Frame, target: Frame, match: float) -> tuple[Real, Real]:
    """The squares of the distance and of the chord that are left."""
    x, y, z, origin = target
    dx, dy, dz, gap = sub(x, tip[0]), sub(y, tip[1]), sub(z, tip[2]), sub(origin, tip[3])
    chord = dot(dz, dz)
    if match == _POSE:
        chord = 0.5 * (dot(dx, dx) + dot(dy, dy) + chord)
    elif match == _POSITION:
        chord = 0.0 * chord
    return dot(gap, gap), chord


@formula
def meets(tip: Frame, goal: Floats) -> Mask:
    distance, chord = squared_gaps(tip, frame(goal, 0), goal[MATCH])
    return (distance <= goal[MAX_DISTANCE] * goal[MAX_DISTANCE]) & (
        chord <= goal[MAX_CHORD] * goal[MAX_CHORD]
    )


@formula
def weighed(velocity: Column, tip: Frame, goal: Floats) -> Column:
    """The part of a motion of the tip that the goal sees."""
    linear, angular = velocity
    if goal[MATCH] == _DIRECTION:
        angular = perp(tip[2], angular)
    weight = 0.0 if goal[MATCH] == _POSITION else goal[CHORD_WEIGHT]
    return scale(goal[DISTANCE_WEIGHT], linear), scale(weight, angular)


@formula
def residual(tip: Frame, goal: Floats) -> Column:
    """The weighed motion that takes the tip to the goal."""
    x, y, z, origin = frame(goal, 0)
    sine, cosine = cross(tip[2], z), dot(tip[2], z)
    if goal[MATCH] == _POSE:
        sine = scale(0.5, add(add(cross(tip[0], x), cross(tip[1], y)), sine))
        cosine = 0.5 * (dot(tip[0], x) + dot(tip[1], y) + cosine - 1.0)
    chord = scale(sqrt(2.0 / larger(1.0 + cosine, 1e-12)), sine)
    # Half a turn away the sine vanishes too, and a turn about any axis is a way out.
    chord = along(chord, where(cosine < 1e-12 - 1.0, 1.0, 0.0), (1.3, 1.1, 1.05))
    return weighed((sub(origin, tip[3]), chord), tip, goal)


@kernel
def out_of_reach(chain: Floats, goal: Floats) -> bool:
    """True if the links, laid end to end, fall short of the goal."""
    target, last = frame(goal, 0), link(chain, int(chain[AXES]))
    tool = math.sqrt(dot(last[3], last[3]))
    if goal[MATCH] == _POSE:
        end, allowance = moved(target, inverse(last)[3]), tool * goal[MAX_CHORD]
    else:
        end, allowance = target[3], tool
    gap = sub(end, link(chain, 0)[3])
    return bool(math.sqrt(dot(gap, gap)) > chain[REACH] + allowance + 5 * goal[MAX_DISTANCE])
