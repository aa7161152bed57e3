"""`ik-geometric plan`: a timed motion around the obstacles, as a file. Nothing is moved."""

from __future__ import annotations

import sys
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ik_geometric.arrays import Floats
from ik_geometric.cli import options
from ik_geometric.cli.jobs import plan_job_file, read_toolpath
from ik_geometric.cli.output import ExitCode, note, print_json
from ik_geometric.cli.trajectory_files import write_planned
from ik_geometric.cli.typed import (
    Target,
    Units,
    parse_axis,
    parse_joints,
    parse_numbers,
    parse_target,
    parse_tilt,
    parse_tolerances,
    parse_tool,
)
from ik_geometric.description.model import Model
from ik_geometric.description.sources import robot_of
from ik_geometric.errors import InputError
from ik_geometric.files.atomic import atomic_write, refuse_overwriting
from ik_geometric.geometry.orientations import OVER_A_TURN

if TYPE_CHECKING:
    from ik_geometric.motion import Job, PathError, Trajectory

_option = partial(options.option, panel="Motion")
_many_option = partial(options.option, panel="Jobs and toolpaths")


def command(
    arm: options.ArmArgument,
    start: Annotated[str, _option("--start", "Q...", "The joint values to start from.")],
    goal: Annotated[
        str | None, _option("--goal", "Q...", "The joint values to end at; or give a target.")
    ] = None,
    speed_scale: Annotated[
        float, _option("--speed-scale", "SHARE", "Of the speed that the limits allow.")
    ] = 1.0,
    joint_limits: Annotated[
        Path | None, _option("--joint-limits", "FILE", "MoveIt's joint_limits.yaml.")
    ] = None,
    timeout: Annotated[float | None, _option("--timeout", "SECONDS", "Of the search.")] = None,
    rate: Annotated[
        float | None,
        _option("--rate", "HZ", "Points at this rate; by default only where the curve changes."),
    ] = None,
    output: Annotated[
        Path | None, _option("--output -o", "FILE", "Write .csv or .json here.")
    ] = None,
    xyz: options.XyzOption = None,
    rpy: options.RpyOption = None,
    quat_xyzw: options.QuatXyzwOption = None,
    quat_wxyz: options.QuatWxyzOption = None,
    direction: options.DirectionOption = None,
    axis: options.AxisOption = None,
    tolerance: options.AxisToleranceOption = None,
    scene: options.SceneOption = None,
    srdf: options.SrdfOption = None,
    self_collision: options.SelfCollisionOption = False,
    base: options.BaseOption = None,
    tip: options.TipOption = None,
    tool: options.ToolOption = None,
    xacro_args: options.XacroArgsOption = None,
    package_paths: options.PackagePathOption = None,
    degrees: options.DegreesOption = False,
    mm: options.MmOption = False,
    as_json: options.JsonOption = False,
    line: Annotated[bool, _option("--line", None, "Move the tool in a straight line.")] = False,
    max_tilt: Annotated[
        float | None,
        _option("--max-tilt", "ANGLE", "Keep what is up at the start within this angle of up."),
    ] = None,
    up: Annotated[
        str | None, _option("--up", "X Y Z", "The way up for --max-tilt; by default 0 0 1.")
    ] = None,
    jerk: Annotated[
        str | None, _option("--jerk", "J...", "A jerk limit for all joints, or one for each.")
    ] = None,
    wrap: Annotated[
        bool, _option("--wrap", None, "Any revolution of a continuous joint will do for --goal.")
    ] = False,
    gltf_up: options.GltfUpOption = None,
    job: Annotated[
        Path | None, _many_option("--job", "FILE", "A job in YAML, in place of a goal.")
    ] = None,
    poses: Annotated[
        Path | None, _many_option("--poses", "FILE", "A table of poses for the tool to follow.")
    ] = None,
    blend: Annotated[
        float | None, _many_option("--blend", "RADIUS", "Round the corners of --poses within this.")
    ] = None,
    tool_speed: Annotated[
        float | None,
        _many_option("--tool-speed", "SPEED", "Along --poses or --line, in m/s or mm/s."),
    ] = None,
    position_only: Annotated[
        bool, _many_option("--position-only", None, "Leave the orientation free along --poses.")
    ] = False,
) -> None:
    """Plan a motion that touches nothing, and write its trajectory. No arm is moved.

    Without --scene, only the robot's own body is avoided.
    Exit codes: 0 planned, 1 no motion, 2 bad input.

    Examples:

    ik-geometric plan motoman_like --start 0 0 0 0 45 0 --goal 90 20 0 0 45 0 --degrees

    ik-geometric plan arm.urdf --scene cell.yaml --start 0 0 0 0 1 0 --xyz 0.5 0.4 0.3 -o move.csv

    ik-geometric plan arm.urdf --scene cell.yaml --start 0 0 0 0 1 0 --job job.yaml -o job.json
    """
    units = Units(degrees, mm)
    typed = (xyz, rpy, quat_xyzw, quat_wxyz, direction)
    aims = {"--goal": goal, "--xyz": xyz, "--job": job, "--poses": poses}
    given = [name for name, value in aims.items() if value is not None]
    if len(given) != 1 or (xyz is None and any(typed)):
        raise InputError(
            "give either --goal Q..., or a target such as --xyz X Y Z --rpy R P Y, "
            "or --job FILE, or --poses FILE"
        )
    if line and (xyz is None or timeout is not None):
        raise InputError("--line goes with a target such as --xyz X Y Z, and with no --timeout")
    if line and max_tilt is not None:
        raise InputError("--max-tilt does not go with --line, whose target decides the tilt")
    if wrap and goal is None:
        raise InputError("--wrap goes with --goal; a target is met on any revolution anyway")
    for name, value, fits, partners in (
        ("--axis", axis, xyz or poses, "a target or --poses, not with --goal or --job"),
        ("--tolerance", tolerance, xyz or poses, "a target or --poses, not with --goal or --job"),
        ("--max-tilt", max_tilt, goal or xyz, "--goal or a target; a job's steps have their own"),
        ("--up", up, max_tilt is not None or job, "--max-tilt or --job"),
        ("--blend", blend, poses, "--poses; a job's steps have their own"),
        ("--position-only", position_only or None, poses, "--poses"),
        ("--tool-speed", tool_speed, poses or line, "--poses or --line"),
    ):
        if value is not None and not fits:
            raise InputError(f"{name} goes with {partners}")
    suffix = output.suffix.lower() if output else ".json" if as_json else ".csv"
    if suffix not in ((".json",) if as_json else (".csv", ".json")):
        raise InputError(f"end the output's name in {'.json' if as_json else '.csv or .json'}")
    loaded = options.load_arm(
        arm, base, tip, xacro_args, package_paths, tool=parse_tool(tool, units), gltf_up=gltf_up
    )
    model = loaded.model
    if output:
        refuse_overwriting(output, robot_of(model).path, scene, srdf, joint_limits, job, poses)
    begin = parse_joints(start, "--start", model, units)
    end = begin
    settings: dict[str, Any] = {}
    if poses is not None:
        end, settings = read_toolpath(poses, units, parse_axis(axis), position_only)
        settings["tolerance"] = parse_tolerances(tolerance, units)
        settings["blend"] = (blend or 0.0) * units.length
    elif xyz is not None:
        target = parse_target(units, *typed)
        end, settings = _pose_goal(target, parse_axis(axis), parse_tolerances(tolerance, units))
        if direction is not None and axis is None:
            options.warn_of_sideways_tip(model)
    elif goal is not None:
        end = parse_joints(goal, "--goal", model, units)
        settings = {"wrap": wrap}
    if max_tilt is not None:
        settings["max_tilt"] = parse_tilt(max_tilt, units)
    if tool_speed is not None:
        settings["tool_speed"] = tool_speed * units.length
    if up is not None:
        settings["up"] = parse_numbers(up, "--up", 3)

    from ik_geometric.motion import MotionLimits, PathError, follow_path, move_line, plan_motion

    limits = MotionLimits.from_arm(loaded, joint_limits, jerk=_parse_jerk(jerk, model, units))
    for name, q in {"--start": begin, "--goal": begin if goal is None else end}.items():
        if (
            not degrees
            and abs(q).max() > OVER_A_TURN
            and (breach := limits.describe_breach(q, 1.0))
        ):
            raise InputError(f"{name} has {breach[1]}; add --degrees or --mm if it is in those")
    settings |= {"limits": limits, "speed_scale": speed_scale}
    settings |= {} if timeout is None else {"timeout": timeout}
    surroundings = options.load_scene(loaded, scene, srdf, self_collision=True)
    assert surroundings is not None
    planned: Job | Trajectory
    try:
        if job is not None:
            planned = plan_job_file(job, loaded, begin, surroundings, **settings)
        elif poses is not None:
            planned = follow_path(loaded, begin, end, approach=True, scene=surroundings, **settings)
        elif line:
            planned = move_line(loaded, begin, end, scene=surroundings, **settings)
        else:
            planned = plan_motion(loaded, begin, end, surroundings, **settings)
    except PathError as error:
        _report_failure(error, as_json)
        raise typer.Exit(ExitCode.NO_SOLUTION) from None

    with atomic_write(output) if output else nullcontext(sys.stdout) as file:
        summary = write_planned(file, planned, model, units, rate, as_json=suffix == ".json")
        file.flush()
    note(f"{summary}; wrote {output}" if output else summary)


def _parse_jerk(text: str | None, model: Model, units: Units) -> Floats | None:
    """For each joint, from one number or one for each, in the joints' units per second cubed."""
    if text is None:
        return None
    values = parse_numbers(text, "--jerk")
    count = len(model.joint_names)
    if len(values) not in (1, count) or (values <= 0).any():
        raise InputError(f"--jerk takes one positive number, or one for each of the {count} joints")
    return values * units.joint_scales(model)


def _pose_goal(
    target: Target, axis: Floats | None, tolerance: tuple[float, ...] | None
) -> tuple[Floats, dict[str, Any]]:
    """A pose for the planner, and the settings that say how much of it counts."""
    target.check(axis, tolerance)
    if target.pose is not None:
        return target.pose, {"tolerance": tolerance}
    match = "position" if target.direction is None else "position_and_z_axis"
    aim = {} if axis is None else {"axis": axis}
    return target.aimed_pose(axis), {"tolerance": tolerance, "match": match, **aim}


def _report_failure(error: PathError, as_json: bool) -> None:
    if as_json:
        failure = {"status": error.reason.name, "message": str(error), "contact": error.pair}
        print_json(failure | {"step": error.step})
    else:
        note(f"No motion ({error.reason.name}): {error}")
