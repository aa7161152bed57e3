"""Reading a SolveIK request straight from the C structure that the middleware fills.

The generated converter builds 39 message objects for one request, which takes ten times as long
as the solver. rclpy finds that converter in a capsule on the metaclass of the request's type, so
a subclass of the service can name another. What travels is unchanged, and nothing here writes to
the structure. Where it is not laid out as below, the generated converter stays in use.
"""

import ctypes
from collections.abc import Callable, Sequence
from ctypes import POINTER, Structure, c_bool, c_char_p, c_double, c_int32, c_size_t, c_uint32
from typing import Any, NamedTuple

from builtin_interfaces.msg import Time
from ik_geometric_interfaces.srv import SolveIK
from rclpy.serialization import deserialize_message, serialize_message


class _String(Structure):
    _fields_ = (("data", c_char_p), ("size", c_size_t), ("capacity", c_size_t))


class _Strings(Structure):
    _fields_ = (("data", POINTER(_String)), ("size", c_size_t), ("capacity", c_size_t))


class _Doubles(Structure):
    _fields_ = (("data", POINTER(c_double)), ("size", c_size_t), ("capacity", c_size_t))


class _Header(Structure):
    _fields_ = (("sec", c_int32), ("nanosec", c_uint32), ("frame_id", _String))


class _JointState(Structure):
    _fields_ = (
        ("header", _Header),
        ("name", _Strings),
        ("position", _Doubles),
        ("velocity", _Doubles),
        ("effort", _Doubles),
    )


class _Point(Structure):
    _fields_ = tuple((axis, c_double) for axis in "xyz")


class _Quaternion(Structure):
    _fields_ = tuple((axis, c_double) for axis in "xyzw")


class _Pose(Structure):
    _fields_ = (("position", _Point), ("orientation", _Quaternion))


class _Request(Structure):
    _fields_ = (
        ("header", _Header),
        ("pose", _Pose),
        ("seed", _JointState),
        ("lock", _JointState),
        ("match", ctypes.c_uint8),
        ("position_tolerance", c_double),
        ("orientation_tolerance", c_double),
        ("ignore_limits", c_bool),
        ("windings", c_bool),
        ("max_solutions", c_uint32),
    )


class Header(NamedTuple):
    stamp: Time
    frame_id: str


class Target(NamedTuple):
    header: Header
    pose: _Pose


class Joints(NamedTuple):
    name: Sequence[str]
    position: Sequence[float]


class Request(NamedTuple):
    """It reads as a SolveIK.Request does, less the fields of a joint state that are not used."""

    target: Target
    seed: Joints
    lock: Joints
    match: int
    position_tolerance: float
    orientation_tolerance: float
    ignore_limits: bool
    windings: bool
    max_solutions: int


_NO_HEADER, _NO_JOINTS = Header(Time(), ""), Joints((), ())


def _text(string: _String) -> str:
    return str(string.data, "utf-8", "replace")


def _header(raw: _Header) -> Header:
    if not (raw.sec or raw.nanosec or raw.frame_id.size):
        return _NO_HEADER
    return Header(Time(sec=raw.sec, nanosec=raw.nanosec), _text(raw.frame_id))


def _joints(raw: _JointState) -> Joints:
    names, positions = raw.name, raw.position
    if not (names.size or positions.size):
        return _NO_JOINTS
    return Joints(list(map(_text, names.data[: names.size])), positions.data[: positions.size])


def _copied(raw: _Request) -> Request:
    """It keeps no view of the structure, which rclpy frees before the callback."""
    return Request(
        Target(_header(raw.header), _Pose.from_buffer_copy(raw.pose)),
        _joints(raw.seed),
        _joints(raw.lock),
        raw.match,
        raw.position_tolerance,
        raw.orientation_tolerance,
        raw.ignore_limits,
        raw.windings,
        raw.max_solutions,
    )


def _request_type(read: Callable[[_Request], object]) -> type:
    """A type that rclpy takes for SolveIK.Request, and converts with `read`."""

    def convert(address: int) -> object:
        try:
            return read(_Request.from_address(address))
        except BaseException as error:  # ctypes would hand rclpy an undefined pointer
            return error

    function = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p)(convert)
    signature = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, c_char_p, ctypes.c_void_p)
    capsule = signature(("PyCapsule_New", ctypes.pythonapi))(function, None, None)
    # A capsule does not keep its function alive.
    members = {"_CONVERT_TO_PY": capsule, "function": function}
    metaclass = type("Metaclass", (type(SolveIK.Request),), members)
    return metaclass("Request", (), {})  # type: ignore[no-any-return]


def _is_laid_out_as_declared() -> bool:
    """The last field moves if any before it has another size. No pointer is followed."""
    marker = 0xA1B2C3D4
    wire = serialize_message(SolveIK.Request(max_solutions=marker))
    found = deserialize_message(wire, _request_type(lambda raw: raw.max_solutions))
    return isinstance(found, int) and found == marker


def service_type() -> Any:
    """SolveIK for `create_service`. Its callback gets a `Request`, or else a SolveIK.Request."""
    if not _is_laid_out_as_declared():
        return SolveIK
    return type(SolveIK)("SolveIK", (SolveIK,), {"Request": _request_type(_copied)})
