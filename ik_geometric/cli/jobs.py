"""Job files and tables of poses, as the commands take them."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.cli.solving.query import target_in
from ik_geometric.cli.typed import Units
from ik_geometric.errors import InputError
from ik_geometric.files.pose_file import PoseFormat, read_poses

if TYPE_CHECKING:
    from ik_geometric.arm import Arm
    from ik_geometric.collision import Scene
    from ik_geometric.motion import Job


def plan_job_file(path: Path, arm: Arm, start: Floats, scene: Scene | None, **settings: Any) -> Job:
    """As `plan_job`. An error that concerns a step begins with that step's line in the file."""
    from ik_geometric.motion import load_job, plan_job

    steps, lines = load_job(path, arm)
    try:
        return plan_job(arm, start, steps, scene, **settings)
    except InputError as error:
        if (step := getattr(error, "step", None)) is not None:
            error.args = (f"{path}, line {lines[step]}: {error}",)
        raise


def read_toolpath(
    path: Path, units: Units, axis: Floats | None, position_only: bool
) -> tuple[Floats, dict[str, Any]]:
    """The poses (N, 4, 4) for `follow_path`, and its settings that say how much of them counts."""
    from ik_geometric.motion.cartesian.moves import MOST_POSES

    poses: list[Floats] = []
    settings: dict[str, Any] = {}
    for block in read_poses(path, PoseFormat(units.length, units.angle, None, position_only)):
        if block.directions is not None:
            poses += [target_in(block, i).aimed_pose(axis) for i in range(len(block.poses))]
            settings = {"match": "position_and_z_axis"} | ({} if axis is None else {"axis": axis})
        elif axis is not None:
            raise InputError(f"--axis needs a table of directions, and {path} has none")
        else:
            poses += list(block.poses)
            settings = {"match": "pose" if block.oriented else "position"}
        if len(poses) > MOST_POSES:
            raise InputError(f"{path} has over {MOST_POSES:,} poses; split the toolpath")
    return np.array(poses), settings
