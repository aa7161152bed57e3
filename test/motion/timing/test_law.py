from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import BPoly
from scipy.spatial import cKDTree
from support.motion_judge import assert_within_limits, halts, interpolate, quickest_move

from ik_geometric.motion import MotionLimits
from ik_geometric.motion.timing.law import estimate_duration, time_stretches
from ik_geometric.motion.timing.stretch import Stretch

LIMITS = MotionLimits(tuple("abcd"), [[-99, 99]] * 4, [2, 2, 2.6, 2.6], 15, 500)
ZERO = np.zeros(4)


def rounded(rng, tolerance):
    """Straight lines with rounded corners, so that the curvature jumps."""
    waypoints = np.cumsum(rng.normal(0, 0.5, (rng.integers(3, 6), 4)), axis=0)
    waypoints *= 10 ** rng.uniform(-2, 0)
    stretches = []
    here = waypoints[0]
    for before, corner, after in zip(waypoints, waypoints[1:], waypoints[2:], strict=False):
        begin = corner + rng.uniform(0.02, 0.49) * (before - corner)
        end = corner + rng.uniform(0.02, 0.49) * (after - corner)
        blend = np.array([begin, (begin + 2 * corner) / 3, (end + 2 * corner) / 3, end])
        stretches += [Stretch.straight(here, begin, tolerance), Stretch(blend[:, None], tolerance)]
        here = end
    return [*stretches, Stretch.straight(here, waypoints[-1], tolerance)]


def curve_of(stretches):
    controls = np.concatenate([stretch.controls for stretch in stretches], axis=1)
    return BPoly(controls, np.arange(controls.shape[1] + 1.0))


def distances(stretches, q):
    """From each posture to the nearer of two short chords of the curve."""
    curve = curve_of(stretches)
    points = curve(np.linspace(0, curve.x[-1], 2000 * len(curve.x)))
    nearest = np.clip(cKDTree(points).query(q)[1], 1, len(points) - 2)
    found = []
    for other in (nearest - 1, nearest + 1):
        chord = points[other] - points[nearest]
        offset = q - points[nearest]
        share = np.clip((offset * chord).sum(axis=1) / (chord**2).sum(axis=1), 0, 1)
        found.append(np.linalg.norm(offset - share[:, None] * chord, axis=1))
    return np.min(found, axis=0)


@pytest.mark.parametrize("jerk", [np.inf, 500, 10])
def test_any_curve_gets_a_timing_within_the_limits_and_its_tolerance(jerk):
    rng = np.random.default_rng(0)
    for _ in range(20):
        tolerance = 10 ** rng.uniform(-5, -2.5)
        stretches = rounded(rng, tolerance)
        limits = replace(LIMITS, acceleration=10 ** rng.uniform(0, 1.5, 4), jerk=jerk)
        trajectory = time_stretches(stretches, limits).trajectory
        _, q = assert_within_limits(trajectory, limits, stretches[0].controls[0, 0])
        assert np.array_equal(trajectory.positions[-1], stretches[-1].controls[-1, -1])
        assert not trajectory.accelerations[0].any()
        assert not len(halts(trajectory))
        assert distances(stretches, q).max() <= tolerance


@pytest.mark.parametrize("jerk", [5000, 500, 10])
def test_a_straight_move_is_within_a_hundredth_of_the_quickest(jerk):
    rng = np.random.default_rng(1)
    limits = replace(LIMITS, jerk=jerk)
    for _ in range(20):
        goal = rng.normal(size=4) * 10 ** rng.uniform(-2, 0.5)
        duration = time_stretches([Stretch.straight(ZERO, goal)], limits).trajectory.duration
        assert 1 <= duration / quickest_move(goal, limits) < 1.01


def test_the_estimate_is_near_the_duration():
    rng = np.random.default_rng(2)
    curves = [rounded(rng, 1e-3) for _ in range(20)]
    shares = [
        estimate_duration(curve, LIMITS) / time_stretches(curve, LIMITS).trajectory.duration
        for curve in curves
    ]
    assert np.median(shares) == pytest.approx(1, abs=0.1)


def test_the_arm_halts_on_a_corner_and_skips_what_has_no_length():
    corners = np.array([ZERO, [1, 0, 0, 0], [1, 0, 0, 0], [1, 1, 0, 0]])
    timing = time_stretches(list(map(Stretch.straight, corners, corners[1:])), LIMITS)
    (halt,) = halts(timing.trajectory)
    assert np.array_equal(timing.trajectory.positions[halt], corners[1])
    assert time_stretches([Stretch.straight(ZERO, ZERO)], LIMITS).trajectory.duration < 0.01


def test_a_curve_that_doubles_back_is_followed_to_its_tip():
    there_and_back = Stretch(np.array([0, 1, 1.3, 0.2])[:, None, None] * np.ones(4), 1e-4)
    tip = curve_of([there_and_back])(np.linspace(0, 1, 10_001)).max()
    _, q = assert_within_limits(time_stretches([there_and_back], LIMITS).trajectory, LIMITS, ZERO)
    assert 0 <= tip - q.max() + 1e-8 < 0.5e-4


def test_the_time_of_each_place_is_known():
    stretches = rounded(np.random.default_rng(3), 1e-4)
    timing = time_stretches(stretches, LIMITS)
    places = np.linspace(0, len(stretches), 50)
    passed = timing.trajectory.sample(timing.time_at(places)).positions
    assert abs(passed - curve_of(stretches)(places)).max() < 5e-3
    assert timing.place_at(timing.time_at(places)) == pytest.approx(places)


@pytest.mark.parametrize("speed", [0.5, 1e-3])
def test_each_stretch_keeps_to_its_own_clock(speed):
    ends = np.outer([0, 1, 2], [1, 0, 0, 0])
    stretches = [
        replace(Stretch.straight(*ends[i : i + 2]), clock=np.linspace([0], [1 / own], 4))
        for i, own in enumerate([speed, speed / 4])
    ]
    _, q, velocities, _ = interpolate(time_stretches(stretches, LIMITS).trajectory)
    shares = velocities[:, 0] / np.where(q[:, 0] < 1, speed, speed / 4)
    from_an_end = abs(q[:, :1] - [0, 1, 2]).min(axis=1)
    assert shares[from_an_end > 0.06 * speed] == pytest.approx(0.995, abs=0.005)
