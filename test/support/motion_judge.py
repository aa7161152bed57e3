"""Judging a trajectory as a controller runs it, with no code from ik_geometric.motion."""

import itertools

import numpy as np
from numpy.polynomial import polynomial
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation


def interpolate(trajectory, terms=3, per_segment=7):
    """Times, then positions, velocities and accelerations, closely within every segment.

    The polynomials meet the first `terms` of those three at both ends: 3 is the controller's
    quintic. Times are rounded to nanoseconds first, as in a message.
    """
    times = np.round(trajectory.times * 1e9) / 1e9
    spans = np.diff(times)[:, None]
    given = [trajectory.positions, trajectory.velocities, trajectory.accelerations][:terms]
    powers = np.eye(2 * terms)
    conditions, values = [], []
    for order, array in enumerate(given):
        origin = array[:-1] * (order == 0)
        for u, end in ((0, array[:-1]), (1, array[1:])):
            conditions.append(polynomial.polyval(u, polynomial.polyder(powers, order)))
            values.append((end - origin) * spans**order)
    coefficients = np.tensordot(np.linalg.inv(conditions), values, 1)
    coefficients[0] += trajectory.positions[:-1]
    u = np.linspace(0, 1, per_segment)
    curves = [
        polynomial.polyval(u, polynomial.polyder(coefficients, order)) / spans[..., None] ** order
        for order in range(3)
    ]
    flat = [curve.transpose(0, 2, 1).reshape(-1, curve.shape[1]) for curve in curves]
    return (times[:-1, None] + spans * u).ravel(), *flat


def assert_within_limits(trajectory, limits, start, terms=3, per_segment=7):
    """Checks the limits and both ends, and returns the interpolated times and positions."""
    times, q, velocities, accelerations = interpolate(trajectory, terms, per_segment)
    assert trajectory.times[0] == 0
    assert np.array_equal(trajectory.positions[0], start)
    assert not trajectory.velocities[-1].any()
    assert (q >= limits.position[:, 0] - 1e-12).all()
    assert (q <= limits.position[:, 1] + 1e-12).all()
    assert (np.abs(velocities) <= limits.velocity * (1 + 1e-9)).all()
    assert (np.abs(accelerations) <= limits.acceleration * (1 + 1e-6)).all()
    if np.isfinite(limits.jerk).any():
        assert not trajectory.accelerations[-1].any()
        assert (np.abs(jerks(times, accelerations)) <= limits.jerk * (1 + 1e-3)).all()
    return times, q


def jerks(times, accelerations):
    """Between the samples that `interpolate` gives. It gives each of the points twice."""
    spans = np.diff(times)
    return np.diff(accelerations, axis=0)[spans > 1e-7] / spans[spans > 1e-7, None]


def assert_follows(fk, trajectory, limits, start, poses, match="pose", allowed=(1e-4, 1e-3)):
    """Every promise of a Cartesian motion. `fk` maps joints (N, n) to poses (N, 4, 4)."""
    _, q = assert_within_limits(trajectory, limits, start)
    assert not trajectory.velocities[0].any()
    tool = fk(q)
    corners = [tool[0], *poses]
    misses = np.array(
        [_misses(tool, *leg, match, allowed) for leg in itertools.pairwise(corners)]
    )  # (legs, samples)
    assert misses.min(axis=0).max() <= 1

    # The poses are met in order: each is the end of a leg that the tool is on until then.
    now = 0
    for leg, pose in enumerate(poses):
        on_leg = misses[leg, now:] <= 1
        assert on_leg.any(), f"the tool is never on leg {leg}"
        now += int(on_leg.argmax())
        if leg == len(poses) - 1:
            assert _misses(tool[-1:], pose, pose, match, allowed)[0] <= 1
    return tool


