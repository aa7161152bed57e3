"""What a scene holds besides the robot: primitives, meshes and point clouds.

The functions check a caller's arguments, which are those of `Scene.add_box` and its fellows.
"""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ik_geometric.arrays import Floats, as_finite, as_floats
from ik_geometric.collision.shapes.pieces import cloud, primitive, triangles
from ik_geometric.collision.shapes.solid import Solid
from ik_geometric.description.meshes import Mesh, obstacle_mesh
from ik_geometric.errors import InputError
from ik_geometric.files.bounds import MAX_TRIANGLES
from ik_geometric.files.text import FilePath, as_path, quoted
from ik_geometric.geometry.frames import matrix_of
from ik_geometric.geometry.nearest_pose import nearest_pose, not_a_pose

MAX_OBJECTS = 100_000
MAX_POINTS = 5_000_000  # in one cloud
_LARGEST = 1e6  # metres: beyond this a float cannot tell a contact from a gap


@dataclass(frozen=True, eq=False)
class SceneObject:
    """An obstacle, with its `pose` in the arm's base frame; or one held by `link`, in that frame.

    `size` is as in a URDF: (x, y, z) of a box, (radius, length) of a cylinder, (radius,) of a
    sphere or of each of the `points`, and the (x, y, z) scale of a `mesh`.
    """

    name: str
    shape: str  # "box", "cylinder", "capsule", "sphere", "mesh" or "points"
    size: tuple[float, ...]
    pose: Floats
    link: str | None = None
    mesh: Mesh | None = None
    points: Floats | None = None
    # The tree of a mesh or a cloud. It is built once, however often the object moves.
    built: Solid | None = field(default=None, repr=False)

    @property
    def solid(self) -> Solid:
        return self.built or _primitive_solid(self.shape, self.size)

    @property
    def is_empty(self) -> bool:
        """Whether it is a cloud with no points."""
        return self.points is not None and not len(self.points)


@lru_cache(256)
def _primitive_solid(shape: str, size: tuple[float, ...]) -> Solid:
    return Solid.of(primitive(shape, size, np.eye(4)))


