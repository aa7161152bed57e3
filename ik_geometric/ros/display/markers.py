"""Shapes, lines and words as markers for RViz."""

import colorsys
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from geometry_msgs.msg import Pose, Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker

from ik_geometric.arrays import Floats, Ints
from ik_geometric.ros.messages import point_of, pose_of

MOST_SHAPE_POINTS = 10_000
RED = ColorRGBA(r=1.0, g=0.4, b=0.35, a=1.0)
WHITE = ColorRGBA(r=1.0, g=1.0, b=1.0, a=1.0)
_COLUMNS, _MOST_LINES = 44, 8
_TYPES = {
    "box": Marker.CUBE,
    "cylinder": Marker.CYLINDER,
    "sphere": Marker.SPHERE,
    "mesh": Marker.MESH_RESOURCE,
}


def solids(
    shape: str, size: Sequence[float], pose: Floats, scale: float = 1.0, **fields: Any
) -> Iterator[Marker]:
    """`shape` and `size` are as in a description's `Geometry`."""
    if shape == "capsule":
        yield from solids("cylinder", size, pose, scale, **fields)
        for side in (-0.5, 0.5):
            cap = pose.copy()
            cap[:3, 3] += side * scale * size[1] * pose[:3, 2]
            yield from solids("sphere", size, cap, scale, **fields)
        return
    if shape in ("cylinder", "sphere"):
        diameter = 2 * size[0]
        size = (diameter, diameter, size[1] if shape == "cylinder" else diameter)
    x, y, z = (float(scale * value) for value in size)
    yield Marker(type=_TYPES[shape], pose=pose_of(pose), scale=Vector3(x=x, y=y, z=z), **fields)


def lines(kind: int, points: Floats, relative_width: float, **fields: Any) -> Marker:
    width = relative_width * float(np.linalg.norm(points, axis=1).max()) or 0.001
    return Marker(type=kind, points=list(map(point_of, points)), scale=Vector3(x=width), **fields)


def caption(text: str, reach: float, **fields: Any) -> Marker:
    """Above an arm of this reach. At the target it would be hidden by the arm, or off screen."""
    rows = textwrap.wrap(text, _COLUMNS, max_lines=_MOST_LINES, placeholder=" ...")
    height = reach / 26
    above = np.array([0, 0, 0.8 * reach + height * len(rows) / 2])
    return Marker(
        type=Marker.TEXT_VIEW_FACING,
        text="\n".join(rows),
        pose=Pose(position=point_of(above)),
        scale=Vector3(x=0.4 * height, z=height),  # x is the width of a space
        **fields,
    )


def colour(index: int, alpha: float) -> ColorRGBA:
    """Steps of the golden ratio keep neighbours apart. Red is left for what touches."""
    hue = 0.1 + 0.75 * ((0.35 + 0.618 * index) % 1.0)
    red, green, blue = colorsys.hsv_to_rgb(hue, 0.7, 0.95)
    return ColorRGBA(r=red, g=green, b=blue, a=alpha)


def chain_markers(frame: str, shapes: Floats, edges: Ints) -> Iterator[Marker]:
    for index, shape in enumerate(shapes[: max(MOST_SHAPE_POINTS // len(edges), 1)]):
        style = {"header": Header(frame_id=frame), "ns": "shapes", "color": colour(index, 0.8)}
        yield lines(Marker.LINE_LIST, shape[edges.ravel()], 0.008, **style)
