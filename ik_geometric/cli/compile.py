"""`ik-geometric compile`: fill the cache of kernels, so that a first start need not."""

from __future__ import annotations

from typing import Annotated

import typer

from ik_geometric.cli import options
from ik_geometric.cli.output import note, say
from ik_geometric.errors import InputError


def command(
    arms: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="ARM...",
            help="Descriptions or bundled arms, as for `solve`; by default motoman_like.",
            show_default=False,
        ),
    ] = None,
    base: options.BaseOption = None,
    tip: options.TipOption = None,
    xacro_args: options.XacroArgsOption = None,
    package_paths: options.PackagePathOption = None,
) -> None:
    """Compile now what solving, checking and moving these arms would first wait for.

    Use it in a Dockerfile, or after installing. Arms of one family share all their kernels.

    Examples:

    ik-geometric compile

    ik-geometric compile my_robot.urdf --tip tool0
    """
    import numpy as np

    from ik_geometric.collision.scene import Scene
    from ik_geometric.motion import MotionLimits, Servo, warm_up
    from ik_geometric.simd.progress import reporting_to
    from ik_geometric.simd.support import CACHED

    if not CACHED:
        raise InputError("nothing can be kept: numba is missing, switched off or unable to cache")
    from ik_geometric.simd.cache import cache_directory

    if cache_directory() is None:
        raise InputError("no folder for the kernels is writable; set IK_GEOMETRIC_CACHE to one")
    names = arms or ["motoman_like"]
    loaded = [options.load_arm(name, base, tip, xacro_args, package_paths) for name in names]
    with reporting_to(lambda progress: note(str(progress))):
        for number, (name, arm) in enumerate(zip(names, loaded, strict=True), start=1):
            note(f"arm {number} of {len(names)}: {name}")
            arm.warm_up()
            scene = Scene(arm)
            warm_up(arm, scene)
            start = np.clip(0.0, *MotionLimits.from_arm(arm).position.T)
            Servo(arm, start, period=0.01, scene=scene)  # which compiles what its ticks need
    say(f"The kernels are in {cache_directory()}")
