"""Loops and chains multiplied out as plain matrices, and the reference mechanisms."""

import numpy as np

from ik_geometric import nbar

RCCC = {"alpha": np.radians([30, 55, 45, 60]), "a": [2, 4, 3, 5]}
RCCC_THETA = np.radians([[40, 108.7612, 58.3109, 116.6746], [40, -176.8104, -58.3109, -154.3703]])
RCCC_D = np.array([[0, -2.2875, -2.1465, -1.7706], [0, -0.7318, 2.1465, -0.1502]])

BENNETT = {"alpha": np.radians([30, 60, 30, 60]), "a": [1, 3**0.5, 1, 3**0.5]}
BENNETT_THETA = np.radians([60, 156.1351, -60, -156.1351])

STANFORD = {"alpha": np.radians([-90, 90, 0, -90, 90, 0]), "a": np.zeros(6)}
STANFORD_POSITION = [0.458380, 0.360665, 0.792270]


def stanford_solutions():
    """theta and d, each (8, 6), of the reference pose. The first row is exact."""
    theta = np.radians(
        [
            [20, 50, 0, 30, 40, 60],
            [-123.8516, -50, 0, 152.0738, 39.4691, 103.6453],
            [20, -130, 0, 150, 140, -120],
            [-123.8516, 130, 0, 27.9262, 140.5309, -76.3547],
        ]
    )
    flipped = theta * [1, 1, 1, 1, -1, 1] + [0, 0, 0, np.pi, 0, np.pi]
    d = [[0.4, 0.15, slide, 0, 0, 0.1] for slide in (0.6, 0.6, -0.6, -0.6) * 2]
    return np.vstack([theta, flipped]), np.array(d)


def screw_x(angle, length):
    c, s = np.cos(angle), np.sin(angle)
    return np.array([[1, 0, 0, length], [0, c, -s, 0], [0, s, c, 0], [0, 0, 0, 1]])


def screw_z(angle, length):
    c, s = np.cos(angle), np.sin(angle)
    return np.array([[c, -s, 0, 0], [s, c, 0, 0], [0, 0, 1, length], [0, 0, 0, 1]])


def dh_product(alpha, a, d, theta):
    pose = np.eye(4)
    for link in zip(alpha, a, d, theta, strict=True):
        pose = pose @ screw_z(link[3], link[2]) @ screw_x(link[0], link[1])
    return pose


def loop_gap(alpha, a, d, theta):
    return np.abs(dh_product(alpha, a, d, theta) - np.eye(4)).max()


def bar_gap(angles, lengths):
    pose = np.eye(4)
    for angle, length in zip(angles, lengths, strict=True):
        pose = pose @ screw_x(angle, length) @ screw_z(np.pi / 2, 0)
    return np.abs(pose - np.eye(4)).max()


def angle_between(first, second):
    return np.abs(np.angle(np.exp(1j * (np.asarray(first) - second))))


def held_at_first_angle(pairs, dimensions, theta):
    """The loop as bars, with its first angle prescribed."""
    bars = nbar.loop_to_bars(pairs, **dimensions, theta=[theta] + [0] * (len(pairs) - 1))
    free = bars.free_angles & (np.arange(len(bars)) > 0)
    return nbar.Bars(bars.angles, bars.lengths, free, bars.free_lengths)
