"""A trajectory or a job, written as CSV or JSON, in the command's units."""

from __future__ import annotations

import csv
import math
from dataclasses import replace
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.cli.output import csv_text, json_line
from ik_geometric.cli.typed import Units
from ik_geometric.description.model import Model
from ik_geometric.description.sources import robot_of
from ik_geometric.errors import InputError

if TYPE_CHECKING:
    from ik_geometric.motion import Job, Trajectory
    from ik_geometric.motion.jobs.job import Stage

CSV_VERSION = 1
MAX_POINTS = 1_000_000
_AT_REST = 1e-6  # m/s: a tool that gets this slow is starting or halting, which is no news


def at_rate(trajectory: Trajectory, rate: float) -> Trajectory:
    """The same curve at even times. The last is the first at which the arm has arrived."""
    from ik_geometric.motion import Trajectory

    if not (0 < rate < math.inf and rate * trajectory.duration < MAX_POINTS):
        raise InputError(f"--rate must be positive, and give under {MAX_POINTS:,} points")
    times = np.arange(math.ceil(rate * trajectory.duration) + 1) / rate
    times[-1] = max(times[-1], trajectory.duration)
    return Trajectory(trajectory.joint_names, times, *trajectory.sample(times))


def write_planned(
    file: IO[Any],
    planned: Job | Trajectory,
    model: Model,
    units: Units,
    rate: float | None,
    as_json: bool,
) -> str:
    """Write it, at a `rate` if there is one, and return a line that sums it up."""
    from ik_geometric.motion import Job

    originals = planned.motions if isinstance(planned, Job) else [planned]
    motions = [each if rate is None else at_rate(each, rate) for each in originals]
    if isinstance(planned, Job):
        stages = [replace(s, motion=m) for s, m in zip(planned.stages, motions, strict=True)]
        (_write_job_json if as_json else _write_job_csv)(file, stages, model, units)
    else:
        (write_json if as_json else write_csv)(file, motions[0], model, units)

    seconds = sum(each.duration for each in motions)
    summary = f"Planned {seconds:.3f} s of motion, as {sum(len(m.times) for m in motions):,} points"
    if len(motions) > 1:
        summary += f" in {len(motions)} motions"
    dips = [dip for motion in originals for dip in motion.slowdowns if dip.least_speed > _AT_REST]
    if dips:
        least = min(dip.least_speed for dip in dips) / units.length
        summary += f"; the limits slow the tool {len(dips)} times, to {least:.3g} "
        summary += f"{units.length_name}/s at the least"
    return summary


def write_csv(file: IO[Any], trajectory: Trajectory, model: Model, units: Units) -> None:
    """A row for each point. The version is a column, so that any CSV reader can open the file."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow([*_headings(model, units), "version"])
    writer.writerows([*row, CSV_VERSION] for row in _rows(trajectory, model, units))


def write_json(file: IO[Any], trajectory: Trajectory, model: Model, units: Units) -> None:
    file.write(json_line(_head(model, units) | _points(trajectory, model, units)) + "\n")


def _write_job_csv(file: IO[Any], stages: list[Stage], model: Model, units: Units) -> None:
    """Each motion's time starts at zero, and its last row says what the gripper does next."""
    fingers = list(dict.fromkeys(j for s in stages if s.gripper for j in s.gripper.fingers))
    finger_headings = [csv_text(f"{j} ({_finger_unit(j, model, units)[0]})") for j in fingers]
    writer = csv.writer(file, lineterminator="\n")
    headings = ["motion", "step", *_headings(model, units), "gripper", "object", *finger_headings]
    writer.writerow([*headings, "version"])
    for number, stage in enumerate(stages):
        rows = _rows(stage.motion, model, units)
        acts: list[list[object]] = [[""] * (2 + len(fingers))] * len(rows)
        if gripper := _gripper(stage, model, units):
            values = [gripper["fingers"].get(joint, "") for joint in fingers]
            acts[-1] = [gripper["action"], csv_text(gripper["object"]), *values]
        for row, act in zip(rows, acts, strict=True):
            writer.writerow([number, stage.step_at(row[0]), *row, *act, CSV_VERSION])


def _write_job_json(file: IO[Any], stages: list[Stage], model: Model, units: Units) -> None:
    motions = [
        _points(stage.motion, model, units)
        | {"steps": stage.steps, "step_times": stage.step_times}
        | {"gripper": _gripper(stage, model, units)}
        for stage in stages
    ]
    duration = sum(stage.motion.duration for stage in stages)
    file.write(json_line(_head(model, units) | {"duration": duration, "motions": motions}) + "\n")


def _gripper(stage: Stage, model: Model, units: Units) -> dict[str, Any] | None:
    if (action := stage.gripper) is None:
        return None
    fingers = {j: value / _finger_unit(j, model, units)[1] for j, value in action.fingers.items()}
    verb = "pick" if action.holds else "place"
    return {"action": verb, "object": action.name, "fingers": fingers}


def _finger_unit(joint: str, model: Model, units: Units) -> tuple[str, float]:
    """Its name, and the metres or radians in it."""
    if robot_of(model).joints[joint].type == "prismatic":
        return units.length_name, units.length
    return units.angle_name, units.angle


def _headings(model: Model, units: Units) -> list[str]:
    joints = list(zip(model.joint_names, units.joint_units(model), strict=True))
    headings = [
        csv_text(f"{name}{quantity} ({unit}{per})")
        for quantity, per in (("", ""), (" velocity", "/s"), (" acceleration", "/s2"))
        for name, unit in joints
    ]
    return ["time (s)", *headings]


def _rows(trajectory: Trajectory, model: Model, units: Units) -> list[list[float]]:
    table = np.column_stack([trajectory.times, *_states(trajectory, model, units).values()])
    return [row.tolist() for row in table]


def _head(model: Model, units: Units) -> dict[str, object]:
    return {"status": "OK", "units": units.names, "joint_names": model.joint_names}


def _points(trajectory: Trajectory, model: Model, units: Units) -> dict[str, object]:
    states = _states(trajectory, model, units)
    return {"duration": trajectory.duration, "times": trajectory.times, **states}


def _states(trajectory: Trajectory, model: Model, units: Units) -> dict[str, Floats]:
    scales = units.joint_scales(model)
    names = ("positions", "velocities", "accelerations")
    return {name: getattr(trajectory, name) / scales + 0.0 for name in names}
