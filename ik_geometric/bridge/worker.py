"""A worker: it answers the requests on one socket, one at a time."""

import os
import socket

import numpy as np

from ik_geometric.bridge.messages import HEADER, Kind, send, send_fields
from ik_geometric.bridge.search import Search, Target
from ik_geometric.errors import InputError


def work(search: Search, connection: socket.socket) -> None:
    """Until the bridge closes the connection."""
    # Every request has the same size, so each is read into the same arrays.
    joints = len(search.arm.joint_names)
    request = np.empty(18 + 2 * joints)
    _header, step, pose, seed, max_change = np.split(request, [1, 2, 18, 18 + joints])
    target = Target(pose.reshape(4, 4), seed, max_change)
    size = request.nbytes
    buffer = request.data.cast("B")

    search.exact(search.example(), 0)  # The first call after a fork is slow.
    send_fields(connection, Kind.READY, str(os.getpid()))
    while connection.recv_into(buffer, size, socket.MSG_WAITALL) == size:
        kind, _ = HEADER.unpack_from(buffer)
        try:
            if kind == Kind.EXACT:
                rows, last = search.exact(target, int(step[0]))
            elif kind == Kind.WITHOUT_SWING:
                rows = search.without_swing(target)
                last = False
            else:
                rows = search.approximate(target)
                last = True
        except InputError as error:
            send_fields(connection, Kind.ERROR, str(error))
        else:
            send(connection, Kind.LAST_ROWS if last else Kind.ROWS, rows.tobytes())
