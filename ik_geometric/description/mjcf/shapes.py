"""One geom as a `Geometry`. Where none has its shape, one that encloses it stands in."""

from __future__ import annotations

import functools
from typing import Any

import mujoco
import numpy as np
from scipy.spatial import ConvexHull

from ik_geometric.arrays import Floats
from ik_geometric.description.mjcf.elements import WORLD, lineage, pose_of, robot_bodies
from ik_geometric.description.robot import IN_MEMORY, Geometry
from ik_geometric.files.mesh_formats.surfaces import Mesh, PlacedMesh, joined_mesh
from ik_geometric.geometry.poses import inverted

_SPHERE_POINTS = 1500  # The polyhedron around an ellipsoid is then under 0.3% larger than it.
_CARRIED = 1.0  # metres by which a tool or a load may stand out from the robot
_ENDLESS_SLIDE = 100.0  # metres that a slide with no range is taken to travel
_NEARLY_CONVEX = 0.95  # of its hull's volume


class Shapes:
    """Geoms that use one mesh share its triangles."""

    def __init__(self, model: Any) -> None:
        self._model = model
        self._mesh = functools.cache(self._read_mesh)
        self._hull = functools.cache(lambda mesh: _convex_hull(self._mesh(mesh).vertices))
        self._data = mujoco.MjData(model)
        mujoco.mj_kinematics(model, self._data)

    def kind(self, geom: int) -> str:
        """As in MJCF, such as "box" or "hfield"."""
        name: str = mujoco.mjtGeom(self._model.geom_type[geom]).name
        return name.removeprefix("mjGEOM_").lower()

    def world_pose(self, geom: int) -> Floats:
        """With every joint at its reference."""
        pose = pose_of(self._data.geom_xpos[geom])
        pose[:3, :3] = self._data.geom_xmat[geom].reshape(3, 3)
        return pose

    def is_concave_mesh(self, geom: int) -> bool:
        if self.kind(geom) != "mesh":
            return False
        index = self._model.geom_dataid[geom]
        return _volume(self._mesh(index)) < _NEARLY_CONVEX * _volume(self._hull(index))

    def geometry(self, geom: int, link: str, pose: Floats, as_drawn: bool = False) -> Geometry:
        """The geom at `pose` on `link`. A mesh is its convex hull, unless it is `as_drawn`."""
        model = self._model
        kind = self.kind(geom)
        halves = tuple(model.geom_size[geom].tolist())
        rgba = self._rgba(geom)

        def primitive(shape: str, *size: float) -> Geometry:
            return Geometry(link, pose, shape, size, None, rgba)

        def triangles(name: str, mesh: Mesh, scale: tuple[float, ...] = (1.0,) * 3) -> Geometry:
            return Geometry(link, pose, "mesh", scale, IN_MEMORY + name, rgba, mesh)

        if kind == "sphere":
            return primitive(kind, halves[0])
        if kind in ("capsule", "cylinder"):
            return primitive(kind, halves[0], 2 * halves[1])
        if kind == "box":
            return primitive(kind, *(2 * half for half in halves))
        if kind == "plane":
            return self._half_space(geom, link, pose)
        if kind == "ellipsoid":
            return triangles("sphere", _around_unit_sphere(), halves)
        index = model.geom_dataid[geom]
        if kind == "hfield":
            return triangles(f"terrain_{index}", _convex_hull(self._terrain_points(index)))
        if as_drawn:
            return triangles(f"mesh_{index}", self._mesh(index))
        return triangles(f"hull_{index}", self._hull(index))

    def _rgba(self, geom: int) -> tuple[float, ...]:
        model = self._model
        material = model.geom_matid[geom]
        return tuple(
            (model.mat_rgba[material] if material >= 0 else model.geom_rgba[geom]).tolist()
        )

    def _read_mesh(self, index: int) -> Mesh:
        """The compiler has scaled it, and moved it into its geoms' frames."""
        model = self._model
        vertices = model.mesh_vert[model.mesh_vertadr[index] :][: model.mesh_vertnum[index]]
        faces = model.mesh_face[model.mesh_faceadr[index] :][: model.mesh_facenum[index]]
        return Mesh(vertices.astype(np.float64), faces.astype(np.int64))

    def _terrain_points(self, index: int) -> Floats:
        """Of a height field's top, and of the underside of its base."""
        model = self._model
        half_x, half_y, height, depth = model.hfield_size[index]
        x, y = np.meshgrid(
            np.linspace(-half_x, half_x, model.hfield_ncol[index]),
            np.linspace(-half_y, half_y, model.hfield_nrow[index]),
        )
        z = height * model.hfield_data[model.hfield_adr[index] :][: x.size]
        top = np.column_stack([x.ravel(), y.ravel(), z])
        return np.vstack([top, top * (1, 1, 0) - (0, 0, depth)])

    def _half_space(self, geom: int, link: str, pose: Floats) -> Geometry:
        """A plane is solid without end below its z = 0. This box is all of that within reach."""
        x, y, height = inverted(self.world_pose(geom))[:3, 3]  # of the world's origin
        depth = self._reach + max(-height, 0.0)
        size = (2 * self._reach, 2 * self._reach, float(depth))
        return Geometry(link, pose @ pose_of(np.array([x, y, -depth / 2])), "box", size, None)

    @functools.cached_property
    def _reach(self) -> float:
        """How far from the world's origin any part of the robot, or what it holds, can come."""
        model = self._model
        strokes = np.abs(model.jnt_range - model.qpos0[model.jnt_qposadr, None]).max(axis=1)
        strokes[model.jnt_limited == 0] = _ENDLESS_SLIDE
        is_slide = model.jnt_type == int(mujoco.mjtJoint.mjJNT_SLIDE)
        swings = 2 * np.linalg.norm(model.jnt_pos, axis=1)
        steps = np.linalg.norm(model.body_pos, axis=1)
        np.add.at(steps, model.jnt_bodyid, np.where(is_slide, strokes, swings))
        bulks = np.zeros(model.nbody)
        radii = np.linalg.norm(model.geom_pos, axis=1) + model.geom_rbound
        np.maximum.at(bulks, model.geom_bodyid, radii)
        bulks[WORLD] = 0.0
        ends = [steps[lineage(model, body)].sum() + bulks[body] for body in robot_bodies(model)]
        return float(max(ends, default=0.0)) + _CARRIED


