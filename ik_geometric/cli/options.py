"""The arguments and options that commands share, so that they mean the same in each."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model, with_soft_limits
from ik_geometric.description.sources import load_description
from ik_geometric.description.surprises import flange_axis
from ik_geometric.description.tool import with_tool
from ik_geometric.errors import InputError, warn
from ik_geometric.files.text import listed, quoted

if TYPE_CHECKING:
    from ik_geometric.arm import Arm
    from ik_geometric.collision.scene import Scene

_ARM, _TARGET, _COLLISIONS, _UNITS = "Arm", "Target", "Collisions", "Units and output"


def option(names: str, metavar: str | None, text: str, panel: str | None = None) -> Any:
    return typer.Option(*names.split(), metavar=metavar, help=text, rich_help_panel=panel)


ArmArgument = Annotated[
    str,
    typer.Argument(
        metavar="ARM",
        help="A URDF, xacro, MJCF or D-H YAML file, or a bundled arm: "
        "motoman_like, rrsr or spherical_chain.",
        show_default=False,
    ),
]
BaseOption = Annotated[
    str | None, option("--base", "LINK", "First link; by default the root.", _ARM)
]
TipOption = Annotated[
    str | None,
    option("--tip", "LINK", "Last link; by default tool0, flange or the only leaf.", _ARM),
]
XacroArgsOption = Annotated[
    list[str] | None, option("--arg", "NAME:=VALUE", "A xacro argument; repeatable.", _ARM)
]
PackagePathOption = Annotated[
    list[Path] | None,
    option(
        "--package-path",
        "FOLDER",
        "Where to look for $(find package) and package://; repeatable.",
        _ARM,
    ),
]
GltfUpOption = Annotated[
    str | None,
    option("--gltf-up", "y|z", "The axis that is up in glTF meshes; by default z.", _ARM),
]
ToolOption = Annotated[
    str | None,
    option(
        "--tool",
        "X Y Z [R P Y]",
        "Move the tip to this tool centre point, given in the tip's frame.",
        _ARM,
    ),
]
SoftLimitsOption = Annotated[
    bool, option("--soft-limits", None, "Keep within the URDF's soft limits, as motions do.", _ARM)
]

# These take several numbers, which main.py gathers into one string and typed.py reads.
XyzOption = Annotated[
    str | None, option("--xyz", "X Y Z", "The tip's position in the base frame.", _TARGET)
]
RpyOption = Annotated[
    str | None,
    option(
        "--rpy",
        "R P Y",
        "Its roll, pitch and yaw about the fixed x, y and z axes, as in URDF.",
        _TARGET,
    ),
]
QuatXyzwOption = Annotated[
    str | None, option("--quat-xyzw", "X Y Z W", "Or a quaternion, in ROS's order.", _TARGET)
]
QuatWxyzOption = Annotated[
    str | None, option("--quat-wxyz", "W X Y Z", "Or a quaternion, scalar first.", _TARGET)
]
DirectionOption = Annotated[
    str | None,
    option("--direction", "X Y Z", "Or only the direction of the tip's z axis.", _TARGET),
]
AxisOption = Annotated[
    str | None,
    option(
        "--axis", "X Y Z", "Aim this axis of the tip in place of z: x, -y, or a vector.", _TARGET
    ),
]
SeedOption = Annotated[
    str | None, option("--seed", "Q...", "Joint values; the nearest solution comes first.")
]
LockOption = Annotated[
    list[str] | None, option("--lock", "JOINT=VALUE", "Hold a joint at a value; repeatable.")
]
ToleranceOption = Annotated[
    str | None,
    option(
        "--tolerance",
        "LENGTH ANGLE",
        "Accept the nearest pose within this, on an arm of under six joints.",
    ),
]
AxisToleranceOption = Annotated[
    str | None,
    option(
        "--tolerance",
        "LENGTH ANGLE",
        "Accept the nearest pose within this. Or six numbers, for X Y Z RX RY RZ of the target's "
        "frame, where inf frees an axis.",
    ),
]
IgnoreLimitsOption = Annotated[
    bool, option("--ignore-limits", None, "Include solutions outside the joint limits.")
]
WindingsOption = Annotated[
    bool, option("--windings", None, "Add every other whole turn that the limits allow.")
]

SceneOption = Annotated[
    Path | None,
    option(
        "--scene",
        "FILE",
        "Avoid the obstacles in this YAML file, and the robot itself.",
        _COLLISIONS,
    ),
]
SelfCollisionOption = Annotated[
    bool,
    option(
        "--self-collision",
        None,
        "Avoid the robot's own body, and a MuJoCo model's world.",
        _COLLISIONS,
    ),
]
SrdfOption = Annotated[
    Path | None,
    option("--srdf", "FILE", "Skip the pairs of links that this disables.", _COLLISIONS),
]

DegreesOption = Annotated[
    bool, option("--degrees", None, "Angles are in degrees, not radians.", _UNITS)
]
MmOption = Annotated[bool, option("--mm", None, "Lengths are in millimetres, not metres.", _UNITS)]
JsonOption = Annotated[bool, option("--json", None, "Print JSON for scripts.", _UNITS)]


def load_model(
    arm: str,
    base: str | None = None,
    tip: str | None = None,
    xacro_args: Sequence[str] | None = None,
    package_paths: Sequence[Path] | None = None,
    gltf_up: str | None = None,
) -> Model:
    """The chain that ARM and the options above describe."""
    arguments = assignments(xacro_args, "--arg", "prefix:=left_")
    return load_description(arm, base, tip, arguments, package_paths or (), gltf_up)


def load_arm(
    arm: str,
    base: str | None = None,
    tip: str | None = None,
    xacro_args: Sequence[str] | None = None,
    package_paths: Sequence[Path] | None = None,
    soft_limits: bool = False,
    tool: Floats | None = None,
    gltf_up: str | None = None,
) -> Arm:
    from ik_geometric.arm import Arm

    model = load_model(arm, base, tip, xacro_args, package_paths, gltf_up)
    model = model if tool is None else with_tool(model, tool)
    return Arm(with_soft_limits(model) if soft_limits else model)


def load_scene(
    arm: Arm, scene: Path | None, srdf: Path | None, self_collision: bool
) -> Scene | None:
    """What the collision options describe. Any one of them asks for the robot's own body too."""
    if scene is None and srdf is None and not self_collision:
        return None
    from ik_geometric.collision.scene import Scene

    loaded = Scene(arm, srdf) if scene is None else Scene.from_file(arm, scene, srdf)
    if unchecked := loaded.coverage.unchecked:
        warn(f"these links have no <collision> element, and go unchecked: {listed(unchecked)}")
    return loaded


def warn_of_sideways_tip(model: Model) -> None:
    """For a direction that was given without --axis."""
    if (axis := flange_axis(model)) not in (None, "z", "-z"):
        warn(
            f"the direction aims the z axis of {quoted(model.tip)}, but its {axis} axis is the one "
            f"along the last joint; add --axis {axis} to aim that, or --axis z to keep this"
        )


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
