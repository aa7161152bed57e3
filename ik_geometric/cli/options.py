"""The arguments and options that commands share, so that they mean the same in each."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ik_geometric.description.model import Model
from ik_geometric.description.sources import load_description
from ik_geometric.errors import InputError
from ik_geometric.files.text import quoted

if TYPE_CHECKING:
    from ik_geometric.arm import Arm

_ARM, _TARGET, _UNITS = "Arm", "Target", "Units and output"

ArmArgument = Annotated[
    str,
    typer.Argument(
        metavar="ARM",
        help="A URDF, xacro or D-H YAML file, or a bundled arm: "
        "motoman_like, rrsr or spherical_chain.",
        show_default=False,
    ),
]
BaseOption = Annotated[
    str | None,
    typer.Option(
        "--base", metavar="LINK", help="First link; by default the root.", rich_help_panel=_ARM
    ),
]
TipOption = Annotated[
    str | None,
    typer.Option(
        "--tip",
        metavar="LINK",
        help="Last link; by default tool0, flange or the only leaf.",
        rich_help_panel=_ARM,
    ),
]
XacroArgsOption = Annotated[
    list[str] | None,
    typer.Option(
        "--arg", metavar="NAME:=VALUE", help="A xacro argument; repeatable.", rich_help_panel=_ARM
    ),
]
PackagePathOption = Annotated[
    list[Path] | None,
    typer.Option(
        "--package-path",
        metavar="FOLDER",
        help="Where to look for $(find package); repeatable.",
        rich_help_panel=_ARM,
    ),
]

# These take several numbers, which main.py gathers into one string and typed.py reads.
XyzOption = Annotated[
    str | None,
    typer.Option(
        "--xyz",
        metavar="X Y Z",
        help="The tip's position in the base frame.",
        rich_help_panel=_TARGET,
    ),
]
RpyOption = Annotated[
    str | None,
    typer.Option(
        "--rpy",
        metavar="R P Y",
        help="Its roll, pitch and yaw about the fixed x, y and z axes, as in URDF.",
        rich_help_panel=_TARGET,
    ),
]
QuatXyzwOption = Annotated[
    str | None,
    typer.Option(
        "--quat-xyzw",
        metavar="X Y Z W",
        help="Or a quaternion, in ROS's order.",
        rich_help_panel=_TARGET,
    ),
]
QuatWxyzOption = Annotated[
    str | None,
    typer.Option(
        "--quat-wxyz",
        metavar="W X Y Z",
        help="Or a quaternion, scalar first.",
        rich_help_panel=_TARGET,
    ),
]
DirectionOption = Annotated[
    str | None,
    typer.Option(
        "--direction",
        metavar="X Y Z",
        help="Or only the direction of the tip's z axis.",
        rich_help_panel=_TARGET,
    ),
]
SeedOption = Annotated[
    str | None,
    typer.Option("--seed", metavar="Q...", help="Joint values; the nearest solution comes first."),
]
LockOption = Annotated[
    list[str] | None,
    typer.Option("--lock", metavar="JOINT=VALUE", help="Hold a joint at a value; repeatable."),
]
ToleranceOption = Annotated[
    str | None,
    typer.Option(
        "--tolerance",
        metavar="LENGTH ANGLE",
        help="Accept the nearest pose within this, on an arm of under six joints.",
    ),
]
IgnoreLimitsOption = Annotated[
    bool, typer.Option("--ignore-limits", help="Include solutions outside the joint limits.")
]
WindingsOption = Annotated[
    bool, typer.Option("--windings", help="Add every other whole turn that the limits allow.")
]

DegreesOption = Annotated[
    bool,
    typer.Option("--degrees", help="Angles are in degrees, not radians.", rich_help_panel=_UNITS),
]
MmOption = Annotated[
    bool,
    typer.Option("--mm", help="Lengths are in millimetres, not metres.", rich_help_panel=_UNITS),
]
JsonOption = Annotated[
    bool, typer.Option("--json", help="Print JSON for scripts.", rich_help_panel=_UNITS)
]


def load_model(
    arm: str,
    base: str | None = None,
    tip: str | None = None,
    xacro_args: Sequence[str] | None = None,
    package_paths: Sequence[Path] | None = None,
) -> Model:
    """The chain that ARM and the options above describe."""
    arguments = assignments(xacro_args, "--arg", "prefix:=left_")
    return load_description(arm, base, tip, arguments, package_paths or ())


def load_arm(
    arm: str,
    base: str | None = None,
    tip: str | None = None,
    xacro_args: Sequence[str] | None = None,
    package_paths: Sequence[Path] | None = None,
) -> Arm:
    from ik_geometric.arm import Arm

    return Arm(load_model(arm, base, tip, xacro_args, package_paths))


def assignments(entries: Sequence[str] | None, option: str, example: str) -> dict[str, str]:
    """A repeatable option's NAME=VALUE or NAME:=VALUE entries."""
    values: dict[str, str] = {}
    for entry in entries or ():
        name, equals, value = entry.partition("=")
        name = name.removesuffix(":").strip()
        if not (name and equals):
            raise InputError(f"write {option} like {example}, not {quoted(entry)}")
        if values.setdefault(name, value) != value:
            raise InputError(f"{option} gives {quoted(name)} two different values")
    return values
