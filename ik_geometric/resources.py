"""Where the files that ship with the package are: a checkout, a wheel or a colcon install."""

from pathlib import Path
from typing import Literal

DataKind = Literal["urdf", "config", "launch", "interfaces"]


def data_directory(kind: DataKind) -> Path:
    """The directory of bundled files of one kind."""
    package = Path(__file__).resolve().parent
    if (package.parent / "package.xml").is_file():
        candidates = [package.parent / kind]
    else:
        # pip and colcon both put data under share/ of a prefix somewhere above the package.
        candidates = [prefix / "share" / "ik_geometric" / kind for prefix in package.parents]
    for candidate in candidates:
        if candidate.is_dir():
            return candidate
    raise FileNotFoundError(
        f"The '{kind}' files that ship with ik_geometric were not found near {package}. "
        "Reinstall the package."
    )
