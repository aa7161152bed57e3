"""How the server refuses to start."""

import os
import socket
import subprocess
import sys

import pytest

from ik_geometric.bridge.messages import VERSION, Kind, receive_fields, send_fields

COMMAND = [sys.executable, "-m", "ik_geometric.bridge"]


@pytest.mark.parametrize(("version", "remedy"), [(VERSION, "install"), ("0", "rebuild both")])
def test_a_missing_library_or_another_version_gets_a_remedy(tmp_path, version, remedy):
    (tmp_path / "numpy.py").write_text("raise ImportError('no numpy')")
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])}
    ours, theirs = socket.socketpair()
    with ours:
        send_fields(ours, Kind.DESCRIPTION, version, "", "", "", "pose")
        with theirs:
            on_descriptor_3 = ["sh", "-c", 'exec "$@" 3<&0', "sh", *COMMAND]
            subprocess.run(on_descriptor_3, stdin=theirs, env=environment, check=True)
        assert remedy in receive_fields(ours)[0]


def test_run_by_hand_it_says_what_it_is_for():
    done = subprocess.run(COMMAND, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n"), "MoveIt" in done.stderr) == (1, 1, True)
