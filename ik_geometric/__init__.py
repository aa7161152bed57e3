"""Geometric inverse kinematics, and the certified motions that are built on it.

An arm of up to six revolute joints, or of a usual kind with prismatic ones, gets every solution. A
redundant arm gets a few or its whole self-motion, and any other a search: see `Arm.complete`.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ik_geometric.arm import Arm
    from ik_geometric.chains import (
        NoPathError,
        PlanarChain,
        PlanarLoop,
        SpatialLoop,
        SphericalChain,
    )
    from ik_geometric.collision import Scene
    from ik_geometric.errors import DescriptionError, InputError, InputWarning
    from ik_geometric.nbar import Linkage
    from ik_geometric.solvers.result import BatchResult, IKResult, Status

# Each name is imported on first use, so that `ik-geometric --help` does not wait for numba.
_HOMES = {
    "Arm": "arm",
    "BatchResult": "solvers.result",
    "DescriptionError": "errors",
    "IKResult": "solvers.result",
    "InputError": "errors",
    "InputWarning": "errors",
    "Linkage": "nbar",
    "NoPathError": "chains",
    "PlanarChain": "chains",
    "PlanarLoop": "chains",
    "Scene": "collision",
    "SpatialLoop": "chains",
    "SphericalChain": "chains",
    "Status": "solvers.result",
}

__all__ = [
    "Arm",
    "BatchResult",
    "DescriptionError",
    "IKResult",
    "InputError",
    "InputWarning",
    "Linkage",
    "NoPathError",
    "PlanarChain",
    "PlanarLoop",
    "Scene",
    "SpatialLoop",
    "SphericalChain",
    "Status",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
