"""The reader of SolveIK requests, judged by the generated converter."""

import ctypes
import gc
import math
from operator import attrgetter

import numpy as np
import pytest
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion
from ik_geometric_interfaces.srv import SolveIK
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import JointState
from std_msgs.msg import Header

from ik_geometric.ros import quick_request
from ik_geometric.ros.quick_request import Request, service_type

NUMBERS = [0.0, -0.0, 5e-324, 1e308, math.nan, math.inf, -math.inf]
TEXTS = ["", "", "base_link", "肘 é", "a\0b", "x" * 5000]
SCALARS = [
    "target.header.stamp",
    "target.header.frame_id",
    *(f"target.pose.position.{axis}" for axis in "xyz"),
    *(f"target.pose.orientation.{axis}" for axis in "xyzw"),
    *Request._fields[3:],
]
SEQUENCES = ["seed.name", "seed.position", "lock.name", "lock.position"]


def random_request(rng):
    def pick(choices):
        return choices[rng.integers(len(choices))]

    def number():
        return pick([pick(NUMBERS), float(rng.normal())])

    def several(make):
        return [make() for _ in range(pick([0, 0, 1, 6, 40]))]

    def header():
        stamp = Time(sec=pick([0, 7, -(2**31)]), nanosec=pick([0, 9, 2**32 - 1]))
        return Header(stamp=stamp, frame_id=pick(TEXTS))

    def joints():
        values = {field: several(number) for field in ("position", "velocity", "effort")}
        return JointState(header=header(), name=several(lambda: pick(TEXTS)), **values)

    position = Point(**{axis: number() for axis in "xyz"})
    orientation = Quaternion(**{axis: number() for axis in "xyzw"})
    return SolveIK.Request(
        target=PoseStamped(header=header(), pose=Pose(position=position, orientation=orientation)),
        seed=joints(),
        lock=joints(),
        match=pick([0, 1, 2, 255]),
        position_tolerance=number(),
        orientation_tolerance=number(),
        ignore_limits=pick([False, True]),
        windings=pick([False, True]),
        max_solutions=pick([0, 3, 2**32 - 1]),
    )


def contents(request):
    """As text, in which NaN equals NaN and the two zeros differ."""
    sequences = [list(values) for values in attrgetter(*SEQUENCES)(request)]
    return repr((attrgetter(*SCALARS)(request), sequences))


def test_it_has_every_field_of_the_request_in_order():
    assert list(Request._fields) == list(SolveIK.Request.get_fields_and_field_types())


def test_it_reads_what_the_generated_converter_reads():
    rng, kind = np.random.default_rng(0), service_type().Request
    gc.collect()
    wires = [serialize_message(random_request(rng)) for _ in range(500)]
    # All are read first, so that a view of freed memory would show a later request.
    requests = [deserialize_message(wire, kind) for wire in wires]
    for wire, request in zip(wires, requests, strict=True):
        assert isinstance(request, Request)
        assert contents(request) == contents(deserialize_message(wire, SolveIK.Request))


def test_bytes_that_are_not_text_are_replaced_alike():
    wire = serialize_message(SolveIK.Request(seed=JointState(name=["elbow"])))
    wire = wire.replace(b"elbow", b"el\xffow")
    for kind in (service_type().Request, SolveIK.Request):
        assert deserialize_message(wire, kind).seed.name == ["el\ufffdow"]


@pytest.mark.parametrize("absent", ["header", "lock", "position_tolerance"])
def test_another_layout_keeps_the_generated_converter(absent, monkeypatch):
    class Shorter(ctypes.Structure):
        _fields_ = tuple(field for field in quick_request._Request._fields_ if field[0] != absent)

    monkeypatch.setattr(quick_request, "_Request", Shorter)
    assert service_type() is SolveIK
