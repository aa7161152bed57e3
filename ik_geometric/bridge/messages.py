"""What passes between the bridge and its workers. moveit_plugin/bridge/src/protocol.hpp mirrors it.

A message is its kind and its size in bytes, as two native 32-bit integers, and then that payload.
"""

import enum
import socket
import struct

VERSION = "1"
HEADER = struct.Struct("II")


class Kind(enum.IntEnum):
    DESCRIPTION = 0  # version, URDF, base, tip, and "pose" or "position", with NUL between
    READY = 1  # the method and the joint names, likewise; from a worker, its process id
    ERROR = 2  # text
    EXACT = 3  # doubles: the step of the search, the pose by rows, the seed, the greatest changes
    WITHOUT_SWING = 4  # the same
    APPROXIMATE = 5  # the same
    ROWS = 6  # doubles: joint vectors; the next step may have more
    LAST_ROWS = 7


def send(connection: socket.socket, kind: Kind, payload: bytes) -> None:
    connection.sendall(HEADER.pack(kind, len(payload)) + payload)


def send_fields(connection: socket.socket, kind: Kind, *fields: str) -> None:
    send(connection, kind, "\0".join(fields).encode(errors="replace"))


def receive_fields(connection: socket.socket) -> list[str]:
    with connection.makefile("rb") as stream:
        _, size = HEADER.unpack(stream.read(HEADER.size))
        return stream.read(size).decode(errors="replace").split("\0")
