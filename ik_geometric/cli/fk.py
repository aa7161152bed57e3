"""`ik-geometric fk`: the tip's pose for given joint values."""

from __future__ import annotations

from typing import Annotated

import typer

from ik_geometric.cli import options
from ik_geometric.cli.output import fixed, note, print_fields, print_json
from ik_geometric.cli.typed import Units, parse_joints, parse_tool
from ik_geometric.description.tool import with_tool
from ik_geometric.files.text import listed
from ik_geometric.geometry.orientations import to_quaternion, to_rpy


def command(
    arm: options.ArmArgument,
    joints: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="Q...",
            help="One value for each joint, in the order that `info` shows.",
            show_default=False,
        ),
    ] = None,
    base: options.BaseOption = None,
    tip: options.TipOption = None,
    tool: options.ToolOption = None,
    xacro_args: options.XacroArgsOption = None,
    package_paths: options.PackagePathOption = None,
    degrees: options.DegreesOption = False,
    mm: options.MmOption = False,
    as_json: options.JsonOption = False,
) -> None:
    """Show the pose of the tip for given joint values.

    Examples:

    ik-geometric fk motoman_like 0 0.3 -0.2 0 -1.1 0

    ik-geometric fk arm.urdf 0 30 -45 0 90 0 --degrees --mm --json
    """
    model, units = options.load_model(arm, base, tip, xacro_args, package_paths), Units(degrees, mm)
    if (offset := parse_tool(tool, units)) is not None:
        model = with_tool(model, offset)
    q = parse_joints(" ".join(joints or ()), "joint values", model, units)
    from ik_geometric.arm import Arm

    pose = Arm(model).fk(q)
    pose[:3, 3] /= units.length
    xyz, rpy, xyzw = pose[:3, 3], to_rpy(pose[:3, :3]) / units.angle, to_quaternion(pose[:3, :3])

    within = (model.limits[:, 0] - 1e-9 <= q) & (q <= model.limits[:, 1] + 1e-9)
    outside = [name for name, ok in zip(model.joint_names, within, strict=True) if not ok]
    if outside:
        hint = "; add --degrees if these are degrees" if not degrees and abs(q).max() > 7 else ""
        note(f"warning: outside the limits of {listed(outside)}{hint}")
    if as_json:
        print_json(
            {
                "base": model.base,
                "tip": model.tip,
                "units": units.names,
                "xyz": xyz,
                "rpy": rpy,
                "quat_xyzw": xyzw,
                "matrix": pose,
                "within_limits": not outside,
            }
        )
        return
    rows = {f"xyz ({units.length_name})": xyz, f"rpy ({units.angle_name})": rpy, "quat-xyzw": xyzw}
    print_fields(
        {"Pose": f"{model.tip} in {model.base}"}
        | {label: " ".join(f"{fixed(v, 9):>14}" for v in values) for label, values in rows.items()}
    )
