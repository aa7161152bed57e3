"""Random arms with sliding joints, and their forward kinematics as plain matrix products."""

from dataclasses import dataclass

import numpy as np

from ik_geometric import Arm


@dataclass
class SlidingArm:
    kinds: str
    directions: np.ndarray
    points: np.ndarray
    home: np.ndarray
    stroke: float = 1.0

    @property
    def slides(self):
        return np.array([kind == "P" for kind in self.kinds])

    @property
    def limits(self):
        return np.where(self.slides, self.stroke, np.pi)[:, None] * [-1, 1]

    def build(self, limits=None):
        limits = self.limits if limits is None else limits
        return Arm.from_screws(
            self.directions, self.points, self.home, joint_types=self.kinds, limits=limits
        )

    def fk(self, q):
        pose = np.eye(4)
        for kind, w, r, t in zip(self.kinds, self.directions, self.points, q.T, strict=True):
            step, t = np.tile(np.eye(4), (len(q), 1, 1)), t[:, None, None]
            if kind == "P":
                step[:, :3, 3] = t[:, 0] * w
            else:
                skew = np.cross(np.eye(3), w)
                step[:, :3, :3] += np.sin(t) * skew + (1 - np.cos(t)) * skew @ skew
                step[:, :3, 3] = r - step[:, :3, :3] @ r
            pose = pose @ step
        return pose @ self.home

    def random_joints(self, count, rng):
        return rng.uniform(*self.limits.T, (count, len(self.kinds)))

    def distances(self, solutions, q):
        apart = solutions - q
        return np.abs(np.where(self.slides, apart, np.angle(np.exp(1j * apart)))).max(axis=-1)

    def bent(self, amount, rng):
        """The same arm as a calibration might leave it."""
        tilts, shifts = amount * rng.uniform(-1, 1, (2, *self.points.shape))
        directions = _unit(self.directions + tilts)
        return SlidingArm(
            self.kinds, directions, self.points + 0.3 * shifts, self.home, self.stroke
        )


def _unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def random_arm(pattern, rng):
    """R and P are in general position. Axes marked S meet in a point. Those marked A or B are
    parallel to the others of their letter, either way round, and Z slides along the A axes."""
    directions = _unit(rng.normal(size=(len(pattern), 3)))
    points = rng.uniform(-0.4, 0.4, (len(pattern), 3))
    for j, letter in enumerate(pattern):
        if letter in "ABZ":
            directions[j] = (
                rng.choice((-1, 1)) * directions[pattern.index(letter.replace("Z", "A"))]
            )
        if letter == "S":
            points[j] = points[pattern.index("S")]
    home = np.eye(4)
    home[:3, :3], home[:3, 3] = np.linalg.qr(rng.normal(size=(3, 3)))[0], rng.uniform(-0.4, 0.4, 3)
    home[:3, 0] *= np.linalg.det(home).round()
    kinds = "".join("P" if letter in "PZ" else "R" for letter in pattern)
    return SlidingArm(kinds, directions, points, home)


def upright(joints, tip):
    """An arm from words such as "Rz@0,0,0.4 Px": a kind, an axis and a point on it."""
    words = joints.split()
    directions = np.eye(3)[["xyz".index(word[1]) for word in words]]
    points = np.array([(word[3:] or "0,0,0").split(",") for word in words], float)
    home = np.eye(4)
    home[:3, 3] = tip
    return SlidingArm("".join(word[0] for word in words), directions, points, home)


TEXTBOOK = {
    "scara": upright("Rz Rz@0.4,0,0 Pz Rz@0.7,0,0", (0.7, 0, 0.2)),
    "scara on a column": upright("Pz Rz Rz@0.3,0,0 Rz@0.6,0,0", (0.7, 0, 0.2)),
    "scara with a wrist": upright(
        "Rz Rz@0.4,0,0 Pz Rz@0.8,0,0 Ry@0.8,0,0 Rz@0.8,0,0", (0.8, 0, -0.1)
    ),
    "gantry": upright("Px Py Pz Rz Ry Rz", (0, 0, -0.1)),
    "gantry with an offset wrist": upright("Px Py Pz Rz Ry@0.1,0,0 Rz@0.2,0.1,0", (0, 0, -0.1)),
    "five-axis mill": upright("Rz Rx@0,0,0.1 Px Py Pz", (0, 0, 0.3)),
    "stanford": upright("Rz Ry Pz Rz@0,0.15,0 Ry@0,0.15,0 Rz@0,0.15,0", (0, 0.15, 0.1)),
    "polar": upright("Rz Ry Px Rx@0.5,0,0 Ry@0.5,0,0 Rx@0.5,0,0", (0.6, 0, 0)),
    "cylindrical": upright("Rz Pz Px Rx@0.5,0,0 Ry@0.5,0,0 Rx@0.5,0,0", (0.6, 0, 0)),
    "elbow on a rail": upright(
        "Py Ry Ry@0,0,0.5 Rx@0.5,0,0.5 Ry@0.5,0,0.5 Rx@0.5,0,0.5", (1, 0, 0)
    ),
    "stage": upright("Px Py Rz", (0.1, 0, 0)),
}
