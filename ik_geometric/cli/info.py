"""`ik-geometric info`: the chain, its limits, and how it will be solved."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from ik_geometric.cli import options
from ik_geometric.cli.info_collisions import checkable_links, checked_pairs
from ik_geometric.cli.output import fixed, print_fields, print_json, print_table, say
from ik_geometric.cli.typed import Units, parse_tool
from ik_geometric.description.chain import joints_between
from ik_geometric.description.model import Model
from ik_geometric.description.robot import Joint, Robot
from ik_geometric.description.sources import robot_of
from ik_geometric.description.surprises import flange_axis
from ik_geometric.files.text import quoted


def command(
    arm: options.ArmArgument,
    scene: options.SceneOption = None,
    self_collision: options.SelfCollisionOption = False,
    srdf: options.SrdfOption = None,
    base: options.BaseOption = None,
    tip: options.TipOption = None,
    tool: options.ToolOption = None,
    xacro_args: options.XacroArgsOption = None,
    package_paths: options.PackagePathOption = None,
    degrees: options.DegreesOption = False,
    mm: options.MmOption = False,
    as_json: options.JsonOption = False,
    gltf_up: options.GltfUpOption = None,
) -> None:
    """Show an arm's chain, its limits, how it will be solved, and what is checked for collisions.

    Examples:

    ik-geometric info motoman_like --degrees

    ik-geometric info cell.urdf.xacro --arg prefix:=left_ --tip left_tool0
    """
    units = Units(degrees, mm)
    loaded = options.load_arm(
        arm, base, tip, xacro_args, package_paths, tool=parse_tool(tool, units), gltf_up=gltf_up
    )
    model, robot = loaded.model, robot_of(loaded.model)
    up, down = joints_between(robot, model.base, model.tip)
    links = [model.base, *(joint.parent for joint in up), *(joint.child for joint in down)]
    joints = list(_joints(model, robot, units))
    notes = [note for joint in up + down if joint.moves for note in _notes(joint, robot)]
    if (axis := flange_axis(model)) not in (None, "z"):
        notes.append(f"the tip points along its {axis} axis, so a --direction needs --axis {axis}.")
    asked = scene or srdf or self_collision
    collisions = checked_pairs(loaded, scene, srdf) if asked else checkable_links(model)
    if as_json:
        print_json(
            {
                "name": model.name,
                "base": model.base,
                "tip": model.tip,
                "links": links,
                "method": loaded.method,
                "complete": loaded.complete,
                "redundant": loaded.redundant,
                "units": units.names,
                "joints": joints,
                "collisions": collisions,
                "notes": notes,
                "warnings": model.warnings,
            }
        )
        return
    found = "some solutions, nearest the seed first"
    print_fields(
        {
            "Arm": model.name,
            "Chain": " > ".join(links),
            "Method": loaded.method,
            "Finds": "every solution" if loaded.complete else found,
            "Checks": collisions["summary"],
        }
    )
    say()
    columns = {"lower": "lower", "upper": "upper", "velocity": "speed (/s)"}
    if (model.soft_limits != model.limits).any():
        columns |= {"soft_lower": "soft lower", "soft_upper": "soft upper"}
    for rate in ("acceleration", "deceleration"):
        if any(math.isfinite(joint[rate]) for joint in joints):
            columns[rate] = f"{rate} (/s2)"
    rows = [
        [joint["name"], joint["type"], joint["unit"], *(_bound(joint[key]) for key in columns)]
        for joint in joints
    ]
    print_table(["joint", "type", "unit", *columns.values()], rows, left=3)
    for note in notes:
        say(f"Note: {note}")


def _joints(model: Model, robot: Robot, units: Units) -> Iterator[dict[str, Any]]:
    scales, names = units.joint_scales(model), units.joint_units(model)
    limits = {
        "lower": model.limits[:, 0],
        "upper": model.limits[:, 1],
        "velocity": model.velocity_limits,
        "soft_lower": model.soft_limits[:, 0],
        "soft_upper": model.soft_limits[:, 1],
        "acceleration": model.acceleration_limits,
        "deceleration": model.deceleration_limits,
    }
    for j, name in enumerate(model.joint_names):
        joint = {"name": name, "type": robot.joints[name].type, "unit": names[j]}
        yield joint | {key: values[j] / scales[j] for key, values in limits.items()}


def _bound(value: float) -> str:
    return fixed(value, 4) if math.isfinite(value) else "none"


def _notes(joint: Joint, robot: Robot) -> Iterator[str]:
    """What a reader of the table would not expect."""
    name, (lower, upper) = quoted(joint.name), joint.limits
    if drive := joint.mimic:
        rule = f"times {drive.multiplier:g}, plus {drive.offset:g}"
        yield f"{name} follows {quoted(drive.leader)}: {rule}."
        ends = [drive.multiplier * end + drive.offset for end in robot.joints[drive.leader].limits]
        if min(ends) < lower - 1e-9 or max(ends) > upper + 1e-9:
            yield f"{name} can be led past its own limits, as only its leader's are applied."
    elif lower == upper:
        yield f"{name} cannot move: its lower and upper limits are equal, or both left out."
    elif joint.type == "revolute" and 30 <= max(-lower, upper) <= 720:
        yield f"the limits of {name} span many turns. Were they written in degrees?"
