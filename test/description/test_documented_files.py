"""The sample files in docs/files.md are real."""

import re
from pathlib import Path

import numpy as np

from ik_geometric.description.sources import load_description
from ik_geometric.files.pose_file import read_poses

PAGE = (Path(__file__).parents[2] / "docs" / "files.md").read_text(encoding="utf-8")


def sample(folder, kind):
    path = folder / f"sample.{kind}"
    path.write_text(re.search(f"```{kind}\n(.*?)```", PAGE, re.DOTALL)[1], encoding="utf-8")
    return path


def test_the_dh_file(tmp_path):
    model = load_description(sample(tmp_path, "yaml"))
    np.testing.assert_allclose(model.home[:3, 3], [0.65, 0, 0.25], atol=1e-12)


def test_the_pose_table(tmp_path):
    (block,) = read_poses(sample(tmp_path, "csv"))
    assert block.labels == ["pick", "place"]
    np.testing.assert_allclose(block.poses[1, :3, 3], [0.65, 0.3, 0.4505])