def _convex_hull(points: Floats) -> Mesh:
    """With its faces looking outwards. Points in one plane give a sheet."""
    is_flat = np.linalg.matrix_rank(points - points[0], tol=1e-9) < 3
    hull = ConvexHull(points, qhull_options="QJ" if is_flat else None)
    faces = hull.simplices.astype(np.int64)
    # Qhull lists a face's corners in no fixed sense, and a sliver's own normal cannot be trusted.
    # So start from the largest face, and give each neighbour the sense that suits their edge.
    a, b, c = points[faces].swapaxes(0, 1)
    outwardness = (np.cross(b - a, c - a) * hull.equations[:, :3]).sum(axis=1)
    first = int(np.abs(outwardness).argmax())
    corners = faces.tolist()
    if outwardness[first] < 0:
        corners[first].reverse()
    waiting = [first]
    oriented = {first}
    while waiting:
        face = waiting.pop()
        for neighbour in set(hull.neighbors[face].tolist()) - oriented:
            if _edges(corners[face]) & _edges(corners[neighbour]):
                corners[neighbour].reverse()
            oriented.add(neighbour)
            waiting.append(neighbour)
    return joined_mesh([PlacedMesh(Mesh(points, np.array(corners, np.int64)), np.eye(4))])


def _edges(corners: list[int]) -> set[tuple[int, int]]:
    a, b, c = corners
    return {(a, b), (b, c), (c, a)}


@functools.cache
def _around_unit_sphere() -> Mesh:
    """The hull of a Fibonacci spiral, grown until no face cuts the sphere."""
    z = np.linspace(-1, 1, 2 * _SPHERE_POINTS + 1)[1::2]
    angles = np.pi * (3 - np.sqrt(5)) * np.arange(_SPHERE_POINTS)
    radii = np.sqrt(1 - z**2)
    points = np.column_stack([radii * np.cos(angles), radii * np.sin(angles), z])
    nearest_face = np.abs(ConvexHull(points).equations[:, 3]).min()
    return _convex_hull(points / nearest_face)


def _volume(mesh: Mesh) -> float:
    return float(abs(np.linalg.det(mesh.vertices[mesh.faces]).sum()) / 6)
