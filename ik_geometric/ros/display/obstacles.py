"""A scene's obstacles as markers."""

import math
from collections.abc import Iterator
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker

from ik_geometric.arrays import Floats
from ik_geometric.collision.objects import SceneObject
from ik_geometric.collision.scene import Scene
from ik_geometric.ros.display.markers import solids
from ik_geometric.ros.messages import point_of, pose_of
from ik_geometric.ros.state.served_arm import ServedArm

MOST_OBSTACLES = 2000
MOST_POINTS = 60_000  # of one cloud or mesh. A larger one is drawn as a sample of its points.
_OBSTACLE = ColorRGBA(r=0.72, g=0.66, b=0.55, a=0.9)
_MESH = ColorRGBA(r=0.72, g=0.66, b=0.55, a=1.0)  # RViz does not sort translucent triangles
_HELD = ColorRGBA(r=0.95, g=0.55, b=0.15, a=1.0)
_points: WeakKeyDictionary[SceneObject, list[Point]] = WeakKeyDictionary()  # slow to make


def scene_markers(served: ServedArm, scene: Scene) -> Iterator[Marker]:
    """Each in the namespace of its name. RViz moves an attached one with its link."""
    for item in list(scene.objects.values())[:MOST_OBSTACLES]:
        frame = item.link or served.base
        pose = item.pose
        if (mount := served.tool_mount) and frame == mount.child:  # which TF does not know
            frame = mount.parent
            pose = mount.origin @ pose
        colour = _HELD if item.link else _OBSTACLE if item.mesh is None else _MESH
        style = {"ns": item.name, "color": colour, "frame_locked": True}
        yield from object_markers(item, pose, header=Header(frame_id=frame), **style)


def object_markers(
    item: SceneObject, pose: Floats, scale: float = 1.0, **fields: Any
) -> Iterator[Marker]:
    if item.mesh is None and item.points is None:
        yield from solids(item.shape, item.size, pose, scale, **fields)
        return
    is_surface = item.mesh is not None and item.mesh.faces.size <= MOST_POINTS
    if item not in _points:
        _points[item] = list(map(point_of, _coordinates(item, is_surface)))
    ball = max(2 * item.size[0], 0.004) if item.mesh is None else 0.01
    size = scale * (1.0 if is_surface else ball)
    if _points[item]:
        yield Marker(
            type=Marker.TRIANGLE_LIST if is_surface else Marker.SPHERE_LIST,
            pose=pose_of(pose),
            scale=Vector3(x=size, y=size, z=size),
            points=_points[item],
            **fields,
        )


def _coordinates(item: SceneObject, is_surface: bool) -> Floats:
    points = np.asarray(item.points if item.mesh is None else item.mesh.vertices * item.size)
    if item.mesh is not None and is_surface:
        return np.asarray(points[item.mesh.faces.ravel()])
    return points[:: max(math.ceil(len(points) / MOST_POINTS), 1)]
