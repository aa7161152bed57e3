"""`ik-geometric reach`: compute a reachability map, save it, and plot a slice."""

from __future__ import annotations

import contextlib
import importlib.util
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ik_geometric.cli import options
from ik_geometric.cli.output import ExitCode, note, print_fields, print_json
from ik_geometric.cli.typed import Units, parse_axis, parse_numbers, parse_tool
from ik_geometric.errors import InputError
from ik_geometric.files.atomic import atomic_write
from ik_geometric.files.text import listed, quoted
from ik_geometric.reach import Grid, ReachMap, compute_map, load_map, plot_slice, save_map
from ik_geometric.reach.compute import DIRECTIONS, ROLLS, default_grid
from ik_geometric.reach.grid import AXES

if TYPE_CHECKING:
    from ik_geometric.arm import Arm

_MAP, _PLOT = "Map", "Plot"
_PICTURES = (".png", ".svg", ".pdf")
_NO_MATPLOTLIB = 'a plot needs matplotlib: install the extra "plot", or pip install matplotlib'
_option = partial(options.option, panel=_MAP)


def command(
    arm: options.ArmArgument,
    output: Annotated[
        Path | None, _option("--output -o", "FILE", "An .npz file; by default ARM_reach.npz.")
    ] = None,
    spacing: Annotated[
        float | None,
        _option("--spacing", "LENGTH", "Between positions; by default to suit the arm."),
    ] = None,
    box: Annotated[
        tuple[float, float, float, float, float, float] | None,
        _option("--box", "X Y Z X Y Z", "Lower and upper corner; by default the whole reach."),
    ] = None,
    directions: Annotated[
        int, _option("--directions", "N", "Directions of the tip's z axis.")
    ] = DIRECTIONS,
    aimed: options.AxisOption = None,
    rolls: Annotated[int, _option("--rolls", "N", "Turns about each direction.")] = ROLLS,
    match: Annotated[
        str | None,
        _option("--match", "WHAT", "pose, position_and_z_axis or position; by default the most."),
    ] = None,
    scheduler: Annotated[
        str | None, _option("--scheduler", "ADDRESS", "Run the chunks on this Dask cluster.")
    ] = None,
    plot: Annotated[
        Path | None,
        _option("--plot", "FILE", "A .png, .svg or .pdf; by default beside the map.", panel=_PLOT),
    ] = None,
    cut: Annotated[
        str | None,
        _option("--slice", "AXIS=VALUE", "The layer to plot; by default y=0.", panel=_PLOT),
    ] = None,
    no_plot: Annotated[
        bool, typer.Option("--no-plot", help="Only save the map.", rich_help_panel=_PLOT)
    ] = False,
    scene: options.SceneOption = None,
    self_collision: options.SelfCollisionOption = False,
    srdf: options.SrdfOption = None,
    base: options.BaseOption = None,
    tip: options.TipOption = None,
    tool: options.ToolOption = None,
    xacro_args: options.XacroArgsOption = None,
    package_paths: options.PackagePathOption = None,
    soft_limits: options.SoftLimitsOption = False,
    degrees: options.DegreesOption = False,
    mm: options.MmOption = False,
    as_json: options.JsonOption = False,
    gltf_up: options.GltfUpOption = None,
) -> None:
    """Map which orientations the tip can take at each point, within the joint limits.

    Give a saved map in place of ARM to plot another slice of it. Collisions count only with
    --scene, --self-collision or --srdf.

    Examples:

    ik-geometric reach motoman_like

    ik-geometric reach arm.urdf --spacing 20 --mm -o arm.npz --scheduler tcp://127.0.0.1:8786

    ik-geometric reach arm.npz --slice z=0.4 --plot table.png
    """
    units, saved = Units(degrees, mm), arm.lower().endswith(".npz")
    axis, at = _parse_slice(cut, units)
    path = Path(arm) if saved else output or Path(f"{Path(arm).stem}_reach.npz")
    if path.suffix.lower() != ".npz":
        raise InputError(f"--output must end in .npz, but is {quoted(str(path))}")
    picture = _picture_path(path, plot, cut is not None, no_plot)

    if saved:
        given: tuple[object, ...] = (
            output,
            box,
            match,
            scheduler,
            base,
            tip,
            tool,
            aimed,
            xacro_args,
            soft_limits,
        )
        given += (scene, self_collision, srdf)
        if any(given) or (spacing, directions, rolls) != (None, DIRECTIONS, ROLLS):
            raise InputError(
                "a saved map takes only --plot and --slice; give the arm for a new one"
            )
        reach = load_map(path)
    else:
        offset = parse_tool(tool, units, parse_axis(aimed))
        loaded = options.load_arm(
            arm, base, tip, xacro_args, package_paths, soft_limits, offset, gltf_up=gltf_up
        )
        step = None if spacing is None else spacing * units.length
        corners = [value * units.length for value in box or ()]
        grid = Grid.between(corners[:3], corners[3:], step) if box else default_grid(loaded, step)
        if axis is not None and at is not None:
            grid.layer(AXES.index(axis), at)
        for target in filter(None, (path, picture)):
            _check_writable(target)
        settings = {
            "directions": directions,
            "rolls": rolls,
            "match": match,
            "scene": options.load_scene(loaded, scene, srdf, self_collision),
        }
        reach = _compute_with_bar(loaded, grid, scheduler, settings)
        save_map(reach, path)

    if picture is not None:
        with atomic_write(picture, binary=True) as file:
            plot_slice(reach, axis, at).savefig(file, format=picture.suffix[1:].lower())
    _report(reach, path, picture, units, as_json)
    if not reach.counts.any():
        note("hint: nothing was reached; try --match position, or a --box in a planar arm's plane")
        raise typer.Exit(ExitCode.NO_SOLUTION)


