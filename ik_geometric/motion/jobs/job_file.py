"""A job in YAML. docs/jobs.md gives the format."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.sources import robot_of
from ik_geometric.errors import DescriptionError, InputError
from ik_geometric.files.text import FilePath, quoted
from ik_geometric.files.yaml_fields import (
    Unit,
    read_choice,
    read_mapping,
    read_name,
    read_pose,
    read_units,
    require_version,
)
from ik_geometric.files.yaml_file import Entry, load_yaml
from ik_geometric.geometry.orientations import OVER_A_TURN
from ik_geometric.motion.jobs.steps import Arc, Line, Move, Pick, Place, Step

if TYPE_CHECKING:
    from ik_geometric.arm import Arm

VERSION = 1
MAX_STEPS = 10_000
_POSE_KEYS = ("xyz", "rpy")
_KEYS = {
    "move": ("joints", *_POSE_KEYS, "blend", "max_tilt"),
    "line": (*_POSE_KEYS, "blend", "tool_speed"),
    "arc": ("via", *_POSE_KEYS, "blend", "tool_speed"),
    "pick": ("name", "grasps", "fingers", "approach", "lift"),
    "place": ("name", "poses", "fingers", "approach", "retreat", "max_tilt"),
}
_LENGTH_KEYS = ("blend", "tool_speed", "approach", "lift", "retreat")
_IN_DEGREES = "For degrees, add `units: {angle: deg}`"


class JobFile(NamedTuple):
    steps: list[Step]  # for `plan_job`
    lines: list[int]  # on which each of them begins, counted from one


def load_job(path: FilePath, arm: Arm | None = None) -> JobFile:
    """The steps of the job file at `path`.

    The `arm` tells which joints take the file's unit of length, and which its unit of angle. It
    is needed only for joint values in a file whose units are not metres and radians.
    """
    document = load_yaml(path)
    place = document  # the innermost mapping that is being read, whose line an error names
    try:
        require_version(document, VERSION, "a job file")
        read_mapping(document, ("version", "units", "steps"), "the file")
        place = document.get("units", document)
        reader = _StepReader(arm, *read_units(document))
        place = document
        entries = document.get("steps")
        if not isinstance(entries, list) or not 1 <= len(entries) <= MAX_STEPS:
            raise DescriptionError(
                f"steps must be a list of 1 to {MAX_STEPS:,}, with a `-` before each"
            )
        steps = []
        for number, entry in enumerate(entries, 1):
            place = entry if isinstance(entry, Entry) else place
            steps.append(reader.step(entry, f"step {number}"))
    except InputError as error:
        line = getattr(error, "line", getattr(place, "line", 1))
        raise DescriptionError(f"{path}, line {line}: {error}") from None
    return JobFile(steps, [entry.line for entry in entries])


class _AtLineError(DescriptionError):
    """In a part of a step that may have a line of its own."""

    line: int


class _StepReader:
    def __init__(self, arm: Arm | None, length: Unit, angle: Unit) -> None:
        self._arm = arm
        self._length = length
        self._angle = angle

    def step(self, entry: Any, what: str) -> Step:
        if not isinstance(entry, dict):
            raise DescriptionError(f"{what} must have keys, such as `type`, not be {quoted(entry)}")
        kind = read_choice(entry.get("type"), _KEYS, f"{what}: type")
        read_mapping(entry, ("type", *_KEYS[kind]), what)
        options: dict[str, Any] = {
            key: self._length.read(entry[key], f"{what}: {key}")
            for key in _LENGTH_KEYS
            if key in entry
        }
        if "max_tilt" in entry:
            options["max_tilt"] = self._angle.read(entry["max_tilt"], f"{what}: max_tilt")
            if options["max_tilt"] > np.pi:
                raise DescriptionError(f"{what}: max_tilt is over half a revolution. {_IN_DEGREES}")
        if "fingers" in entry:
            options["fingers"] = self._fingers(entry["fingers"], f"{what}: fingers")

        if kind == "move":
            return Move(self._goal(entry, what), **options)
        if kind == "line":
            return Line(self._pose(entry, what), **options)
        if kind == "arc":
            via = self._length.read_list(entry.get("via"), 3, f"{what}: via")
            return Arc(via, self._pose(entry, what), **options)
        name = read_name(entry.get("name"), f"{what}: name")
        if kind == "pick":
            return Pick(name, self._poses(entry.get("grasps"), f"{what}: grasps"), **options)
        return Place(name, self._poses(entry.get("poses"), f"{what}: poses"), **options)

    def _goal(self, entry: dict[str, Any], what: str) -> Floats:
        if "joints" not in entry:
            return self._pose(entry, what)
        if any(key in entry for key in _POSE_KEYS):
            raise DescriptionError(f"{what} takes either `joints`, or `xyz` and `rpy`")
        values = entry["joints"]
        if not isinstance(values, list):
            raise DescriptionError(f"{what}: joints must be a list, not {quoted(values)}")
        names = [f"joint {number + 1}" for number in range(len(values))]
        if self._arm is not None:
            names = list(self._arm.joint_names)
        if len(values) != len(names):
            raise DescriptionError(f"{what}: joints has {len(values)} values, not {len(names)}")
        pairs = zip(names, values, strict=True)
        return np.array([self._reading(name)(value, f"{what}: {name}") for name, value in pairs])

    def _fingers(self, entry: Any, what: str) -> dict[str, float]:
        if not isinstance(entry, dict):
            raise DescriptionError(f"{what} must be like {{joint: value}}, not {quoted(entry)}")
        if any(value is None for value in entry.values()):  # in {a: 0,4} a comma starts a key
            raise DescriptionError(f"{what} has a joint with no value; write decimals with a point")
        names = [read_name(name, f"{what}: a joint's name") for name in entry]
        pairs = zip(names, entry.values(), strict=True)
        return {name: self._reading(name)(value, f"{what}: {name}") for name, value in pairs}

    def _reading(self, joint: str) -> Callable[[Any, str], float]:
        """How a value of this joint is read: as a length or as an angle."""
        if self._arm is None:
            if self._length.scale != 1 or self._angle.scale != 1:
                raise DescriptionError(
                    "joint values in these units can be read only along with the arm; give that, "
                    "or write the file in metres and radians"
                )
            return self._angle.read
        model = self._arm.model
        if joint in model.joint_names:
            slides = model.prismatic[model.drivers == model.joint_names.index(joint)].all()
        else:
            known = robot_of(model).joints
            read_mapping({joint: 0}, tuple(known), "fingers")
            slides = known[joint].type == "prismatic"
        return self._length.read if slides else self._angle.read

    def _poses(self, entries: Any, what: str) -> list[Floats]:
        entries = [entries] if isinstance(entries, dict) else entries
        if not isinstance(entries, list) or not entries:
            raise DescriptionError(f"{what} must be a list of {{xyz: [...], rpy: [...]}}")
        poses = []
        for number, entry in enumerate(entries, 1):
            which = f"{what}, number {number}"
            try:
                poses.append(self._pose(read_mapping(entry, _POSE_KEYS, which), which))
            except DescriptionError as error:
                if not isinstance(entry, Entry):
                    raise
                placed = _AtLineError(str(error))
                placed.line = entry.line
                raise placed from None
        return poses

    def _pose(self, entry: dict[str, Any], what: str) -> Floats:
        """Neither key has a default, since a forgotten one would send the tool elsewhere."""
        for key in _POSE_KEYS:
            if key not in entry:
                raise DescriptionError(f"{what} needs `{key}`")
        if np.abs(self._angle.read_list(entry["rpy"], 3, f"{what}: rpy")).max() > OVER_A_TURN:
            raise DescriptionError(f"{what}: rpy is more than a revolution. {_IN_DEGREES}")
        return read_pose(entry, what, self._length, self._angle)
