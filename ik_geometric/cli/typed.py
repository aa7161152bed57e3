"""Numbers as typed on the command line, converted to metres and radians."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.cli.options import assignments
from ik_geometric.description.model import Model
from ik_geometric.description.sources import robot_of
from ik_geometric.errors import InputError, warn
from ik_geometric.files.bounds import MAX_MAGNITUDE
from ik_geometric.files.text import listed, parse_number, quoted
from ik_geometric.geometry.orientations import OVER_A_TURN, from_quaternions, from_rpy
from ik_geometric.geometry.poses import from_xyz_rpy, with_z_along

BEYOND_ANY_ARM = 20.0  # metres


@dataclass(frozen=True)
class Units:
    """The units that --degrees and --mm choose."""

    degrees: bool = False
    mm: bool = False

    @property
    def angle(self) -> float:
        """Radians in one unit."""
        return math.pi / 180 if self.degrees else 1.0

    @property
    def length(self) -> float:
        """Metres in one unit."""
        return 1e-3 if self.mm else 1.0

    @property
    def angle_name(self) -> str:
        return "deg" if self.degrees else "rad"

    @property
    def length_name(self) -> str:
        return "mm" if self.mm else "m"

    @property
    def names(self) -> dict[str, str]:
        """The `units` of a JSON document."""
        return {"length": self.length_name, "angle": self.angle_name}

    def joint_headings(self, model: Model) -> list[str]:
        pairs = zip(model.joint_names, self.joint_units(model), strict=True)
        return [f"{name} ({unit})" for name, unit in pairs]

    def joint_scales(self, model: Model) -> Floats:
        """(n,): metres or radians in one unit of each joint."""
        return np.where(_prismatic(model), self.length, self.angle)

    def joint_units(self, model: Model) -> list[str]:
        return [
            self.length_name if prismatic else self.angle_name for prismatic in _prismatic(model)
        ]


def _prismatic(model: Model) -> list[bool]:
    """Whether each independent joint is prismatic. A leader need not be of its follower's type."""
    joints = robot_of(model).joints
    return [joints[name].type == "prismatic" for name in model.joint_names]


def split_numbers(text: str) -> list[str]:
    """The words of a list typed with spaces or commas, or pasted with its brackets."""
    return re.findall(r"[^\s,;()\[\]]+", text)


def parse_numbers(text: str, what: str, count: int | None = None, infinite: bool = False) -> Floats:
    """The numbers in `text`, finite unless `infinite`; `what` names them in a message."""
    groups = text.split()
    if len(groups) > 1 and any(re.fullmatch(r"[-+]?\d+,\d+", group) for group in groups):
        raise InputError(f"{what}: write decimals with a point, not a comma, in {quoted(text)}")
    values = []
    for word in split_numbers(text):
        value = parse_number(word)
        if value is None or not (math.isfinite(value) or infinite):
            raise InputError(f"{what}: {quoted(word)} is not a finite number")
        if MAX_MAGNITUDE < abs(value) < math.inf:
            raise InputError(f"{what}: {quoted(word)} is over the limit of {MAX_MAGNITUDE:g}")
        values.append(value)
    if count is not None and len(values) != count:
        plural = "s" * (count != 1)
        raise InputError(f"{what} takes {count} number{plural}, but got {len(values)}")
    return np.array(values)


def parse_joints(text: str, what: str, model: Model, units: Units) -> Floats:
    """One value for each joint of `model`."""
    values = parse_numbers(text, what)
    if len(values) != len(model.joint_names):
        raise InputError(
            f"{what}: got {len(values)} values for {len(model.joint_names)} joints, "
            f"which are {listed(model.joint_names)}"
        )
    return values * units.joint_scales(model)


def parse_locks(entries: Sequence[str] | None, model: Model, units: Units) -> dict[str, float]:
    scales = dict(zip(model.joint_names, units.joint_scales(model), strict=True))
    locks = {}
    for name, text in assignments(entries, "--lock", f"{model.joint_names[0]}=0.5").items():
        if name not in scales:
            raise InputError(f"--lock: unknown joint {quoted(name)}; use {listed(scales)}")
        locks[name] = float(parse_numbers(text, "--lock", 1)[0] * scales[name])
    return locks


def parse_tolerance(text: str | None, units: Units) -> tuple[float, float] | None:
    if text is None:
        return None
    length, angle = parse_numbers(text, "--tolerance", 2)
    return float(length * units.length), float(angle * units.angle)


def parse_tolerances(text: str | None, units: Units) -> tuple[float, ...] | None:
    """As `parse_tolerance`, or one for each axis of the target."""
    count = len(split_numbers(text or ""))
    if text is None or count == 2:
        return parse_tolerance(text, units)
    if count != 6:
        raise InputError(
            f"--tolerance takes LENGTH ANGLE or X Y Z RX RY RZ, but got {count} numbers"
        )
    values = parse_numbers(text, "--tolerance", infinite=True)
    return tuple((values * np.repeat([units.length, units.angle], 3)).tolist())


