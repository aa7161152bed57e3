"""Each folder here has files that the release of its name read, and what that release wrote."""

import json
from pathlib import Path

import numpy as np
import pytest
from support.commands import run

from ik_geometric import Arm
from ik_geometric.reach import compute_map, load_map

RELEASES = sorted(file.parent for file in Path(__file__).parent.glob("*/reach.npz"))
COMMANDS = {
    "info.json": "info stanford.yaml",
    "linkage.json": "linkage slider_crank.yaml",
    "reach.json": "reach reach.npz --no-plot",
    "solve.jsonl": "solve motoman_like --poses poses.csv",
}


def assert_holds(old, new):
    """Fields may be added, and sentences reworded."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert key in new
            if key not in ("message", "method", "notes"):
                assert_holds(value, new[key])
    elif isinstance(old, list):
        for pair in zip(old, new, strict=True):
            assert_holds(*pair)
    else:
        assert new == pytest.approx(old, abs=1e-9)


@pytest.mark.parametrize("saved", COMMANDS)
@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_a_command_prints_what_the_release_did(release, saved, monkeypatch):
    monkeypatch.chdir(release)
    code = int(saved == "solve.jsonl")  # one of its poses is out of reach
    lines = run(COMMANDS[saved], "--json", code=code).stdout.splitlines()
    printed = [json.loads(line) for line in lines if line.startswith("{")]
    assert_holds(list(map(json.loads, Path(saved).read_text().splitlines())), printed)


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_a_saved_map_opens_whole_and_is_what_would_be_computed_now(release):
    saved = load_map(release / "reach.npz")
    fresh = compute_map(Arm.bundled("motoman_like"), saved.grid, directions=6, rolls=2)
    assert saved.counts.sum() == 1660
    np.testing.assert_array_equal(saved.bits, fresh.bits)
    np.testing.assert_allclose(saved.rotations, fresh.rotations, atol=1e-15)
