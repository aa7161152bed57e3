"""`ik-geometric solve`: every joint solution for a typed target, or for a file of them."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from ik_geometric.cli import options
from ik_geometric.cli.output import ExitCode
from ik_geometric.cli.solving.query import Query
from ik_geometric.cli.solving.report import print_result
from ik_geometric.cli.solving.self_motion import DEFAULT_STEP, print_self_motion
from ik_geometric.cli.solving.table import solve_table
from ik_geometric.cli.typed import (
    Target,
    Units,
    parse_axis,
    parse_joints,
    parse_locks,
    parse_numbers,
    parse_target,
    parse_tolerances,
    parse_tool,
)
from ik_geometric.description.sources import robot_of
from ik_geometric.errors import InputError
from ik_geometric.files.atomic import refuse_overwriting
from ik_geometric.files.pose_file import PoseFormat

_file_option = partial(options.option, panel="Many targets")


def command(
    arm: options.ArmArgument,
    xyz: options.XyzOption = None,
    rpy: options.RpyOption = None,
    quat_xyzw: options.QuatXyzwOption = None,
    quat_wxyz: options.QuatWxyzOption = None,
    direction: options.DirectionOption = None,
    axis: options.AxisOption = None,
    seed: options.SeedOption = None,
    lock: options.LockOption = None,
    tolerance: options.AxisToleranceOption = None,
    ignore_limits: options.IgnoreLimitsOption = False,
    windings: options.WindingsOption = False,
    max_solutions: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Keep only the N nearest the seed.")
    ] = None,
    self_motion: Annotated[
        bool,
        options.option(
            "--self-motion", None, "List every arc of solutions, where one freedom is left."
        ),
    ] = False,
    step: Annotated[
        float | None,
        options.option("--step", "ANGLE", "Between an arc's rows; by default 0.05 rad."),
    ] = None,
    poses: Annotated[
        Path | None, _file_option("--poses", "FILE", "A CSV, .xlsx or .npy file of poses.")
    ] = None,
    columns: Annotated[
        str | None,
        _file_option(
            "--columns", "NAMES", "Its columns, if it does not name them: x,y,z,qx,qy,qz,qw."
        ),
    ] = None,
    convention: Annotated[
        str | None,
        _file_option(
            "--convention", "MAKER", "Its angles are kuka's A B C, fanuc's W P R or ur's RX RY RZ."
        ),
    ] = None,
    encoding: Annotated[
        str | None,
        _file_option("--encoding", "NAME", "Its code page, such as cp1251, gbk or cp932."),
    ] = None,
    sheet: Annotated[
        str | None, _file_option("--sheet", "NAME", "A workbook's sheet, if several hold poses.")
    ] = None,
    position_only: Annotated[
        bool, _file_option("--position-only", None, "Leave each orientation free.")
    ] = False,
    output: Annotated[
        Path | None,
        _file_option(
            "--output -o", "FILE", "Write CSV, .jsonl or .npy here, once every pose is done."
        ),
    ] = None,
    scene: options.SceneOption = None,
    self_collision: options.SelfCollisionOption = False,
    srdf: options.SrdfOption = None,
    base: options.BaseOption = None,
    tip: options.TipOption = None,
    tool: options.ToolOption = None,
    xacro_args: options.XacroArgsOption = None,
    package_paths: options.PackagePathOption = None,
    soft_limits: options.SoftLimitsOption = False,
    degrees: options.DegreesOption = False,
    mm: options.MmOption = False,
    as_json: options.JsonOption = False,
    gltf_up: options.GltfUpOption = None,
) -> None:
    """Find every joint solution for a target, or for a file of poses.

    With only --xyz the orientation is free. Exit codes: 0 solved, 1 no solution, 2 bad input.

    Examples:

    ik-geometric solve motoman_like --xyz 0.5 -0.1 0.4 --quat-xyzw 1 0 0 0

    ik-geometric solve arm.urdf --xyz 500 -100 400 --rpy 180 0 0 --mm --degrees

    ik-geometric solve motoman_like --xyz 0.8 0 0.4 --direction 0 0 -1 --axis x --tool 0.1 0 0

    ik-geometric solve arm.urdf --poses poses.csv -o joints.csv
    """
    units, typed = Units(degrees, mm), (xyz, rpy, quat_xyzw, quat_wxyz, direction)
    if poses is None and (columns or convention or encoding or sheet or position_only or output):
        raise InputError(
            "--columns, --convention, --encoding, --sheet, --position-only and --output "
            "go with --poses FILE"
        )
    if soft_limits and ignore_limits:
        raise InputError("give either --soft-limits or --ignore-limits, not both")
    if poses is not None and any(text is not None for text in typed[:-1]):
        raise InputError("give either a typed target or --poses FILE, not both")
    if (step is not None and not self_motion) or (self_motion and poses is not None):
        raise InputError("--step goes with --self-motion, and that with a typed target")
    wanted = parse_target(units, *typed) if poses is None else poses
    loaded = options.load_arm(
        arm,
        base,
        tip,
        xacro_args,
        package_paths,
        soft_limits,
        parse_tool(tool, units),
        gltf_up=gltf_up,
    )
    query = Query(
        loaded,
        seed=None if seed is None else parse_joints(seed, "--seed", loaded.model, units),
        limits=not ignore_limits,
        windings=windings,
        lock=parse_locks(lock, loaded.model, units),
        tolerance=parse_tolerances(tolerance, units),
        most=max_solutions,
        axis=parse_axis(axis),
        scene=options.load_scene(loaded, scene, srdf, self_collision),
    )
    if direction is not None and axis is None:
        options.warn_of_sideways_tip(loaded.model)
    if not isinstance(wanted, Target):
        if output:
            refuse_overwriting(output, poses, robot_of(loaded.model).path, scene, srdf)
        aim = None if direction is None else parse_numbers(direction, "--direction", 3)
        headings = None if columns is None else columns.split(",")
        position_only = position_only or aim is not None
        form = PoseFormat(
            units.length, units.angle, headings, position_only, convention, encoding, sheet
        )
        solved = solve_table(query, wanted, form, aim, output, units, as_json)
    elif self_motion:
        apart = DEFAULT_STEP if step is None else step * units.angle
        solved = print_self_motion(query, wanted, apart, units, as_json)
    else:
        result = query.solve(wanted)
        print_result(query, wanted, result, units, as_json)
        solved = len(result.q) > 0
    if not solved:
        raise typer.Exit(ExitCode.NO_SOLUTION)