def _misses(tool, begin, end, match, allowed):
    """How far each tool pose is from its nearest pose on a leg, as a share of what is allowed."""
    metres, radians = allowed
    shift, offsets = end[:3, 3] - begin[:3, 3], tool[:, :3, 3] - begin[:3, 3]
    spin = _turn(begin[None], end[None], match)[0]
    along = offsets @ shift / metres**2 + _turn(begin[None], tool, match) @ spin / radians**2
    whole = shift @ shift / metres**2 + spin @ spin / radians**2
    fraction = np.clip(along / max(whole, 1e-30), 0, 1)[:, None]
    wanted = Rotation.from_rotvec(fraction * spin).as_matrix() @ begin[:3, :3]
    return np.maximum(
        np.linalg.norm(offsets - fraction * shift, axis=1) / metres,
        np.linalg.norm(_turn(wanted, tool, match), axis=1) / radians,
    )


def _turn(first, second, match):
    """The least rotation vectors that take the matched part of `first` to that of `second`."""
    a, b = np.broadcast_arrays(first[:, :3, :3], second[:, :3, :3])
    if match == "position":
        return np.zeros((len(a), 3))
    if match == "pose":
        return Rotation.from_matrix(b @ a.transpose(0, 2, 1)).as_rotvec()
    normal = np.cross(a[:, :, 2], b[:, :, 2])
    sine = np.linalg.norm(normal, axis=1)
    angle = np.arctan2(sine, (a[:, :, 2] * b[:, :, 2]).sum(axis=1))
    return normal * (angle / np.maximum(sine, 1e-300))[:, None]


def along_line(begin, end, fractions):
    """Poses on the straight line between two, turning evenly."""
    fractions = np.asarray(fractions, float)[:, None]
    poses = np.tile(begin, (len(fractions), 1, 1))
    poses[:, :3, 3] += fractions * (end - begin)[:3, 3]
    spin = _turn(begin[None], end[None], "pose")
    poses[:, :3, :3] = Rotation.from_rotvec(fractions * spin).as_matrix() @ begin[:3, :3]
    return poses


def shifted(pose, *offset):
    moved = pose.copy()
    moved[:3, 3] += offset
    return moved


def travel(trajectory):
    """How far each joint moves, there and back."""
    return np.abs(np.diff(trajectory.positions, axis=0)).sum(axis=0)


def halts(trajectory):
    """The indices of the points between the ends at which every joint rests."""
    return 1 + np.flatnonzero(~trajectory.velocities[1:-1].any(axis=1))


def tool_speeds(fk, trajectory):
    times, q, _, _ = interpolate(trajectory)
    steps, spans = np.diff(fk(q)[:, :3, 3], axis=0), np.diff(times)
    return np.linalg.norm(steps[spans > 1e-7], axis=1) / spans[spans > 1e-7]


def offsets_from_line(tool, begin, end, tolerance):
    """(N, 6): each tool pose seen from the pose on the line whose tolerance holds it best."""
    scale = np.asarray(tolerance) + np.repeat([1e-4, 1e-3], 3)

    def offsets(fractions):
        targets = along_line(begin, end, fractions.ravel()).reshape(len(tool), -1, 4, 4)
        seen = (np.linalg.inv(targets) @ tool[:, None]).reshape(-1, 4, 4)
        found = np.hstack([seen[:, :3, 3], Rotation.from_matrix(seen[:, :3, :3]).as_rotvec()])
        return found.reshape(len(tool), -1, 6)

    best, rows = np.full(len(tool), 0.5), np.arange(len(tool))
    for width in 0.5 / 5.0 ** np.arange(7):
        fractions = np.clip(best[:, None] + np.linspace(-width, width, 11), 0, 1)
        found = offsets(fractions)
        index = (np.abs(found) / scale).max(axis=2).argmin(axis=1)
        best = fractions[rows, index]
    return found[rows, index]


def quickest_move(travel, limits):
    """The least seconds for a straight move from rest to rest, by a search for its top speed."""
    velocity, push, jerk = (
        (limit / np.abs(travel)).min()
        for limit in (limits.velocity, limits.acceleration, limits.jerk)
    )

    def rise(speed):
        return 2 * np.sqrt(speed / jerk) if speed < push**2 / jerk else speed / push + push / jerk

    if velocity * rise(velocity) > 1:
        velocity = brentq(lambda speed: speed * rise(speed) - 1, 0, velocity)
    return rise(velocity) + 1 / velocity