def _frozen(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array


def _require_near(metres: float, what: str) -> None:
    if metres > _LARGEST:
        raise InputError(f"{what} is beyond {_LARGEST:g} m; give metres")


def _coordinates(values: ArrayLike, what: str, shape: tuple[int, ...] | None = None) -> Floats:
    array = as_finite(values, what, shape)
    _require_near(max(array.max(initial=0.0), -array.min(initial=0.0)), what)
    return _frozen(array)


def _lengths(values: ArrayLike, what: str, shape: tuple[int, ...] = ()) -> tuple[float, ...]:
    """Zero is allowed, for a sheet or a point."""
    array = _coordinates(values, what, shape)
    if (array < 0).any():
        raise InputError(f"{what} cannot be negative, as {array.tolist()} is")
    return tuple(array.ravel().tolist())


def checked_pose_of(name: str, pose: ArrayLike) -> Floats:
    """A caller's 4x4 pose, with a rotation that was typed to a few digits made exact."""
    what = f"the pose of {quoted(name)}"
    matrix = as_floats(pose, what).copy()
    if matrix.shape != (4, 4):
        raise InputError(f"{what} must have shape (4, 4), not {matrix.shape}")
    is_pose, frame = nearest_pose(matrix)
    if not is_pose:
        raise InputError(f"{what} is not a pose: {not_a_pose(matrix, 'the matrix')}")
    _require_near(max(map(abs, frame[3])), what)
    return _frozen(matrix_of(frame))


def box(name: str, size: ArrayLike, pose: ArrayLike) -> SceneObject:
    """A box with the three side lengths `size`, in metres, centred on the 4x4 `pose`."""
    sides = _lengths(size, f"the size of {quoted(name)}", (3,))
    return SceneObject(name, "box", sides, checked_pose_of(name, pose))


def cylinder(name: str, radius: float, length: float, pose: ArrayLike) -> SceneObject:
    """A cylinder along the z axis of the 4x4 `pose`, and centred on it. Metres."""
    size = _lengths(radius, f"the radius of {quoted(name)}")
    size += _lengths(length, f"the length of {quoted(name)}")
    return SceneObject(name, "cylinder", size, checked_pose_of(name, pose))


def sphere(name: str, radius: float, centre: ArrayLike) -> SceneObject:
    """A sphere about the point `centre`. Metres."""
    pose = np.eye(4)
    pose[:3, 3] = _coordinates(centre, f"the centre of {quoted(name)}", (3,))
    size = _lengths(radius, f"the radius of {quoted(name)}")
    return SceneObject(name, "sphere", size, _frozen(pose))


def mesh(
    name: str,
    source: FilePath | Mesh,
    pose: ArrayLike,
    scale: ArrayLike,
    gltf_up: str | None = None,
) -> SceneObject:
    """An obstacle made of triangles.

    Args:
        name: The object's name in the scene.
        source: A mesh file, or (vertices, triangles).
        pose: 4x4, of the mesh's own frame.
        scale: One factor, or one for each of the mesh's axes.
        gltf_up: For a glTF file, which of its axes is up.
    """
    placed = checked_pose_of(name, pose)
    factors = as_finite(scale, f"the scale of {quoted(name)}")
    if factors.shape not in ((), (3,)) or not factors.all():
        raise InputError(f"the scale of {quoted(name)} must be one or three numbers, and not zero")
    size = tuple((factors * np.ones(3)).tolist())
    if isinstance(source, tuple) and len(source) == 2:
        surface = _checked_mesh(name, *source)
    else:
        surface = obstacle_mesh(name, as_path(source), size, gltf_up)
    _coordinates(surface.vertices * factors, f"a vertex of {quoted(name)}")
    built = Solid.of(triangles(surface, size, np.eye(4), is_link=False))
    return SceneObject(name, "mesh", size, placed, mesh=surface, built=built)


def _checked_mesh(name: str, vertices: ArrayLike, faces: ArrayLike) -> Mesh:
    if (count := _row_count(faces)) > MAX_TRIANGLES:
        raise InputError(
            f"the mesh {quoted(name)} has {count:,} faces, over the limit of {MAX_TRIANGLES:,}"
        )
    corners = _coordinates(vertices, f"a vertex of {quoted(name)}")
    indices = as_finite(faces, f"a face of {quoted(name)}")
    if corners.shape[1:] != (3,) or indices.shape[1:] != (3,) or not len(indices):
        raise InputError(
            f"the mesh {quoted(name)} needs vertices (V, 3) and from 1 to {MAX_TRIANGLES:,} faces "
            f"(F, 3), not {corners.shape} and {indices.shape}"
        )
    if (indices % 1).any() or not 0 <= indices.min() <= indices.max() < len(corners):
        raise InputError(
            f"each face of {quoted(name)} must be three of its {len(corners)} vertices"
        )
    return Mesh(corners, _frozen(indices.astype(np.int64)))


def _row_count(values: Any) -> int:
    """How many rows of three there are, found without converting or copying them."""
    if isinstance(values, np.ndarray):
        return values.size // 3
    return len(values) if isinstance(values, (list, tuple)) else 0


def require_cloud_size(name: str, count: int) -> None:
    if count > MAX_POINTS:
        raise InputError(
            f"the cloud {quoted(name)} has {count:,} points, over the limit of {MAX_POINTS:,}; "
            "thin it, for example to one point in each cell of a grid"
        )


def points(name: str, centres: ArrayLike, radius: float) -> SceneObject:
    """A point cloud: a ball of this `radius` about each of the (N, 3) `centres`. Metres."""
    what = f"the cloud {quoted(name)}"
    require_cloud_size(name, _row_count(centres))
    array = as_floats(centres, what)
    array = array.reshape(0, 3) if array.shape == (0,) else array
    if array.shape[1:] != (3,) or len(array) > MAX_POINTS:
        raise InputError(
            f"{what} must have shape (N, 3) with N up to {MAX_POINTS:,}, not {array.shape}"
        )
    if not np.isfinite(array).all():
        raise InputError(
            f"{what} contains NaN or infinity, as a camera gives where it saw nothing. Leave "
            "those out: points[numpy.isfinite(points).all(axis=-1)]"
        )
    array = _coordinates(array, what)
    size = _lengths(radius, f"the radius of {quoted(name)}")
    built = Solid.of(cloud(array, *size)) if len(array) else None
    return SceneObject(name, "points", size, _frozen(np.eye(4)), points=array, built=built)
