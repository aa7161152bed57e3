"""Seeded obstacles all around an arm, as primitives and as a point cloud."""

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.workcells.furniture import FLOOR
from benchmarks.workcells.problems import placed
from ik_geometric.arrays import Floats
from ik_geometric.collision.objects import SceneObject, box, cylinder, sphere

USUAL = 20  # obstacles


def _centres(count: int) -> Floats:
    """Within the arm's reach, and clear of its shoulder."""
    rng = np.random.default_rng(1)
    bearing, radius, z = rng.uniform([-np.pi, 0.4, 0.05], [np.pi, 0.9, 1.0], (count, 3)).T
    return np.column_stack([radius * np.cos(bearing), radius * np.sin(bearing), z])


def primitives(count: int = USUAL) -> list[SceneObject]:
    """The floor, then boxes, cylinders and spheres, which fill as much space however many."""
    rng = np.random.default_rng(2)
    obstacles = [FLOOR]
    for i, centre in enumerate(_centres(count - 1)):
        size = rng.uniform(0.06, 0.24, 3) * np.cbrt(USUAL / count)
        name = f"obstacle {i}"
        pose = placed(centre, Rotation.from_quat(rng.normal(size=4)))
        shapes = (
            box(name, size, pose),
            cylinder(name, size[0] / 2, size[1], pose),
            sphere(name, size[0] / 2, centre),
        )
        obstacles.append(shapes[i % len(shapes)])
    return obstacles


def cloud(count: int) -> Floats:
    """Points on the surfaces of 16 cm cubes, as a depth camera gives them: more are only denser."""
    rng = np.random.default_rng(3)
    offsets = rng.uniform(-0.08, 0.08, (count, 3))
    offsets[np.arange(count), rng.integers(3, size=count)] = rng.choice([-0.08, 0.08], count)
    return _centres(USUAL)[rng.integers(USUAL, size=count)] + offsets
