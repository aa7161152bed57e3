"""Any description that a user can name: a URDF, xacro, MJCF or D-H file, or a bundled arm."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping

from ik_geometric.description.bundled import bundled_names, bundled_path
from ik_geometric.description.chain import model_of_chain
from ik_geometric.description.mjcf.loading import is_mujoco_file, load_mjcf
from ik_geometric.description.model import Model
from ik_geometric.description.robot import Robot
from ik_geometric.description.urdf import load_urdf, parse_robot
from ik_geometric.errors import DescriptionError
from ik_geometric.files.text import FilePath, as_path, listed, quoted, suggestion


def load_description(
    source: FilePath,
    base: str | None = None,
    tip: str | None = None,
    xacro_args: Mapping[str, object] | None = None,
    package_paths: Iterable[FilePath] = (),
    gltf_up: str | None = None,
) -> Model:
    """A file of that name comes before a bundled arm. The model always has its `robot`."""
    path = as_path(source)
    if not os.path.exists(path) or os.path.isdir(path):
        names = bundled_names()
        if source not in names:
            problem = "is a folder" if source and os.path.isdir(path) else "is no file"
            raise DescriptionError(
                f"{quoted(str(source))} {problem}{suggestion(str(source), names)}; give a URDF, "
                f"xacro, MJCF or D-H YAML file, or a bundled arm: {listed(names)}"
            )
        path = bundled_path(str(source))
    if path.suffix.lower() not in (".yaml", ".yml"):
        if is_mujoco_file(path):
            if xacro_args:
                raise DescriptionError(
                    f"{source} is a MuJoCo model, which takes no xacro arguments"
                )
            return load_mjcf(path, base, tip)
        return load_urdf(path, base, tip, xacro_args, package_paths, gltf_up)
    if xacro_args:
        raise DescriptionError(f"{source} is a D-H file, which takes no xacro arguments")

    from ik_geometric.description.dh_file import load_dh_file

    model = load_dh_file(path)
    whole = base in (None, model.base) and tip in (None, model.tip)
    return model if whole else model_of_chain(robot_of(model), base, tip)


def robot_of(model: Model) -> Robot:
    """The model's tree of links; for an arm given as a table, one made for it."""
    if model.robot is not None:
        return model.robot

    from ik_geometric.description.urdf_writer import urdf_text

    return parse_robot(urdf_text(model))
