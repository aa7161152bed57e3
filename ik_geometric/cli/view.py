"""`ik-geometric view`: the 3D view of an arm, a chain or a loop, in a browser."""

from __future__ import annotations

import contextlib
import importlib.util
import os
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ik_geometric.cli import options
from ik_geometric.cli.output import note, say
from ik_geometric.cli.typed import (
    Units,
    parse_axis,
    parse_joints,
    parse_numbers,
    parse_target,
    parse_tolerances,
    parse_tool,
)
from ik_geometric.errors import DescriptionError, InputError

if TYPE_CHECKING:
    from ik_geometric.arm import Arm
    from ik_geometric.collision.scene import Scene
    from ik_geometric.viewer import Page

_CHAINS, _PAGE = "Chains and loops", "Page"
_MOST_NOTES = 3
_AIMING = "position_and_z_axis"


def command(
    arm: Annotated[
        str | None,
        typer.Argument(metavar="ARM", help="A URDF, xacro or D-H YAML file, or a bundled arm."),
    ] = None,
    xyz: options.XyzOption = None,
    rpy: options.RpyOption = None,
    quat_xyzw: options.QuatXyzwOption = None,
    quat_wxyz: options.QuatWxyzOption = None,
    direction: options.DirectionOption = None,
    seed: options.SeedOption = None,
    tolerance: options.AxisToleranceOption = None,
    chain: Annotated[
        str | None,
        typer.Option(metavar="LENGTH...", help="An open chain's links.", rich_help_panel=_CHAINS),
    ] = None,
    loop: Annotated[
        str | None,
        typer.Option(metavar="LENGTH...", help="A closed loop's links.", rich_help_panel=_CHAINS),
    ] = None,
    planar: Annotated[
        bool, typer.Option("--planar", help="Hinges, not ball joints.", rich_help_panel=_CHAINS)
    ] = False,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where to listen.", rich_help_panel=_PAGE)
    ] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(metavar="N", help="Or the next free one.", rich_help_panel=_PAGE)
    ] = 8080,
    browser: Annotated[
        bool, typer.Option(help="Open the page, on a desktop.", rich_help_panel=_PAGE)
    ] = True,
    base: options.BaseOption = None,
    tip: options.TipOption = None,
    xacro_args: options.XacroArgsOption = None,
    package_paths: options.PackagePathOption = None,
    degrees: options.DegreesOption = False,
    mm: options.MmOption = False,
    scene: options.SceneOption = None,
    srdf: options.SrdfOption = None,
    self_collision: options.SelfCollisionOption = False,
    tool: options.ToolOption = None,
    axis: options.AxisOption = None,
    soft_limits: options.SoftLimitsOption = False,
    gltf_up: options.GltfUpOption = None,
) -> None:
    """Drag a target in a browser, and watch every solution follow. No real arm is moved.

    Without a collision option, the robot's own body and a floor are avoided.

    Examples:

    ik-geometric view motoman_like

    ik-geometric view arm.urdf --xyz 500 -100 400 --rpy 180 0 0 --mm --degrees

    ik-geometric view arm.urdf --scene cell.yaml

    ik-geometric view --loop 3 3 3 1 1 --planar
    """
    units, turned = Units(degrees, mm), (rpy, quat_xyzw, quat_wxyz, direction)
    if sum(given is not None for given in (arm, chain, loop)) != 1:
        raise InputError("give one of ARM, --chain and --loop; try: ik-geometric view motoman_like")
    if importlib.util.find_spec("viser") is None:
        raise InputError('the 3D view needs the extra "viewer": pip install ".[viewer]" in a clone')

    if arm is not None:
        if planar:
            raise InputError("--planar goes with --chain or --loop")
        typed = any(text is not None for text in (xyz, *turned))
        target = parse_target(units, xyz, *turned) if typed else None
        aimed, offset = parse_axis(axis), parse_tool(tool, units)
        loaded = options.load_arm(
            arm, base, tip, xacro_args, package_paths, soft_limits, offset, gltf_up=gltf_up
        )
        settings: dict[str, Any] = {"tolerance": parse_tolerances(tolerance, units)}
        if seed is not None:
            settings["joints"] = parse_joints(seed, "--seed", loaded.model, units)
        if aimed is not None:
            settings.update(axis=aimed, match=_AIMING)
        if target is not None:
            target.check(None, settings["tolerance"])  # The panel can aim the axis later.
            partial = "position" if target.direction is None else _AIMING
            settings["match"] = partial if target.pose is None else "pose"
            settings["target"] = target.aimed_pose(aimed) if target.pose is None else target.pose
        if direction is not None and aimed is None:
            options.warn_of_sideways_tip(loaded.model)
        show = _arm_view(loaded, options.load_scene(loaded, scene, srdf, self_collision), settings)
    else:
        of_arms = seed, tolerance, base, tip, xacro_args, package_paths, tool, axis, soft_limits
        if any((*turned, *of_arms, scene, srdf, self_collision)):
            raise InputError("a chain takes only --xyz, for its tip, and --planar")
        lengths = parse_numbers(chain or loop or "", "the lengths") * units.length
        end = None if xyz is None else parse_numbers(xyz, "--xyz", 3 - planar) * units.length

        def show(page: Page) -> None:
            from ik_geometric.viewer import ChainView

            ChainView(page, lengths, loop is not None, planar, end)

    _serve(show, host, port, browser)


def _arm_view(arm: Arm, scene: Scene | None, settings: dict[str, Any]) -> Callable[[Page], None]:
    def show(page: Page) -> None:
        from ik_geometric.viewer import ArmView

        arm.warm_up()
        view = ArmView(page, arm, scene=scene or _default_scene(arm), **settings)
        reasons = list(dict.fromkeys(view.body.missing.values()))
        for reason in reasons[:_MOST_NOTES]:
            note(f"note: a mesh is left out: {reason}")
        if len(reasons) > _MOST_NOTES:
            note(f"note: and {len(reasons) - _MOST_NOTES} more")

    return show


def _default_scene(arm: Arm) -> Scene | None:
    from ik_geometric.viewer.opening import standing_scene

    try:
        return standing_scene(arm)
    except DescriptionError as error:
        note(f"note: collisions are not checked: {error}")
        return None


def _serve(show: Callable[[Page], None], host: str, port: int, browser: bool) -> None:
    import webbrowser

    from ik_geometric.viewer import Page

    with contextlib.suppress(KeyboardInterrupt), Page(host, port) as page:
        show(page)
        if not (host.startswith("127.") or host in ("localhost", "::1")):
            note("warning: the page has no password; anyone who can reach this address can use it")
        say(f"Serving {page.url} until Ctrl-C")
        # Without a desktop, a text browser would take over the terminal.
        desktop = sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys()
        if browser and desktop and sys.stdout.isatty():
            webbrowser.open(page.url)
        page.run()
