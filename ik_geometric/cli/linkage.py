"""`ik-geometric linkage`: the assemblies of a closed loop, its input-output curve, and paths."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from ik_geometric.cli.options import JsonOption
from ik_geometric.cli.output import ExitCode, note, print_json
from ik_geometric.errors import InputError, NoPathError
from ik_geometric.files.atomic import atomic_write

_CURVE, _PATH = "Input-output curve", "Path between two assemblies"
_FORMATS = ("png", "svg", "pdf")
_SWEEP_STEPS, _PATH_STEPS = 360, 50


def command(
    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE",
            help="A linkage in YAML, or a bundled one: rccc, bennett, slider_crank or five_bar.",
            show_default=False,
        ),
    ],
    inputs: Annotated[
        list[str] | None,
        typer.Option(
            "--input",
            metavar="NAME=VALUE",
            help="Hold these, such as theta1=40, in place of the file's inputs; repeatable.",
        ),
    ] = None,
    trace: Annotated[
        bool,
        typer.Option(
            "--trace",
            help="Sweep the first input, and list the branches and dead points.",
            rich_help_panel=_CURVE,
        ),
    ] = False,
    span: Annotated[
        tuple[str, str] | None,
        typer.Option(
            "--range",
            metavar="FROM TO",
            help="Its range; by default its limits, a revolution, or the loop's length each way.",
            rich_help_panel=_CURVE,
        ),
    ] = None,
    steps: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=100_000,
            help="Steps in the range (360), or rows of a path (50).",
            rich_help_panel=_CURVE,
        ),
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(
            metavar="IMAGE", help="Draw the curve as PNG, SVG or PDF.", rich_help_panel=_CURVE
        ),
    ] = None,
    outputs: Annotated[
        list[str] | None,
        typer.Option(
            "--output",
            metavar="NAME",
            help="A variable to draw; repeatable. By default those of the last pair.",
            rich_help_panel=_CURVE,
        ),
    ] = None,
    as_json: JsonOption = False,
    limits: Annotated[
        list[str] | None,
        typer.Option(
            "--limit",
            metavar="NAME=LOW:HIGH",
            help="A joint limit, such as theta2=-30:120; repeatable.",
        ),
    ] = None,
    start: Annotated[
        list[str] | None,
        typer.Option(
            "--from",
            metavar="NAME=VALUE",
            help="Where it starts, written like --to; by default the first assembly at the inputs.",
            rich_help_panel=_PATH,
        ),
    ] = None,
    goal: Annotated[
        list[str] | None,
        typer.Option(
            "--to",
            metavar="NAME=VALUE",
            help="An input at its end, or assembly=N to choose a row there; repeatable.",
            rich_help_panel=_PATH,
        ),
    ] = None,
    draw: Annotated[
        Path | None,
        typer.Option(
            metavar="IMAGE",
            help="Draw the mechanism along the path, or else as its input sweeps: moving in a "
            "GIF, or at six places in a PNG, SVG or PDF.",
        ),
    ] = None,
) -> None:
    """Assemble a closed loop of R, P and C pairs. Values are in the file's units.

    Example: ik-geometric linkage slider_crank --input d4=100 --plot curve.png
    """
    from ik_geometric.cli.linkages import arguments, report
    from ik_geometric.nbar.linkages.drawing import draw_motion
    from ik_geometric.nbar.linkages.file import load_linkage
    from ik_geometric.nbar.linkages.inputs import Variable, by_kind
    from ik_geometric.nbar.linkages.named_path import path_of
    from ik_geometric.nbar.linkages.plot import draw_curves, new_figure

    source = arguments.overridden(load_linkage(file), inputs, limits, start, goal)
    linkage, held = source.linkage, source.inputs
    traced = bool(trace or span or plot or (draw and not source.goal))
    if traced and not held:
        raise InputError("there is no input to sweep: name one, as in --input theta1=0")
    if outputs and not plot:
        raise InputError("--output chooses what --plot draws, so it needs --plot IMAGE")
    if plot:
        plot_format, figure = arguments.image_format(plot, "--plot", _FORMATS), new_figure()
        drawn = arguments.outputs_to_plot(source, held, outputs)
    if draw:
        draw_format, sheet = (
            arguments.image_format(draw, "--draw", ("gif", *_FORMATS)),
            new_figure(),
        )
        if draw == plot:
            raise InputError("--draw and --plot need different files")

    assemblies, traces, path, refusal = linkage.assemble(*by_kind(held)), None, None, ""
    if traced:
        driven = next(iter(held))
        values = arguments.swept_values(source, driven, span, steps or _SWEEP_STEPS)
        swept: dict[Variable, Any] = {**held, driven: values}
        traces = linkage.sweep(*by_kind(swept))
    if source.goal:
        try:
            path = path_of(source, steps or _PATH_STEPS)
        except NoPathError as error:
            refusal = report.in_file_terms(str(error))

    if as_json:
        document = report.document_of(source, held, assemblies, traces)
        print_json(document | (report.path_fields(source, path, refusal) if source.goal else {}))
    else:
        report.print_assemblies(source, held, assemblies)
        if traces is not None:
            report.print_branches(source, driven, traces)
        if source.goal:
            report.print_path(source, path, refusal)
    if plot and traces:
        draw_curves(figure, source.name, traces, driven, drawn, source.units)
        with atomic_write(plot, binary=True) as image:
            figure.savefig(image, format=plot_format, dpi=150)
        note(f"wrote {plot}")
    motion = path if source.goal else max(traces or (), key=len, default=None)
    if draw and motion:
        with atomic_write(draw, binary=True) as image:
            draw_motion(sheet, source, motion.theta, motion.d, image, draw_format)
        note(f"wrote {draw}")
    if refusal or not (traces if traced else path or assemblies):
        raise typer.Exit(ExitCode.NO_SOLUTION)
