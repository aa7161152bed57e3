"""What a scene holds besides the robot: primitives, meshes and point clouds."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ik_geometric.arrays import Floats, as_finite, as_floats
from ik_geometric.collision.shapes.hierarchy import tree_of
from ik_geometric.collision.shapes.pieces import Pieces, cloud, primitive, triangles
from ik_geometric.collision.shapes.volumes import FACE, ROOT, ROUNDED, Volumes, volume_at
from ik_geometric.description.meshes import Mesh, obstacle_mesh
from ik_geometric.errors import InputError
from ik_geometric.files.bounds import MAX_TRIANGLES
from ik_geometric.files.text import FilePath, as_path, quoted
from ik_geometric.geometry.poses import as_frame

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
    shape: str  # "box", "cylinder", "sphere", "mesh" or "points"
    size: tuple[float, ...]
    pose: Floats
    link: str | None = None
    mesh: Mesh | None = None
    points: Floats | None = None
    # Of a mesh or a cloud, in its own frame. It is built once, however often the object moves.
    volumes: Volumes | None = field(default=None, repr=False)

    def pieces(self, pose: Floats) -> Pieces:
        if self.mesh is not None:
            return triangles(self.mesh, self.size, pose, inside_out_is_solid=False)
        if self.points is not None:
            return cloud(self.points @ pose[:3, :3].T + pose[:3, 3], self.size[0])
        return primitive(self.shape, self.size, pose)

    @cached_property
    def placed(self) -> Volumes | None:
        return self.volumes and self.volumes.moved(self.pose)

    @cached_property
    def outline(self) -> Pieces:
        """One piece: the primitive itself, or the box around a mesh or a cloud."""
        if self.placed is None:
            return self.pieces(self.pose)
        frame, half, radius, _ = volume_at(self.placed, ROOT)
        row = np.array([[*np.ravel(frame), *half, radius, 0.0]])
        return Pieces(row, np.array([ROUNDED]), np.ones(1, bool))

    @cached_property
    def closed(self) -> bool:
        return self.volumes is not None and FACE in self.volumes.contents

    @property
    def is_empty(self) -> bool:
        return self.points is not None and not len(self.points)


def _frozen(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array


def _places(values: ArrayLike, what: str, shape: tuple[int, ...] | None = None) -> Floats:
    array = as_finite(values, what, shape)
    if np.abs(array).max(initial=0.0) > _LARGEST:
        raise InputError(f"{what} is beyond {_LARGEST:g} m; give metres")
    return _frozen(array)


def _lengths(values: ArrayLike, what: str, shape: tuple[int, ...] = ()) -> tuple[float, ...]:
    """Zero is allowed, for a sheet or a point."""
    array = _places(values, what, shape)
    if (array < 0).any():
        raise InputError(f"{what} cannot be negative, as {array.tolist()} is")
    return tuple(array.ravel().tolist())


def checked_pose_of(name: str, pose: ArrayLike) -> Floats:
    what = f"the pose of {quoted(name)}"
    return _places(as_frame(pose, what), what)


def box(name: str, size: ArrayLike, pose: ArrayLike) -> SceneObject:
    sides = _lengths(size, f"the size of {quoted(name)}", (3,))
    return SceneObject(name, "box", sides, checked_pose_of(name, pose))


def cylinder(name: str, radius: float, length: float, pose: ArrayLike) -> SceneObject:
    size = _lengths(radius, f"the radius of {quoted(name)}")
    size += _lengths(length, f"the length of {quoted(name)}")
    return SceneObject(name, "cylinder", size, checked_pose_of(name, pose))


def sphere(name: str, radius: float, centre: ArrayLike) -> SceneObject:
    pose = np.eye(4)
    pose[:3, 3] = _places(centre, f"the centre of {quoted(name)}", (3,))
    size = _lengths(radius, f"the radius of {quoted(name)}")
    return SceneObject(name, "sphere", size, _frozen(pose))


def mesh(
    name: str,
    source: FilePath | Mesh,
    pose: ArrayLike,
    scale: ArrayLike,
    gltf_up: str | None = None,
) -> SceneObject:
    placed, factors = checked_pose_of(name, pose), as_finite(scale, f"the scale of {quoted(name)}")
    if factors.shape not in ((), (3,)) or not factors.all():
        raise InputError(f"the scale of {quoted(name)} must be one or three numbers, and not zero")
    size = tuple((factors * np.ones(3)).tolist())
    if isinstance(source, tuple) and len(source) == 2:
        surface = _checked_mesh(name, *source)
    else:
        surface = obstacle_mesh(name, as_path(source), size, gltf_up)
    _places(surface.vertices * factors, f"a vertex of {quoted(name)}")
    return _with_volumes(SceneObject(name, "mesh", size, placed, mesh=surface))


def _checked_mesh(name: str, vertices: ArrayLike, faces: ArrayLike) -> Mesh:
    corners = _places(vertices, f"a vertex of {quoted(name)}")
    indices = as_finite(faces, f"a face of {quoted(name)}")
    if (
        corners.shape[1:] != (3,)
        or indices.shape[1:] != (3,)
        or not 0 < len(indices) <= MAX_TRIANGLES
    ):
        raise InputError(
            f"the mesh {quoted(name)} needs vertices (V, 3) and from 1 to {MAX_TRIANGLES:,} faces "
            f"(F, 3), not {corners.shape} and {indices.shape}"
        )
    if (indices % 1).any() or not 0 <= indices.min() <= indices.max() < len(corners):
        raise InputError(
            f"each face of {quoted(name)} must be three of its {len(corners)} vertices"
        )
    return Mesh(corners, _frozen(indices.astype(np.int64)))


def points(name: str, centres: ArrayLike, radius: float) -> SceneObject:
    if not np.isfinite(as_floats(centres, f"the cloud {quoted(name)}")).all():
        raise InputError(
            f"the cloud {quoted(name)} contains NaN or infinity, as a camera gives where it saw "
            "nothing. Leave those out: points[numpy.isfinite(points).all(axis=-1)]"
        )
    array = _places(centres, f"the cloud {quoted(name)}")
    array = array.reshape(0, 3) if array.shape == (0,) else array
    if array.shape[1:] != (3,) or len(array) > MAX_POINTS:
        raise InputError(
            f"the cloud {quoted(name)} must have shape (N, 3) with N up to {MAX_POINTS:,}, "
            f"not {array.shape}"
        )
    size = _lengths(radius, f"the radius of {quoted(name)}")
    found = SceneObject(name, "points", size, _frozen(np.eye(4)), points=array)
    return found if found.is_empty else _with_volumes(found)


def _with_volumes(item: SceneObject) -> SceneObject:
    return replace(item, volumes=tree_of(item.pieces(np.eye(4)))[0])
