"""`ik-geometric solve`: every joint solution for a typed target, or for a file of them."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ik_geometric.cli import options
from ik_geometric.cli.output import ExitCode, fixed, note, print_json, print_table, say
from ik_geometric.cli.query import Query
from ik_geometric.cli.solve_table import solve_table
from ik_geometric.cli.typed import (
    Target,
    Units,
    parse_joints,
    parse_locks,
    parse_target,
    parse_tolerance,
)
from ik_geometric.errors import InputError
from ik_geometric.files.pose_file import PoseFormat

if TYPE_CHECKING:
    from ik_geometric.solvers.result import IKResult

_file_option = partial(options.option, panel="Many targets")
_BEYOND_ANY_ARM = 20.0  # metres


def command(
    arm: options.ArmArgument,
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
        int | None, typer.Option(min=1, metavar="N", help="Keep only the N nearest the seed.")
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
    base: options.BaseOption = None,
    tip: options.TipOption = None,
    xacro_args: options.XacroArgsOption = None,
    package_paths: options.PackagePathOption = None,
    soft_limits: options.SoftLimitsOption = False,
    degrees: options.DegreesOption = False,
    mm: options.MmOption = False,
    as_json: options.JsonOption = False,
) -> None:
    """Find every joint solution for a target, or for a file of poses.

    With only --xyz the orientation is free. Exit codes: 0 solved, 1 no solution, 2 bad input.

    Examples:

    ik-geometric solve motoman_like --xyz 0.5 -0.1 0.4 --quat-xyzw 1 0 0 0

    ik-geometric solve arm.urdf --xyz 500 -100 400 --rpy 180 0 0 --mm --degrees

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
    if poses is not None and any(text is not None for text in typed):
        raise InputError("give either a typed target or --poses FILE, not both")
    wanted = parse_target(units, *typed) if poses is None else poses
    loaded = options.load_arm(arm, base, tip, xacro_args, package_paths, soft_limits)
    query = Query(
        loaded,
        seed=None if seed is None else parse_joints(seed, "--seed", loaded.model, units),
        limits=not ignore_limits,
        windings=windings,
        lock=parse_locks(lock, loaded.model, units),
        tolerance=parse_tolerance(tolerance, units),
        most=max_solutions,
    )
    if isinstance(wanted, Target):
        result = query.solve(wanted)
        (_print_document if as_json else _print_solutions)(query, wanted, result, units)
        solved = len(result.q) > 0
    else:
        headings = None if columns is None else columns.split(",")
        form = PoseFormat(
            units.length, units.angle, headings, position_only, convention, encoding, sheet
        )
        solved = solve_table(query, wanted, form, output, units, as_json)
    if not solved:
        raise typer.Exit(ExitCode.NO_SOLUTION)


def _print_document(query: Query, _target: Target, result: IKResult, units: Units) -> None:
    model, kept = query.arm.model, slice(query.most)
    print_json(
        {
            "status": result.status.name,
            "message": result.message,
            "units": units.names,
            "joint_names": model.joint_names,
            "solutions": result.q[kept] / units.joint_scales(model),
            "singular": result.singular[kept],
            "errors": result.errors[kept] / (units.length, units.angle),
        }
    )


def _print_solutions(query: Query, target: Target, result: IKResult, units: Units) -> None:
    if not len(result.q):
        say(f"No solution ({result.status.name}): {result.message}")
        for hint in _hints(query, target, result, units):
            note(f"hint: {hint}")
        return
    model, shown = query.arm.model, result.q[: query.most]
    headings = ["#", *units.joint_headings(model)]
    rows = [[i + 1, *map(fixed, q / units.joint_scales(model))] for i, q in enumerate(shown)]
    if query.tolerance:
        headings += [f"off by ({units.length_name})", f"off by ({units.angle_name})"]
        for row, (length, angle) in zip(rows, result.errors, strict=False):
            row += [f"{length / units.length:.2e}", f"{angle / units.angle:.2e}"]
    if result.singular[: query.most].any():
        headings.append("")
        for row, singular in zip(rows, result.singular, strict=False):
            row.append("singular" if singular else "")
    count = f"{len(shown)} of " * (len(shown) < len(result.q)) + f"{len(result.q)} solution"
    free = " (orientation free)" * (target.rotation is None and target.direction is None)
    where = " within the limits" if query.limits else ""
    say(f"{count}{'s' * (len(result.q) > 1)}{where}{free}, nearest the seed first")
    print_table(headings, rows)


def _hints(query: Query, target: Target, result: IKResult, units: Units) -> Iterator[str]:
    from ik_geometric.solvers.result import Status

    if result.status == Status.OUTSIDE_LIMITS:
        yield "--ignore-limits shows the solutions outside the limits"
    elif not units.mm and abs(target.position).max() > _BEYOND_ANY_ARM:
        yield "lengths are in metres; add --mm for millimetres"
    elif target.rotation is not None and len(query.arm.joint_names) - len(query.lock) < 6:
        yield "try a larger --tolerance LENGTH ANGLE, or --xyz alone or with --direction"