def _parse_slice(text: str | None, units: Units) -> tuple[str | None, float | None]:
    if text is None:
        return None, None
    axis, equals, value = text.lower().replace(" ", "").partition("=")
    if axis not in AXES:
        raise InputError(f"write --slice like z=0.4, not {quoted(text)}")
    return axis, float(parse_numbers(value, "--slice", 1)[0]) * units.length if equals else None


def _picture_path(path: Path, plot: Path | None, sliced: bool, no_plot: bool) -> Path | None:
    asked = plot is not None or sliced
    if no_plot:
        if asked:
            raise InputError("--no-plot cannot go with --plot or --slice")
        return None
    if plot is not None and plot.suffix.lower() not in _PICTURES:
        raise InputError(f"--plot must end in {listed(_PICTURES)}, but is {quoted(str(plot))}")
    if importlib.util.find_spec("matplotlib") is None:
        if asked:
            raise InputError(_NO_MATPLOTLIB)
        note(f"note: {_NO_MATPLOTLIB}")
        return None
    return plot or path.with_suffix(".png")


def _check_writable(path: Path) -> None:
    """Begin a write and abandon it, so that a bad path does not cost the whole run."""
    with contextlib.suppress(InterruptedError), atomic_write(path):
        raise InterruptedError


def _compute_with_bar(
    arm: Arm, grid: Grid, scheduler: str | None, settings: dict[str, Any]
) -> ReachMap:
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Starting" if scheduler is None else "Waiting for workers", total=None)

        def advance(done: int, total: int) -> None:
            bar.update(task, description=f"Solving {total:,} cells", completed=done, total=total)

        return compute_map(arm, grid, scheduler=scheduler, progress=advance, **settings)


def _report(reach: ReachMap, path: Path, picture: Path | None, units: Units, as_json: bool) -> None:
    grid, orientations = reach.grid, len(reach.rotations)
    cells, poses = int((reach.counts > 0).sum()), int(reach.counts.sum(dtype="u8"))
    if as_json:
        print_json(
            {
                "arm": reach.arm,
                "match": reach.match,
                "complete": reach.complete,
                "collision_free": reach.collision_free,
                "units": units.names,
                "origin": grid.origin / units.length,
                "spacing": grid.spacing / units.length,
                "shape": grid.shape,
                "orientations": orientations,
                "cells_reached": cells,
                "poses_reached": poses,
                "volume": reach.volume / units.length**3,
                "map": str(path),
                "plot": None if picture is None else str(picture),
            }
        )
        return
    apart = f"{grid.spacing / units.length:g} {units.length_name} apart"
    fields = {
        "arm": f"{reach.arm}, from {reach.base} to {reach.tip}",
        "positions": f"{' x '.join(map(str, grid.shape))}, {apart}",
        "orientations": f"{orientations}, matching {reach.match}" if orientations > 1 else "",
        "reached": f"{poses:,} targets in {cells:,} cells ({reach.volume:.3g} cubic metres)",
        "collisions": "avoided" if reach.collision_free else "not checked",
        "misses": "" if reach.complete else "come from a search, so some may be reachable",
        "map": path,
        "plot": picture,
    }
    print_fields({label: value for label, value in fields.items() if value})
