"""Streams of targets for a servo, and judging what it commands."""

from dataclasses import replace

import numpy as np
from support.judge import forward

from ik_geometric.motion import MotionLimits

PERIOD = 0.01
UR5_HOME = np.array([0, -1.57, 1.57, -1.57, -1.57, 0])


def brisk_limits(arm, jerk=np.inf, acceleration=10.0):
    limits = MotionLimits.from_arm(arm)
    fastest = np.minimum(limits.velocity, 3.2)
    return replace(limits, velocity=fastest, acceleration=acceleration, jerk=jerk)


def shifted(pose, *by):
    moved = pose.copy()
    moved[:3, 3] += by
    return moved


def glide(start, by, seconds):
    """Poses that move smoothly by a vector."""
    u = np.linspace(0, 1, round(seconds / PERIOD) + 1)[1:]
    return [shifted(start, *share * np.array(by)) for share in u**3 * (10 - 15 * u + 6 * u * u)]


def swaying(home, rng, ticks=300, swing=0.2):
    """Joints that move as a hand would move them."""
    times = PERIOD * np.arange(1, ticks + 1)[:, None]
    swings = rng.uniform(-swing, swing, len(home))
    return home + swings * (1 - np.cos(rng.uniform(1, 3, len(home)) * times))


class Recorder:
    """Runs a servo, and asserts that all that it has commanded keeps its limits."""

    def __init__(self, servo):
        self.servo = servo
        self.history = [servo.positions] * 3
        self.steps = []

    def run(self, commands):
        """Poses, or functions of the servo. Returns the joints after each."""
        self.steps = [c(self.servo) if callable(c) else self.servo.track(c) for c in commands]
        self.history += [step.positions for step in self.steps]
        q, limits = np.array(self.history), self.servo.limits
        assert (q >= limits.position[:, 0]).all() and (q <= limits.position[:, 1]).all()
        for order, most in enumerate((limits.velocity, limits.acceleration, limits.jerk), 1):
            assert (np.abs(np.diff(q, order, axis=0)) <= most * self.servo.period**order).all()
        return q[-len(self.steps) :]

    def tips(self, commands):
        return forward(self.servo.arm.model, self.run(commands))

    @property
    def statuses(self):
        return {step.status for step in self.steps}
