"""`ik-geometric view`: the 3D view of an arm, a chain or a loop, in a browser."""

from __future__ import annotations

import contextlib
import importlib.util
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer

from ik_geometric.arrays import Floats
from ik_geometric.cli import options
from ik_geometric.cli.jobs import plan_job_file
from ik_geometric.cli.output import ExitCode, note, say
from ik_geometric.cli.typed import (
    Units,
    parse_axis,
    parse_joints,
    parse_numbers,
    parse_target,
    parse_tilt,
    parse_tolerances,
    parse_tool,
)
from ik_geometric.errors import DescriptionError, InputError

if TYPE_CHECKING:
    from ik_geometric.arm import Arm
    from ik_geometric.collision.scene import Scene
    from ik_geometric.motion import MotionLimits
    from ik_geometric.viewer import Page
    from ik_geometric.viewer.drawing.body import Body

_CHAINS, _PAGE = "Chains and loops", "Page"
_MOST_NOTES = 3
_AIMING = "position_and_z_axis"
_option = partial(options.option, panel="Motion")


def command(
    arm: Annotated[
        str | None,
        typer.Argument(metavar="ARM", help="A URDF, xacro, MJCF or D-H file, or a bundled arm."),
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
    job: Annotated[
        Path | None, _option("--job", "FILE", "Plan this job in YAML, and play it.")
    ] = None,
    start: Annotated[
        str | None, _option("--start", "Q...", "The joint values from which the job starts.")
    ] = None,
    joint_limits: Annotated[
        Path | None, _option("--joint-limits", "FILE", "MoveIt's joint_limits.yaml.")
    ] = None,
    max_tilt: Annotated[
        float | None, _option("--max-tilt", "ANGLE", "Keep planned moves upright within this.")
    ] = None,
) -> None:
    """Drag a target in a browser, and watch every solution follow; or play a job.

    No real arm is moved. Without a collision option, the robot's own body and a floor are avoided.

    Examples:

    ik-geometric view motoman_like

    ik-geometric view arm.urdf --xyz 500 -100 400 --rpy 180 0 0 --mm --degrees

    ik-geometric view arm.urdf --scene cell.yaml

    ik-geometric view arm.urdf --scene cell.yaml --job job.yaml --start 0 0 0 0 1 0

    ik-geometric view --loop 3 3 3 1 1 --planar
    """
    units, turned = Units(degrees, mm), (rpy, quat_xyzw, quat_wxyz, direction)
    if sum(given is not None for given in (arm, chain, loop)) != 1:
        raise InputError("give one of ARM, --chain and --loop; try: ik-geometric view motoman_like")
    if importlib.util.find_spec("viser") is None:
        raise InputError('the 3D view needs the extra "viewer": pip install ".[viewer]" in a clone')

    if start is not None and job is None:
        raise InputError("--start goes with --job; --seed sets the solid arm")
    if job is not None:
        aims = (xyz, *turned, seed, tolerance, axis, max_tilt)
        if any(given is not None for given in aims):
            raise InputError("--job takes --start, and no target, --seed or --max-tilt")

    if arm is not None:
        from ik_geometric.motion import MotionLimits

        if planar:
            raise InputError("--planar goes with --chain or --loop")
        typed = any(text is not None for text in (xyz, *turned))
        target = parse_target(units, xyz, *turned) if typed else None
        aimed, offset = parse_axis(axis), parse_tool(tool, units)
        loaded = options.load_arm(
            arm, base, tip, xacro_args, package_paths, soft_limits, offset, gltf_up=gltf_up
        )
        limits = MotionLimits.from_arm(loaded, joint_limits)
        settings: dict[str, Any] = {
            "tolerance": parse_tolerances(tolerance, units),
            "limits": limits,
        }
        if max_tilt is not None:
            settings["max_tilt"] = parse_tilt(max_tilt, units)
        if seed is not None:
            settings["joints"] = parse_joints(seed, "--seed", loaded.model, units)
        if aimed is not None:
            settings.update(axis=aimed, match=_AIMING)
        if target is not None:
            target.check(None, settings["tolerance"])  # The panel can aim the axis later.
            part = "position" if target.direction is None else _AIMING
            settings["match"] = part if target.pose is None else "pose"
            settings["target"] = target.aimed_pose(aimed) if target.pose is None else target.pose
        if direction is not None and aimed is None:
            options.warn_of_sideways_tip(loaded.model)
        # A job gets no floor, so that it is the one that `plan` writes.
        obstacles = options.load_scene(loaded, scene, srdf, self_collision or job is not None)
        if job is None:
            show = _arm_view(loaded, obstacles, settings)
        else:
            begin = None if start is None else parse_joints(start, "--start", loaded.model, units)
            show = _job_view(loaded, obstacles, job, begin, limits)
    else:
        of_arms = seed, tolerance, base, tip, xacro_args, package_paths, tool, axis, soft_limits
        if any((*turned, *of_arms, scene, srdf, self_collision, job, joint_limits, max_tilt)):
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
        _note_missing_meshes(view.body)

    return show


def _job_view(
    arm: Arm, scene: Scene | None, path: Path, start: Floats | None, limits: MotionLimits
) -> Callable[[Page], None]:
    from ik_geometric.motion import PathError
    from ik_geometric.viewer import MotionView

    start = _default_start(arm, scene, path) if start is None else start
    try:
        job = plan_job_file(path, arm, start, scene, limits=limits)
    except PathError as error:
        note(f"No motion ({error.reason.name}): {error}")
        raise typer.Exit(ExitCode.NO_SOLUTION) from None
    return lambda page: _note_missing_meshes(MotionView(page, arm, job, limits=limits).body)


def _default_start(arm: Arm, scene: Scene | None, path: Path) -> Floats:
    """A job that ends at given joints is a cycle, and so starts there too."""
    from ik_geometric.motion import Move, load_job
    from ik_geometric.viewer.drawing.body import Body
    from ik_geometric.viewer.opening import opening_joints

    last = load_job(path, arm).steps[-1]
    if isinstance(last, Move) and np.ndim(last.goal) == 1:
        note("note: with no --start, the job starts at the joints where it ends")
        return np.asarray(last.goal)
    note("note: with no --start, the job starts at some free posture")
    return opening_joints(arm, Body(arm.model).size, scene)


def _note_missing_meshes(body: Body) -> None:
    reasons = list(dict.fromkeys(body.missing.values()))
    for reason in reasons[:_MOST_NOTES]:
        note(f"note: a mesh is left out: {reason}")
    if len(reasons) > _MOST_NOTES:
        note(f"note: and {len(reasons) - _MOST_NOTES} more")


def _default_scene(arm: Arm) -> Scene | None:
    from ik_geometric.viewer.opening import standing_scene

    try:
        return standing_scene(arm)
    except DescriptionError as error:
        note(f"note: collisions are not checked: {error}")
        return None


def _serve(show: Callable[[Page], None], host: str, port: int, browser: bool) -> None:
    from ik_geometric.viewer import Page

    with contextlib.suppress(KeyboardInterrupt), Page(host, port) as page:
        show(page)
        if not (host.startswith("127.") or host in ("localhost", "::1")):
            note("warning: the page has no password; anyone who can reach this address can use it")
        say(f"Serving {page.url} until Ctrl-C")
        if browser:
            page.open_in_browser()
        page.run()
