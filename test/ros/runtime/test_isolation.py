import os
import re
from contextlib import suppress
from pathlib import Path

from ik_geometric.ros.runtime.isolation import isolated_graph

LOOPBACK = "0100007F"


def test_the_node_binds_loopback_only(solver):
    process = Path(f"/proc/{solver.process.pid}")
    sockets = set()
    for descriptor in (process / "fd").iterdir():
        with suppress(FileNotFoundError):
            sockets.update(re.findall(r"socket:\[(\d+)\]", os.readlink(descriptor)))
    tables = [
        file for name in ("udp", "udp6", "tcp", "tcp6") for file in process.glob(f"net/{name}")
    ]
    rows = [line.split() for table in tables for line in table.read_text().splitlines()]
    assert {row[1].split(":")[0] for row in rows if row[9] in sockets} == {LOOPBACK}


def test_a_domain_is_never_shared_and_the_environment_comes_back(graph, monkeypatch):
    monkeypatch.setenv("ROS_DISCOVERY_SERVER", "127.0.0.1:11811")
    before = dict(os.environ)
    with isolated_graph() as one, isolated_graph() as other:
        assert len({graph, one, other}) == 3
        assert "ROS_DISCOVERY_SERVER" not in os.environ
    assert os.environ == before