def parse_axis(text: str | None) -> Floats | None:
    """A unit vector, from a name such as x or -z, or from three numbers."""
    if text is None:
        return None
    if named := re.fullmatch(r"([-+]?)([xyz])", text.strip().lower()):
        return np.array([float(f"{named[1]}1") if name == named[2] else 0.0 for name in "xyz"])
    if len(split_numbers(text)) != 3:
        raise InputError(f"write --axis like x, -z or 1 0 1, not {quoted(text)}")
    return _unit(parse_numbers(text, "--axis"), "--axis")


def _unit(vector: Floats, what: str) -> Floats:
    if not vector.any():
        raise InputError(f"{what} is zero; give a vector such as 0 0 -1")
    return vector / math.hypot(*vector)


def parse_tilt(angle: float, units: Units) -> float:
    """Radians. An angle that can only have been meant in degrees gets a hint."""
    if not units.degrees and angle > math.pi:
        raise InputError(f"--max-tilt is {angle:g} rad; add --degrees if it is in those")
    return angle * units.angle


def parse_tool(text: str | None, units: Units, axis: Floats | None = None) -> Floats | None:
    """The tool's pose in the tip's frame. With an `axis`, it is turned to make that its z axis."""
    if text is None and axis is None:
        return None
    values = np.zeros(3) if text is None else parse_numbers(text, "--tool")
    if len(values) not in (3, 6):
        raise InputError(f"--tool takes X Y Z or X Y Z R P Y, but got {len(values)} numbers")
    if not units.mm and abs(values[:3]).max() > BEYOND_ANY_ARM:
        warn(f"the --tool is over {BEYOND_ANY_ARM:g} m long; add --mm for millimetres")
    rpy = _radians(values[3:], "--tool", units) if len(values) == 6 else np.zeros(3)
    pose = from_xyz_rpy((values[:3] * units.length).tolist(), rpy.tolist())
    return pose if axis is None else pose @ with_z_along(axis)


def _radians(angles: Floats, what: str, units: Units) -> Floats:
    if not units.degrees and np.abs(angles).max() > OVER_A_TURN:
        raise InputError(f"{what} has an angle of over a whole turn in radians; add --degrees")
    return angles * units.angle


@dataclass(frozen=True)
class Target:
    """A position with a rotation, with a direction for the tip's z axis, or with neither."""

    position: Floats
    rotation: Floats | None = None
    direction: Floats | None = None

    @property
    def pose(self) -> Floats | None:
        if self.rotation is None:
            return None
        pose = np.eye(4)
        pose[:3, :3], pose[:3, 3] = self.rotation, self.position
        return pose

    def check(self, axis: Floats | None, tolerance: tuple[float, ...] | None) -> None:
        """Refuse the options that mean nothing for this much of a pose."""
        if axis is not None and self.direction is None:
            raise InputError("--axis names the axis that a direction aims, so give --direction too")
        if self.rotation is None and len(tolerance or ()) == 6:
            raise InputError("a --tolerance for each axis needs a whole pose; give LENGTH ANGLE")

    def aimed_pose(self, axis: Floats | None = None) -> Floats:
        """Some pose at the position that gives the tip's `axis`, by default z, the direction."""
        pose = (
            np.eye(4)
            if self.direction is None
            else with_z_along(_unit(self.direction, "--direction"))
        )
        pose[:3, 3] = self.position
        return pose if axis is None else pose @ with_z_along(axis).T


def parse_target(
    units: Units,
    xyz: str | None,
    rpy: str | None = None,
    quat_xyzw: str | None = None,
    quat_wxyz: str | None = None,
    direction: str | None = None,
) -> Target:
    if xyz is None:
        raise InputError("give a target, such as --xyz 0.5 0 0.4 --rpy 0 1.57 0")
    if sum(text is not None for text in (rpy, quat_xyzw, quat_wxyz, direction)) > 1:
        raise InputError("give only one of --rpy, --quat-xyzw, --quat-wxyz and --direction")
    position = parse_numbers(xyz, "--xyz", 3) * units.length
    if rpy is not None:
        return Target(position, from_rpy(_radians(parse_numbers(rpy, "--rpy", 3), "--rpy", units)))
    if quat_xyzw is not None:
        return Target(position, from_quaternions(parse_numbers(quat_xyzw, "--quat-xyzw", 4)))
    if quat_wxyz is not None:
        wxyz = parse_numbers(quat_wxyz, "--quat-wxyz", 4)
        return Target(position, from_quaternions(np.roll(wxyz, -1)))
    if direction is not None:
        return Target(position, direction=parse_numbers(direction, "--direction", 3))
    return Target(position)
