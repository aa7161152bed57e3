"""One chain of an MJCF file or of a live `MjModel`."""

from __future__ import annotations

import importlib
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from ik_geometric.description.chain import model_of_chain
from ik_geometric.description.model import Model
from ik_geometric.description.robot import Robot
from ik_geometric.errors import DescriptionError
from ik_geometric.files.text import quoted, read_text
from ik_geometric.files.xml_tree import tidy_xml

_MJCF_START = re.compile(r"\s*(<!DOCTYPE[^>]*>\s*)?<mujoco[\s/>]")
# Where MuJoCo Menagerie's arms take a tool, with any prefix that attaching the arm has added.
_FLANGE_SITE = re.compile(r"(.*[\W_])?attachment_site")


def is_mujoco_file(path: Path) -> bool:
    """MJCF is known by its content. A pipe is not looked at, since it can be read only once."""
    if path.suffix.lower() == ".mjb":
        return True
    return path.is_file() and bool(_MJCF_START.match(tidy_xml(read_text(path))))


def load_mjcf(path: Path, base: str | None = None, tip: str | None = None) -> Model:
    """The chain from `base` to `tip`, each a body or a site, in an MJCF or MJB file."""
    mujoco = _mujoco(f"{path} is a MuJoCo model, and reading it")
    is_binary = path.suffix.lower() == ".mjb"
    read = mujoco.MjModel.from_binary_path if is_binary else mujoco.MjModel.from_xml_path
    try:
        compiled = read(str(path))
    except (ValueError, mujoco.FatalError) as error:
        reason = " ".join(str(error).split())[:500]
        raise DescriptionError(f"{path}: MuJoCo cannot compile it: {reason}") from None

    from ik_geometric.description.mjcf.tree import read_robot

    return _chain(replace(read_robot(compiled, str(path)), path=path.absolute()), base, tip)


def model_of_mujoco(compiled: object, base: str | None = None, tip: str | None = None) -> Model:
    """The chain from `base` to `tip` in an `MjModel`, to which no reference is kept."""
    mujoco = _mujoco("from_mujoco")
    if not isinstance(compiled, mujoco.MjModel):
        raise DescriptionError(
            f"from_mujoco takes a mujoco.MjModel, not a {type(compiled).__name__}; "
            "compile an MjSpec first, and give a path to from_file"
        )

    from ik_geometric.description.mjcf.tree import read_robot

    return _chain(read_robot(compiled, "the MuJoCo model"), base, tip)


def _mujoco(user: str) -> Any:
    try:
        return importlib.import_module("mujoco")
    except ImportError:
        raise DescriptionError(
            f"{user} needs the mujoco extra: pip install 'ik_geometric[mujoco]'"
        ) from None


def _chain(robot: Robot, base: str | None, tip: str | None) -> Model:
    flanges = [link for link in robot.links if _FLANGE_SITE.fullmatch(link)]
    if tip is None and len(flanges) == 1:
        tip = flanges[0]
    return model_of_chain(robot, _link(robot, base), _link(robot, tip))


def _link(robot: Robot, name: str | None) -> str | None:
    """A body and a site may share a name, and "body:" or "site:" before it says which is meant."""
    if not isinstance(name, str):
        return name
    if f"site:{name}" in robot.links:
        raise DescriptionError(
            f"{robot.source}: {quoted(name)} is both a body and a site, in different places; "
            f"write {quoted(f'body:{name}')} or {quoted(f'site:{name}')}"
        )
    return name if name in robot.links else re.sub("^(body|site):", "", name)
