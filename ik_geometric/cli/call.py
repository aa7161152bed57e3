"""`ik-geometric call`: ask a running node to solve, move, or say where the tip is."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer

from ik_geometric.cli import options
from ik_geometric.cli.call_job import call_job
from ik_geometric.cli.output import ExitCode, fixed, print_fields, print_json, print_table, say
from ik_geometric.cli.typed import (
    Units,
    parse_joints,
    parse_locks,
    parse_target,
    parse_tolerance,
    split_numbers,
)
from ik_geometric.errors import InputError
from ik_geometric.files.text import quoted
from ik_geometric.geometry.orientations import to_quaternion, to_rpy

if TYPE_CHECKING:
    from ik_geometric.arrays import Floats
    from ik_geometric.description.model import Model

_MOTION, _ROS = "Motion", "ROS"


def command(
    xyz: options.XyzOption = None,
    rpy: options.RpyOption = None,
    quat_xyzw: options.QuatXyzwOption = None,
    quat_wxyz: options.QuatWxyzOption = None,
    direction: options.DirectionOption = None,
    seed: options.SeedOption = None,
    lock: options.LockOption = None,
    tolerance: options.ToleranceOption = None,
    ignore_limits: options.IgnoreLimitsOption = False,
    windings: options.WindingsOption = False,
    max_solutions: Annotated[
        int | None,
        typer.Option(min=1, max=2**32 - 1, metavar="N", help="Keep only the N nearest the seed."),
    ] = None,
    move: Annotated[
        bool, typer.Option("--move", help="Move the arm to the target.", rich_help_panel=_MOTION)
    ] = False,
    plan: Annotated[
        bool, typer.Option("--plan", help="Only plan that motion.", rich_help_panel=_MOTION)
    ] = False,
    line: Annotated[
        bool, typer.Option("--line", help="Along a straight line.", rich_help_panel=_MOTION)
    ] = False,
    speed: Annotated[
        float | None,
        typer.Option(
            min=1e-4,
            max=1,
            metavar="SCALE",
            help="Times the node's speed.",
            rich_help_panel=_MOTION,
        ),
    ] = None,
    frame: Annotated[
        str, typer.Option(metavar="NAME", help="A frame other than the base.", rich_help_panel=_ROS)
    ] = "",
    node: Annotated[
        str, typer.Option(metavar="NAME", help="The node to call.", rich_help_panel=_ROS)
    ] = "/ik_geometric",
    timeout: Annotated[
        float,
        typer.Option(min=0, max=1e6, metavar="SECONDS", help="To find it.", rich_help_panel=_ROS),
    ] = 10.0,
    degrees: options.DegreesOption = False,
    mm: options.MmOption = False,
    as_json: options.JsonOption = False,
    around: Annotated[
        bool, typer.Option("--around", help="Around the obstacles.", rich_help_panel=_MOTION)
    ] = False,
    free: Annotated[
        bool, typer.Option("--free", help="Only the solutions that touch nothing.")
    ] = False,
    job: Annotated[
        list[str] | None,
        typer.Argument(metavar="[job FILE]", help="Run a job file, or with --plan only plan it."),
    ] = None,
) -> None:
    """Ask a running node for solutions, or to move its arm. With no target, show the tip's pose.

    The node refuses a motion that would touch something. Ctrl-C brakes the arm. Exit codes: 0 done,
    1 no solution or the motion failed, 2 bad input or no node.

    Examples:

    ik-geometric call --xyz 0.5 -0.1 0.4 --rpy 180 0 0 --degrees

    ik-geometric call --frame tool0 --xyz 0 0 -50 --rpy 0 0 0 --mm --move --line --speed 0.2

    ik-geometric call job pick.yaml --speed 0.2
    """
    from ik_geometric.ros.runtime.installation import ensure_runtime
    from ik_geometric.ros.runtime.processes import exit_on_termination

    units, moving = Units(degrees, mm), move or plan
    typed = (xyz, rpy, quat_xyzw, quat_wxyz, direction)
    for_solving = seed or ignore_limits or windings or max_solutions or free
    if job:
        if len(job) != 2 or job[0] != "job":
            raise InputError(f"unexpected {quoted(' '.join(job))}; to run a job: call job FILE")
        if any(typed) or for_solving or lock or tolerance or line or around or degrees or mm:
            raise InputError("a job file has its own targets, motions and units")
        exit_on_termination()
        ensure_runtime()
        call_job(job[1], node, timeout, frame, speed or 1.0, plan, as_json)
        return
    if moving and for_solving:
        raise InputError(
            "--seed, --ignore-limits, --windings, --max-solutions and --free are for solving"
        )
    if not moving and (line or around or speed is not None):
        raise InputError("--line, --around and --speed go with --move or --plan")
    if line and around:
        raise InputError("give --line or --around, not both")
    has_target = any(typed) or moving or for_solving or lock or tolerance
    target = parse_target(units, *typed) if has_target else None
    if len(split_numbers(tolerance or "")) == 6:
        raise InputError(
            "a request carries only --tolerance LENGTH ANGLE. One for each axis is the node's "
            "parameter, in metres and radians: serve ARM -p axis_tolerances:=0,0,0,0,0,inf"
        )
    within = parse_tolerance(tolerance, units)
    exit_on_termination()
    ensure_runtime()

    from ik_geometric.ros.client import requests as asking
    from ik_geometric.ros.client.blocking import connect

    with connect(node, timeout) as client:
        if target is None:
            reply, pose = asking.tip_pose(client, frame=frame)
            document = _pose_document(pose, reply.pose.header.frame_id, units)
        else:
            model = client.model()
            locks = parse_locks(lock, model, units)
            fields = asking.target_fields(
                target.position, target.rotation, target.direction, frame, locks, within
            )
            if moving:
                fields.update(speed_scale=speed or 0.0, plan_only=plan)
                reply = asking.move(
                    client, "line" if line else "around" if around else "joint", **fields
                )
                document = _motion_document(reply, model, units)
            else:
                reply = asking.solve(
                    client,
                    None if seed is None else parse_joints(seed, "--seed", model, units),
                    free,
                    ignore_limits=ignore_limits,
                    windings=windings,
                    max_solutions=max_solutions or 0,
                    **fields,
                )
                document = _solutions_document(reply, model, units)

    status = asking.status_name(reply.status)
    if status == "INVALID_REQUEST":
        raise InputError(reply.message)
    if as_json:
        details = document if target or not reply.status else {}
        print_json({"status": status, "message": reply.message, "units": units.names, **details})
    elif reply.status:
        say(f"{status}: {reply.message}")
    elif target is None:
        print_fields({key: _words(value) for key, value in document.items()})
    elif moving:
        metres, angle = document["errors"]
        say(reply.message)
        say(f"Off the target by {metres:.2e} {units.length_name}, {angle:.2e} {units.angle_name}")
    else:
        say(reply.message)
        rows = enumerate(zip(document["solutions"], reply.singular, strict=True), 1)
        print_table(
            ["#", *units.joint_headings(model), ""],
            ([i, *map(fixed, q), "singular" * singular] for i, (q, singular) in rows),
        )
    if reply.status:
        raise typer.Exit(ExitCode.NO_SOLUTION)


def _words(value: str | Floats) -> str:
    return value if isinstance(value, str) else " ".join(map(fixed, value))


def _pose_document(pose: Floats, frame: str, units: Units) -> dict[str, Any]:
    return {
        "frame": frame,
        "xyz": pose[:3, 3] / units.length,
        "rpy": to_rpy(pose[:3, :3]) / units.angle,
        "quat_xyzw": to_quaternion(pose[:3, :3]),
    }


def _solutions_document(reply: Any, model: Model, units: Units) -> dict[str, Any]:
    errors = np.column_stack([reply.position_errors, reply.orientation_errors])
    return {
        "joint_names": model.joint_names,
        "solutions": _rows(reply.solutions, model, units),
        "singular": list(reply.singular),
        "errors": errors / (units.length, units.angle),
    }


def _motion_document(reply: Any, model: Model, units: Units) -> dict[str, Any]:
    times = (point.time_from_start for point in reply.trajectory.points)
    return {
        "joint_names": model.joint_names,
        "times": [time.sec + time.nanosec / 1e9 for time in times],
        "positions": _rows(reply.trajectory.points, model, units),
        "feasible_fraction": reply.feasible_fraction,
        "errors": (reply.position_error / units.length, reply.orientation_error / units.angle),
    }


def _rows(points: list[Any], model: Model, units: Units) -> list[Floats]:
    scales = units.joint_scales(model)
    return [np.array(point.positions) / scales for point in points]
