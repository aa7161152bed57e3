"""The topic ~/cloud: a sensor's points, as the obstacle "cloud"."""

import threading

import numpy as np
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import PointCloud2, PointField

from ik_geometric.arrays import Floats
from ik_geometric.collision import objects
from ik_geometric.errors import InputError
from ik_geometric.ros.replies import status_of
from ik_geometric.ros.runtime.spinning import Component
from ik_geometric.ros.scene.edit_queue import EditQueue
from ik_geometric.ros.scene.editing import Editor, Viewpoint, placed
from ik_geometric.ros.state.workcell import Workcell

NAME = "cloud"
_FORMATS = {PointField.FLOAT32: "f4", PointField.FLOAT64: "f8"}
# Best effort hears reliable and best-effort publishers alike.
_QOS = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)


class CloudTopic:
    """Its points come as bytes, which are far quicker to read than a request's.

    Of the clouds that come while one is being taken in, only the newest is kept.
    """

    def __init__(self, node: Component, workcell: Workcell, edits: EditQueue) -> None:
        self._node = node
        self._workcell = workcell
        self._edits = edits
        self._lock = threading.Lock()
        self._newest: tuple[PointCloud2, Floats] | None = None  # and the pose of its frame
        node.create_subscription(PointCloud2, "~/cloud", self._on_cloud, _QOS)

    def _on_cloud(self, message: PointCloud2) -> None:
        try:  # now, since a camera on the arm will have moved by the time that it is built
            pose = Viewpoint(self._workcell).frame(message.header)
        except Exception as error:
            self._refuse(error)
            return
        with self._lock:
            if self._newest is None:
                self._edits.start_in_order(self._add_newest, {NAME}, is_large=True)
            self._newest = message, pose

    def _add_newest(self) -> None:
        with self._lock:
            assert self._newest is not None
            message, pose = self._newest
            self._newest = None
        try:
            self._add(message, pose)
            self._workcell.surroundings.note_missed("~/cloud", ())
        except Exception as error:
            self._refuse(error)

    def _add(self, message: PointCloud2, pose: Floats) -> None:
        workcell = self._workcell
        radius = workcell.parameters.now.cloud_radius
        cloud = placed(objects.points(NAME, points_of(message), radius), pose)
        with workcell.surroundings.updating() as scene:
            Editor(Viewpoint(workcell), scene).add(cloud)

    def _refuse(self, error: Exception) -> None:
        words = f"Ignoring a cloud: {status_of(error)[1]}"
        self._node.get_logger().error(words, throttle_duration_sec=1.0)
        self._workcell.surroundings.note_missed("~/cloud", [NAME])


def points_of(message: PointCloud2) -> Floats:
    """(N, 3), without those where the sensor saw nothing."""
    fields = {field.name: field for field in message.fields if field.datatype in _FORMATS}
    if not fields.keys() >= set("xyz"):
        raise InputError("it needs the fields x, y and z, each FLOAT32 or FLOAT64")
    if not message.height * message.width:
        return np.empty((0, 3))
    if message.height * message.width > objects.MAX_POINTS:
        raise InputError(f"it has more than {objects.MAX_POINTS:,} points")
    if message.height * message.row_step != len(message.data):
        raise InputError("its data is not height times row_step bytes long")
    order = ">" if message.is_bigendian else "<"
    shape = message.height, message.width
    steps = message.row_step, message.point_step
    try:
        columns = [
            np.ndarray(shape, order + _FORMATS[field.datatype], message.data, field.offset, steps)
            for field in map(fields.__getitem__, "xyz")
        ]
    except (TypeError, ValueError):
        raise InputError("its data is too short for its width and point_step") from None
    points = np.stack(columns, axis=-1).reshape(-1, 3).astype(float)
    return np.asarray(points[np.isfinite(points).all(axis=1)])
