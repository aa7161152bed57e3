"""The server: it compiles one arm's solver, and forks a worker for each socket that it is sent.

So a worker that is lost is replaced in milliseconds, and all share the compiled code.
"""

import contextlib
import ctypes
import gc
import os
import signal
import socket
import sys
import traceback
from collections.abc import Callable

from ik_geometric.bridge.messages import VERSION, Kind, receive_fields, send_fields
from ik_geometric.errors import InputError

_CONTROL = 3  # the descriptor that the bridge passes
_PR_SET_PDEATHSIG = 1


def _end_with_parent() -> None:
    """Have Linux kill this process when its parent ends, even if it is stalled by then."""
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))


def _prepare(control: socket.socket) -> Callable[[socket.socket], None]:
    """Load the arm that the bridge describes, and return what a worker runs."""
    version, *description = receive_fields(control)
    if version != VERSION:
        raise InputError("the plugin and the Python package differ in version; rebuild both")

    # Only now, so that a missing library is reported like any other failure.
    from ik_geometric.arm import Arm
    from ik_geometric.bridge.search import Search
    from ik_geometric.bridge.worker import work

    urdf, base, tip, match = description
    arm = Arm.from_urdf_text(urdf, base or None, tip or None)
    search = Search(arm, position_only=match == "position")
    search.warm_up()
    gc.freeze()  # A collection would stall a query, and copy the pages that the workers share.
    method = arm.method if match == "pose" else "for the position only"
    send_fields(control, Kind.READY, method, *arm.joint_names)
    return lambda connection: work(search, connection)


def _fork_workers(control: socket.socket, work: Callable[[socket.socket], None]) -> None:
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # leaves no zombies
    while descriptors := socket.recv_fds(control, 1, 1)[1]:
        with socket.socket(fileno=descriptors[0]) as connection:
            if os.fork() == 0:
                try:
                    _end_with_parent()
                    control.close()
                    with contextlib.suppress(ConnectionError):
                        work(connection)
                except Exception:
                    traceback.print_exc()
                finally:
                    os._exit(0)
    with contextlib.suppress(ChildProcessError):
        os.wait()  # with SIGCHLD ignored, for them all


def main() -> None:
    try:
        control = socket.socket(fileno=_CONTROL)
    except OSError:
        sys.exit("MoveIt's plugin ik_geometric/KinematicsPlugin starts this program by itself.")
    _end_with_parent()
    os.closerange(_CONTROL + 1, min(os.sysconf("SC_OPEN_MAX"), 1 << 16))  # the host's own files
    try:
        work = _prepare(control)
    except ImportError as error:
        remedy = "install ik_geometric's dependencies there, as docs/installation.md shows"
        send_fields(control, Kind.ERROR, f"{sys.executable}: {error}; {remedy}")
    except InputError as error:
        send_fields(control, Kind.ERROR, str(error))
    else:
        _fork_workers(control, work)
    os._exit(0)  # The host is waiting, and there is nothing to save.


if __name__ == "__main__":
    main()
