"""Arms with sliding joints for the tests: random ones, and the textbook layouts."""

import numpy as np
from support.random_arms import random_pose

from ik_geometric import Arm

# Each joint is a kind, an axis and a point on it; then comes the tip.
TEXTBOOK = {
    "scara": ("Rz Rz@0.4,0,0 Pz Rz@0.7,0,0", (0.7, 0, 0.2)),
    "scara on a column": ("Pz Rz Rz@0.3,0,0 Rz@0.6,0,0", (0.7, 0, 0.2)),
    "scara with a wrist": ("Rz Rz@0.4,0,0 Pz Rz@0.8,0,0 Ry@0.8,0,0 Rz@0.8,0,0", (0.8, 0, -0.1)),
    "gantry": ("Px Py Pz Rz Ry Rz", (0, 0, -0.1)),
    "gantry with an offset wrist": ("Px Py Pz Rz Ry@0.1,0,0 Rz@0.2,0.1,0", (0, 0, -0.1)),
    "five-axis mill": ("Rz Rx@0,0.1,0.1 Px Py Pz", (0, 0, 0.3)),
    "stanford": ("Rz Ry Pz Rz@0,0.15,0 Ry@0,0.15,0 Rz@0,0.15,0", (0, 0.15, 0.1)),
    "polar": ("Rz Ry Px Rx@0.5,0,0 Ry@0.5,0,0 Rx@0.5,0,0", (0.6, 0, 0)),
    "cylindrical": ("Rz Pz Px Rx@0.5,0,0 Ry@0.5,0,0 Rx@0.5,0,0", (0.6, 0, 0)),
    "elbow on a rail": ("Py Ry Ry@0,0,0.5 Rx@0.5,0,0.5 Ry@0.5,0,0.5 Rx@0.5,0,0.5", (1, 0, 0)),
    "stage": ("Px Py Rz", (0.1, 0, 0)),
}


def _arm(kinds, directions, points, home, limits=None):
    if limits is None:
        limits = [(-1, 1) if kind == "P" else (-np.pi, np.pi) for kind in kinds]
    return Arm.from_screws(directions, points, home, joint_types="".join(kinds), limits=limits)


def textbook(name, limits=None):
    joints, tip = TEXTBOOK[name]
    words, home = joints.split(), np.eye(4)
    home[:3, 3] = tip
    directions = np.eye(3)[["xyz".index(word[1]) for word in words]]
    points = np.array([(word[3:] or "0,0,0").split(",") for word in words], float)
    return _arm([word[0] for word in words], directions, points, home, limits)


def sliding_arm(pattern, rng):
    """R and P are in general position. Axes marked S meet in a point. Those marked A or B are
    parallel to the others of their letter, either way round, and Z slides along the A axes."""
    directions, points = (
        rng.normal(size=(len(pattern), 3)),
        rng.uniform(-0.4, 0.4, (len(pattern), 3)),
    )
    for j, letter in enumerate(pattern):
        if letter in "ABZ":
            directions[j] = (
                rng.choice((-1, 1)) * directions[pattern.index(letter.replace("Z", "A"))]
            )
        if letter == "S":
            points[j] = points[pattern.index("S")]
    kinds = ["P" if letter in "PZ" else "R" for letter in pattern]
    return _arm(kinds, directions, points, random_pose(rng))


def bent(arm, amount, rng):
    """The same arm as rounding or a calibration might leave it."""
    model = arm.model
    tilts, shifts = amount * rng.uniform(-1, 1, (2, *model.points.shape))
    kinds = np.where(model.prismatic, "P", "R")
    return _arm(kinds, model.directions + tilts, model.points + 0.3 * shifts, model.home)
