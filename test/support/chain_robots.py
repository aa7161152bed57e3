"""Robots that are chains."""

import numpy as np
from scipy.spatial.transform import Rotation

from ik_geometric import Arm


def placed_anywhere(directions, points, tip, limits, rng):
    turn, shift = Rotation.random(random_state=rng).as_matrix(), rng.normal(size=3)
    home = np.eye(4)
    home[:3, :3], home[:3, 3] = Rotation.random(random_state=rng).as_matrix(), turn @ tip + shift
    points = points + rng.normal(size=(len(points), 1)) * directions  # any point of each axis
    return Arm.from_screws(directions @ turn.T, points @ turn.T + shift, home, limits=limits)


def ball_robot(balls, order="xyz", limit=1.2, miss=0.0, seed=0):
    """Each ball is hinges about the axes in `order`, or about random ones."""
    rng = np.random.default_rng(seed)
    directions = rng.normal(size=(3 * balls, 3))
    if order != "skew":
        directions = np.tile(np.eye(3)[["xyz".index(axis) for axis in order]], (balls, 1))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    centres = np.outer(np.cumsum(rng.uniform(0.1, 0.4, balls)), [0, 0, 1])
    points = np.repeat(centres, 3, axis=0) + miss * rng.normal(size=(3 * balls, 3))
    limits = np.tile([-limit, limit], (3 * balls, 1))
    return placed_anywhere(directions, points, centres[-1] + [0.02, 0, 0.1], limits, rng)


def planar_robot(hinges, limit=2.0, seed=0):
    rng = np.random.default_rng(seed)
    directions = np.outer(rng.choice([-1.0, 1.0], hinges), [0, 0, 1])
    points = np.cumsum(rng.uniform([0.1, -0.03, 0], [0.4, 0.03, 0], (hinges, 3)), axis=0)
    limits = np.tile([-limit, limit], (hinges, 1))
    return placed_anywhere(directions, points, points[-1] + [0.1, 0, 0.05], limits, rng)
