"""`ik-geometric linkage`: the assemblies of a closed loop, and its input-output curve."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer

from ik_geometric.cli.options import JsonOption, assignments
from ik_geometric.cli.output import (
    ExitCode,
    fixed,
    note,
    print_fields,
    print_json,
    print_table,
    say,
)
from ik_geometric.errors import InputError
from ik_geometric.files.atomic import atomic_write

if TYPE_CHECKING:
    from ik_geometric.arrays import Floats
    from ik_geometric.nbar import Assemblies, Trace
    from ik_geometric.nbar.linkages.file import LinkageFile
    from ik_geometric.nbar.linkages.inputs import Variable

_CURVE = "Input-output curve"
_FORMATS = ("png", "svg", "pdf")


def command(
    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE",
            help="A linkage in YAML, or a bundled one: rccc, bennett or slider_crank.",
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
            help="Its range; by default a whole turn, or the loop's length either way.",
            rich_help_panel=_CURVE,
        ),
    ] = None,
    steps: Annotated[
        int,
        typer.Option(min=1, max=100_000, help="Steps in the range.", rich_help_panel=_CURVE),
    ] = 360,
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
) -> None:
    """Assemble a closed loop of R, P and C pairs. Values are in the file's units.

    Example: ik-geometric linkage slider_crank --input d4=100 --plot curve.png
    """
    from ik_geometric.nbar.linkages.file import load_linkage, read_labelled
    from ik_geometric.nbar.linkages.plot import draw_curves, new_figure

    source = load_linkage(file)
    linkage = source.linkage
    typed = assignments(inputs, "--input", "theta1=40")
    held = read_labelled(linkage.pairs, typed, source.units, "--input") or source.inputs
    traced = bool(trace or span or plot)
    if traced and not held:
        raise InputError("there is no input to sweep: name one, as in --input theta1=0")
    if outputs and not plot:
        raise InputError("--output chooses what --plot draws, so it needs --plot IMAGE")
    if plot:
        image_format, drawn, figure = _format(plot), _outputs(source, held, outputs), new_figure()

    assemblies = linkage.assemble(**_by_kind(held))
    traces: Sequence[Trace] = ()
    if traced:
        driven = next(iter(held))
        traces = linkage.sweep(**_by_kind({**held, driven: _values(source, driven, span, steps)}))

    if as_json:
        print_json(_document(source, held, assemblies, traces if traced else None))
    else:
        _print_assemblies(source, held, assemblies)
        if traced:
            _print_branches(source, driven, traces)
    if plot and traces:
        draw_curves(figure, source.name, traces, driven, drawn, source.units)
        with atomic_write(plot, binary=True) as image:
            figure.savefig(image, format=image_format, dpi=150)
        note(f"wrote {plot}")
    if not len(traces if traced else assemblies):
        raise typer.Exit(ExitCode.NO_SOLUTION)


def _by_kind(inputs: Mapping[Variable, Any]) -> dict[str, dict[int, Any]]:
    return {
        kind: {variable.pair: value for variable, value in inputs.items() if variable.kind == kind}
        for kind in ("theta", "d")
    }


def _format(plot: Path) -> str:
    suffix = plot.suffix[1:].lower()
    if suffix not in _FORMATS:
        raise InputError(f"--plot needs a name that ends in .png, .svg or .pdf, not {plot}")
    return suffix


def _outputs(
    source: LinkageFile, held: Mapping[Variable, float], labels: Sequence[str] | None
) -> list[Variable]:
    from ik_geometric.nbar.linkages.file import variable_named
    from ik_geometric.nbar.linkages.inputs import variables_of

    pairs = source.linkage.pairs
    if labels:
        return [variable_named(pairs, label, "--output") for label in labels]
    others = [variable for variable in variables_of(pairs) if variable not in held] or list(held)
    # The last and the first pair are the two on the frame.
    output = others[0 if next(iter(held)).pair == len(pairs) - 1 else -1]
    return [variable for variable in others if variable.pair == output.pair]


def _values(
    source: LinkageFile, driven: Variable, span: tuple[str, str] | None, steps: int
) -> Floats:
    if span:
        start, stop = (source.units.read(driven.kind, end, "--range") for end in span)
        if start == stop:
            raise InputError("--range needs two different values")
    elif driven.kind == "theta":
        start, stop = -np.pi, np.pi
    else:
        stop = 1.05 * float(np.abs(source.linkage.bars.lengths).sum()) or 1.0
        start = -stop
    return np.linspace(start, stop, steps + 1)


def _print_assemblies(
    source: LinkageFile, held: Mapping[Variable, float], assemblies: Assemblies
) -> None:
    from ik_geometric.nbar.linkages.inputs import variables_of

    linkage, units = source.linkage, source.units
    inputs = [f"{v.label} = {value / units.scale(v.kind):g}" for v, value in held.items()]
    fields = {
        "linkage": source.name,
        "pairs": linkage.pairs,
        "mobility": linkage.mobility,
        "units": ", ".join(filter(None, (units.angle, units.length))),
        "inputs": ", ".join(inputs) or "none",
        "result": assemblies.message,
    }
    print_fields(fields)
    if len(held) > linkage.mobility and not len(assemblies):
        note(
            "There are more inputs than the mobility. If the loop should move thanks to special "
            "dimensions, give them to twelve digits."
        )
    if len(assemblies):
        variables = variables_of(linkage.pairs)
        columns = [getattr(assemblies, v.kind)[:, v.pair] / units.scale(v.kind) for v in variables]
        rows = [
            [*map(fixed, values), "singular" if singular else ""]
            for *values, singular in zip(*columns, assemblies.singular, strict=True)
        ]
        say()
        print_table([*(variable.label for variable in variables), ""], rows)


def _print_branches(source: LinkageFile, driven: Variable, traces: Sequence[Trace]) -> None:
    say()
    if not traces:
        say(f"{driven.label} drives no assembly in this range")
    scale = source.units.scale(driven.kind)
    for number, trace in enumerate(traces, 1):
        (first, last), (before, after) = trace.inputs[[0, -1]] / scale, trace.ends
        say(
            f"branch {number}: {driven.label} from {fixed(first)} ({before.value}) "
            f"to {fixed(last)} ({after.value})"
        )
        if len(trace.change_points):
            say(f"  change points at {', '.join(map(fixed, trace.change_points / scale))}")


def _document(
    source: LinkageFile,
    held: Mapping[Variable, float],
    assemblies: Assemblies,
    traces: Sequence[Trace] | None,
) -> dict[str, object]:
    units = source.units
    document: dict[str, object] = {
        "name": source.name,
        "pairs": source.linkage.pairs,
        "mobility": source.linkage.mobility,
        "units": {"angle": units.angle, "length": units.length or None},
        "inputs": {v.label: value / units.scale(v.kind) for v, value in held.items()},
        "status": assemblies.status.name,
        "message": assemblies.message,
        "complete": assemblies.complete,
        "theta": assemblies.theta / units.scale("theta"),
        "d": assemblies.d,
        "singular": assemblies.singular,
    }
    if traces is not None:
        scale = units.scale(next(iter(held)).kind)
        document["branches"] = [
            {
                "inputs": trace.inputs / scale,
                "theta": trace.theta / units.scale("theta"),
                "d": trace.d,
                "ends": [end.name for end in trace.ends],
                "dead_points": trace.dead_points / scale,
                "change_points": trace.change_points / scale,
            }
            for trace in traces
        ]
    return document
