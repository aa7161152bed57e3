"""Telling a target's motion from its noise and its leaps.

A smooth target passes unchanged. A rough one, as from a tracker or from a stream that is slower
than the servo, goes through a critically damped alpha-beta filter and one more low-pass stage.
Their bandwidth rises only while the filter's errors are one-sided, so a target at rest is smoothed
hardest. The position and the orientation each have a `Smoother`. Time is counted in ticks.
"""

import math
from dataclasses import dataclass

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.geometry.vectors import Vector, add, along, dot, scale, sub, vector
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula
from ik_geometric.simd.records import Record

# In radians, or in sizes of the arm. They are several times what a hand does.
_SMOOTH_JERK = 200.0  # per second cubed: a target with more is noisy
_LEAP_ACCELERATION = 20.0  # per second squared: a target with more has leapt
# A leap spoils three third differences. Growing from this share of the smooth jerk by this factor
# a tick, the roughness does not take it for noise.
_ROUGHNESS_SEED = 0.01
_ROUGHNESS_GROWTH = 4.0
_MEMORY_SECONDS = 0.15  # of the roughness, and of the errors' mean
_LEAST_BANDWIDTH = 6.0  # radians a second
_BIAS_GAIN = 70.0  # the bandwidth that a mean error as large as the roughness adds
_LEAP_ROUGHNESSES = 5.0  # in noise, an error of more than this many is a leap


@dataclass(frozen=True, eq=False)
class Smoother(Record):
    """Its arrays are three-vectors. Offsets are from the raw target."""

    period: float
    smooth_jerk: float
    leap: float
    memory: float  # the share of the past that a tick keeps
    roughness: Floats  # one number: the recent peak of the third differences
    last_move: Floats
    last_change: Floats  # of the move
    estimate: Floats  # an offset
    velocity: Floats
    bias: Floats
    output: Floats  # an offset

    @classmethod
    def of(cls, period: float, unit: float) -> "Smoother":
        smooth_jerk = _SMOOTH_JERK * unit * period**3
        leap = _LEAP_ACCELERATION * unit * period**2
        memory = math.exp(-period / _MEMORY_SECONDS)
        return cls(period, smooth_jerk, leap, memory, np.zeros(1), *np.zeros((6, 3)))


@formula
def length(a: Vector) -> float:
    return math.sqrt(dot(a, a))


@formula
def _store(values: Floats, a: Vector) -> None:
    for i in range(3):
        values[i] = a[i]


@formula
def forget(smoother: Smoother) -> None:
    """Begin anew, with a target at rest."""
    smoother.roughness[0] = 0.0
    for i in range(3):
        smoother.last_move[i] = 0.0
        smoother.last_change[i] = 0.0
        smoother.estimate[i] = 0.0
        smoother.velocity[i] = 0.0
        smoother.bias[i] = 0.0
        smoother.output[i] = 0.0


@formula
def _roughness(smoother: Smoother, move: Vector) -> float:
    change = sub(move, vector(smoother.last_move, 0))
    jerk = length(sub(change, vector(smoother.last_change, 0)))
    _store(smoother.last_move, move)
    _store(smoother.last_change, change)
    before = smoother.roughness[0]
    most = _ROUGHNESS_GROWTH * before + _ROUGHNESS_SEED * smoother.smooth_jerk
    smoother.roughness[0] = max(smoother.memory * before, min(jerk, most))
    return float(smoother.roughness[0])


@deferred
def smooth(smoother: Smoother, move: Vector) -> tuple[Vector, Vector]:
    """Take the raw target's move in this tick. Return the smoothed target's velocity, and its
    offset from the raw target."""
    roughness = _roughness(smoother, move)
    velocity = vector(smoother.velocity, 0)
    error = sub(sub(move, velocity), vector(smoother.estimate, 0))
    zero = (0.0, 0.0, 0.0)

    is_leap = length(error) > smoother.leap + _LEAP_ROUGHNESSES * roughness
    if is_leap or roughness <= smoother.smooth_jerk:
        # A leap is no velocity. But what goes on for a second tick is.
        is_sudden = length(vector(smoother.last_change, 0)) > smoother.leap
        if not is_sudden or length(move) < length(velocity):
            velocity = move
        _store(smoother.velocity, velocity)
        _store(smoother.estimate, zero)
        _store(smoother.bias, zero)
        _store(smoother.output, zero)
        return velocity, zero

    bias = along(scale(smoother.memory, vector(smoother.bias, 0)), 1.0 - smoother.memory, error)
    bandwidth = _LEAST_BANDWIDTH + _BIAS_GAIN * length(bias) / roughness
    # The second is the best bandwidth for a smooth target under this much noise.
    gain = min(bandwidth * smoother.period, (smoother.smooth_jerk / roughness) ** (1.0 / 3.0))
    gain = max(gain, min(_LEAST_BANDWIDTH * smoother.period, 1.0))

    estimate = scale(-((1.0 - gain) ** 2), error)
    velocity = along(velocity, gain * gain, error)
    output = sub(vector(smoother.output, 0), move)  # the last one, from the new raw target
    output_velocity = along(velocity, gain, sub(estimate, add(output, velocity)))
    output = add(output, output_velocity)
    _store(smoother.estimate, estimate)
    _store(smoother.velocity, velocity)
    _store(smoother.bias, bias)
    _store(smoother.output, output)
    return output_velocity, output
