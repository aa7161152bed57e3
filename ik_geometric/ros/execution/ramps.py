"""The curves on which a trajectory controller brings a moving arm to rest."""

import math

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.motion import MotionLimits, State, Trajectory

_DURATIONS = np.geomspace(0.1, 100.0, 200)  # seconds, of the ramps that are tried
_SAMPLES = np.linspace(0.0, 1.0, 17)  # along a ramp, where its derivatives are compared
_HEADROOM = 0.99  # of a limit, for a peak that falls between two samples
_ROUNDING = 1e-9
_OVERSPEED = 1.005  # of the limit, at which a ramp from a cruise begins
OVERRUN = 1e-3  # radians or metres, by which a joint may pass its point of rest


def quickest_rest(limits: MotionLimits, states: State) -> Trajectory:
    """One point of rest, to which the controller draws a curve from wherever it then is.

    No point says where the arm is, so no wrong guess can make the command jump. The time is the
    least that keeps the limits from each of the `states`, which have a row for each moment at
    which the point may arrive. With a jerk limit the point has accelerations, so that the curve is
    a quintic which starts at the state's acceleration and ends at none. Otherwise it is a cubic.
    """
    positions, velocities, accelerations = states
    is_quintic = bool(np.isfinite(limits.jerk).any())
    seconds = _DURATIONS[:, None, None]
    # Where the curve of one degree less would end, which has the least peaks.
    rests = positions.mean(axis=0) + velocities.mean(axis=0) * seconds / 2
    if is_quintic:
        rests = rests + accelerations.mean(axis=0) * seconds**2 / 12
        step = velocities * seconds / 5
        leaving = [0.0, step, 2 * step + accelerations * seconds**2 / 20]
    else:
        leaving = [0.0, velocities * seconds / 3]
    # Bézier control points from the rest, (degree + 1, durations, states, joints).
    offsets = np.array([positions - rests + offset for offset in leaving])
    controls = np.concatenate([offsets, np.zeros_like(offsets)])

    # A control point beyond the rest makes a joint overshoot and come back.
    steady = np.abs(velocities).min(axis=0) > np.ptp(velocities, axis=0)
    fits = (offsets * np.sign(velocities) <= OVERRUN)[..., steady].all(axis=(0, 2, 3))
    hardest = _HEADROOM * limits.acceleration
    if is_quintic:  # which may start at the limit itself
        hardest = np.maximum(hardest, np.abs(accelerations) * (1 + _ROUNDING))
    fits &= (_peaks(controls, 2) <= hardest).all(axis=(1, 2))
    if is_quintic:
        fits &= (_peaks(controls, 3) <= _HEADROOM * limits.jerk).all(axis=(1, 2))
        # From a state that still accelerates, the speed rises first, and none may be slow enough.
        slow = (_peaks(controls, 1) <= _OVERSPEED * limits.velocity).all(axis=(1, 2))
        if (fits & slow).any():
            fits &= slow
    best = int(fits.argmax()) if fits.any() else -1
    zeros = np.zeros_like(rests[best])
    ending = (zeros, zeros) if is_quintic else (zeros,)
    return Trajectory(limits.joint_names, seconds[best, 0], rests[best], *ending)


def _peaks(controls: Floats, order: int) -> Floats:
    """The greatest size of a derivative by time, along each of the ramps."""
    degree = len(controls) - 1 - order
    weights = [
        math.comb(degree, k) * _SAMPLES**k * (1 - _SAMPLES) ** (degree - k)
        for k in range(degree + 1)
    ]
    values = np.tensordot(np.transpose(weights), np.diff(controls, order, axis=0), 1)
    scale = math.perm(degree + order, order) / _DURATIONS[:, None, None] ** order
    return np.asarray(np.abs(values).max(axis=0) * scale)


def ramp_to(rest: Trajectory, state: State) -> Trajectory:
    """The curve that the controller draws to a point of rest, from one state."""
    zeros = np.zeros_like(state.positions)
    return Trajectory(
        rest.joint_names,
        np.array([0.0, rest.duration]),
        np.array([state.positions, rest.positions[-1]]),
        np.array([state.velocities, zeros]),
        None if rest.accelerations is None else np.array([state.accelerations, zeros]),
    )


def is_too_fast(ramp: Trajectory, limits: MotionLimits) -> bool:
    speeds = np.abs(ramp.sample(ramp.duration * _SAMPLES).velocities)
    return bool((speeds > _OVERSPEED * limits.velocity).any())


def coasting(joint_names: tuple[str, ...], state: State, deceleration: Floats) -> Trajectory:
    """What `decelerate_on_cancel` does: each joint brakes on its own, and goes v^2 / 2a further."""
    stop_times = np.abs(state.velocities) / deceleration
    times = np.unique(np.append(stop_times.round(6), 0.0))
    braked = np.minimum(times[:, None], stop_times)
    velocities = state.velocities - np.sign(state.velocities) * deceleration * braked
    positions = state.positions + (state.velocities + velocities) * braked / 2
    return Trajectory(joint_names, times, positions, velocities)
