"""The arms that ship with the package."""

from pathlib import Path

from ik_geometric.errors import DescriptionError
from ik_geometric.files.text import listed, quoted
from ik_geometric.resources import data_directory


def bundled_names() -> tuple[str, ...]:
    return tuple(sorted(path.stem for path in data_directory("urdf").glob("*.urdf")))


def bundled_path(name: str) -> Path:
    """The URDF file of the bundled arm called `name`."""
    names = bundled_names()
    if name not in names:
        raise DescriptionError(f"no bundled arm is called {quoted(name)}; use {listed(names)}")
    return data_directory("urdf") / f"{name}.urdf"
