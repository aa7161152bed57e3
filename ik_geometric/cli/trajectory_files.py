"""A trajectory written as CSV or JSON, in the command's units."""

from __future__ import annotations

import csv
import math
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.cli.output import csv_text, json_line
from ik_geometric.cli.typed import Units
from ik_geometric.description.model import Model
from ik_geometric.errors import InputError

if TYPE_CHECKING:
    from ik_geometric.motion import Trajectory

CSV_VERSION = 1
MAX_POINTS = 1_000_000


def at_rate(trajectory: Trajectory, rate: float) -> Trajectory:
    """The same curve at even times. The last is the first at which the arm has arrived."""
    from ik_geometric.motion import Trajectory

    if not (0 < rate < math.inf and rate * trajectory.duration < MAX_POINTS):
        raise InputError(f"--rate must be positive, and give under {MAX_POINTS:,} points")
    times = np.arange(math.ceil(rate * trajectory.duration) + 1) / rate
    times[-1] = max(times[-1], trajectory.duration)
    return Trajectory(trajectory.joint_names, times, *trajectory.sample(times))


def write_csv(file: IO[Any], trajectory: Trajectory, model: Model, units: Units) -> None:
    """A row for each point. The version is a column, so that any CSV reader can open the file."""
    joints = list(zip(model.joint_names, units.joint_units(model), strict=True))
    headings = [
        csv_text(f"{name}{quantity} ({unit}{per})")
        for quantity, per in (("", ""), (" velocity", "/s"), (" acceleration", "/s2"))
        for name, unit in joints
    ]
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(["time (s)", *headings, "version"])
    table = np.column_stack([trajectory.times, *_states(trajectory, model, units).values()])
    writer.writerows([*row.tolist(), CSV_VERSION] for row in table)


def write_json(file: IO[Any], trajectory: Trajectory, model: Model, units: Units) -> None:
    head = {"status": "OK", "units": units.names, "joint_names": model.joint_names}
    points = {"times": trajectory.times, **_states(trajectory, model, units)}
    file.write(json_line({**head, "duration": trajectory.duration, **points}) + "\n")


def _states(trajectory: Trajectory, model: Model, units: Units) -> dict[str, Floats]:
    scales = units.joint_scales(model)
    names = ("positions", "velocities", "accelerations")
    return {name: getattr(trajectory, name) / scales + 0.0 for name in names}
