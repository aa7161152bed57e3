import socket

import numpy as np
import pytest
from distributed import Client, LocalCluster
from support.commands import run

from ik_geometric import Arm
from ik_geometric.reach import Grid, cluster, compute_map, load_map, survey


def test_a_cluster_gives_the_same_map(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_IN_FLIGHT", 3)
    monkeypatch.setattr(survey, "_BATCH_POSES", 4096)
    arm = Arm.bundled("motoman_like")
    grid = Grid.around(arm.model, 0.4)
    expected = compute_map(arm, grid)
    assert 0 < np.count_nonzero(expected.counts) < grid.size

    private = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **private) as local,
        Client(local) as client,
    ):
        address = local.scheduler_address
        run(
            "reach motoman_like --spacing 0.4 --no-plot -o",
            tmp_path / "a.npz",
            "--scheduler",
            address,
        )
        np.testing.assert_array_equal(load_map(tmp_path / "a.npz").bits, expected.bits)
        executed = client.run(lambda dask_worker: dask_worker.state.executed_count)
        assert sum(executed.values()) > grid.size * 128 / 4096
        np.testing.assert_array_equal(compute_map(arm, grid, scheduler=client).bits, expected.bits)


@pytest.mark.parametrize(("address", "message"), [("", "empty"), ("tcp://127.0.0.1:{}", "answers")])
def test_no_scheduler(tmp_path, monkeypatch, address, message):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = address.format(silent.getsockname()[1])
        result = run("reach rrsr -o", tmp_path / "a.npz", "--scheduler", address, code=2)
    assert message in result.stderr
    assert not list(tmp_path.iterdir())
