"""Awkward deformation spaces, and checks on their shapes that use nothing from the package."""

from dataclasses import dataclass, field

import numpy as np
from scipy.spatial.transform import Rotation

from ik_geometric.chains import PlanarChain, PlanarLoop, SharedLoops, SpatialLoop, SphericalChain

KINDS = ("chain", "last link", "cone", "loop", "planar chain", "planar loop", "shared", "variable")
STYLES = ("generic", "taut", "nearly taut", "collinear", "unequal", "lattice", "nearly lattice")


def link_lengths(space, shapes):
    starts, ends = space.edges.T
    return np.linalg.norm(shapes[..., ends, :] - shapes[..., starts, :], axis=-1)


def largest_move(path):
    return np.linalg.norm(np.diff(path, axis=0), axis=-1).max()


def moved_rigidly(shape, rng):
    size = shape.shape[-1]
    axis = rng.normal(size=3) if size == 3 else [0, 0, rng.uniform(-3, 3)]
    return shape @ Rotation.from_rotvec(axis).as_matrix()[:size, :size] + rng.normal(size=size)


@dataclass
class Case:
    """A space that is built around `shape`, and so must contain it."""

    space: object
    shape: np.ndarray
    shortest: np.ndarray
    longest: np.ndarray
    pinned: list = field(default_factory=list)
    axis: np.ndarray | None = None

    def error(self, shapes):
        """The worst violation of any constraint."""
        lengths = link_lengths(self.space, shapes)
        errors = [lengths - np.clip(lengths, self.shortest, self.longest)]
        errors.append(shapes[..., self.pinned, :] - self.shape[self.pinned])
        if self.axis is not None:
            errors.append((shapes[..., -3, :] - self.shape[-3]) @ self.axis)
        return np.max([np.abs(error).max(initial=0.0) for error in errors])


def random_walk(style, links, dimension, rng):
    steps, line = rng.normal(size=(links, dimension)), np.eye(dimension)[0]
    if style in ("taut", "nearly taut"):
        steps = rng.uniform(0.2, 2, (links, 1)) * line + (style != "taut") * 1e-4 * steps
    elif style == "collinear":
        steps = rng.choice([-2.0, -1.0, 1.0, 2.0], (links, 1)) * line
    elif style == "unequal":
        steps *= 10 ** rng.uniform(-5, 3, (links, 1))
    elif style in ("lattice", "nearly lattice"):  # often back at its base, so diagonals vanish
        jitter = (style != "lattice") * 10 ** rng.uniform(-14, -5) * steps
        steps = np.eye(dimension)[rng.integers(2, size=links)] * rng.choice([-1, 1], (links, 1))
        steps += jitter
    points = np.vstack([np.zeros(dimension), np.cumsum(steps, axis=0)])
    if rng.random() < 0.5:
        points = moved_rigidly(points, rng)
    return points - points[0]


def random_case(kind, style, rng):
    dimension = 2 if "planar" in kind else 3
    while True:
        shape = random_walk(style, int(rng.choice([2, 3, 4, 5, 6, 9, 24])), dimension, rng)
        lengths = np.linalg.norm(np.diff(shape, axis=0), axis=1)
        span = np.linalg.norm(shape[-1])
        if span > 1e-6 or kind not in ("loop", "planar loop", "variable"):
            break
    if "loop" in kind:
        lengths = np.append(lengths, span)
        space = (PlanarLoop if dimension == 2 else SpatialLoop)(lengths)
        return Case(space, moved_rigidly(shape, rng), lengths, lengths)
    if kind == "variable":
        lengths = np.append(lengths, span)
        shortest, longest = lengths * rng.choice([1, 0.7], len(lengths)), lengths.copy()
        longest *= rng.choice([1, 1.5], len(lengths))
        if rng.random() < 0.5:
            return Case(SpatialLoop(shortest, longest), shape, shortest, longest)
        space = SphericalChain(shortest[:-1], longest[:-1]).reach(shape[-1])
        return Case(space, shape, shortest[:-1], longest[:-1], [0, -1])
    if kind == "shared":
        return _shared_case(shape, lengths, rng)
    chain = (PlanarChain if dimension == 2 else SphericalChain)(lengths)
    if "chain" in kind:
        return Case(chain.reach(shape[-1]), shape, lengths, lengths, [0, -1])
    if kind == "last link":
        return Case(chain.place_last_link(*shape[-2:]), shape, lengths, lengths, [0, -2, -1])
    axis = np.eye(3)[rng.integers(3)] if rng.random() < 0.5 else rng.normal(size=3)
    axis, link = axis / np.linalg.norm(axis), shape[-3] - shape[-2]
    angle = np.arctan2(np.linalg.norm(np.cross(axis, link)), axis @ link)
    space = chain.place_last_link(*shape[-2:], axis, angle)
    return Case(space, shape, lengths, lengths, [0, -2, -1], axis)


def _shared_case(shape, lengths, rng):
    """The walk, its reversal and one more chain all join the same two points."""
    back = (shape[-1] - shape)[-2:0:-1]
    if np.linalg.norm(shape[-1]) > 1e-6 and rng.random() < 0.3:
        shared = shape[[0, -1]]
    else:
        shared = (
            np.array([shape[0], rng.normal(size=3), shape[-1]]) if shape[-1].any() else shape[:1]
        )
    common = np.linalg.norm(np.diff(shared, axis=0), axis=1)
    every = np.concatenate([common, lengths, lengths[::-1]])
    space = SharedLoops(common, [lengths, lengths[::-1]])
    return Case(space, np.vstack([shared, shape[1:-1], back]), every, every)
