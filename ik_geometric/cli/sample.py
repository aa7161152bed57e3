"""`ik-geometric sample`: random shapes of a chain or a loop."""

from __future__ import annotations

import sys
from contextlib import ExitStack
from pathlib import Path
from typing import IO, TYPE_CHECKING, Annotated, Any

import numpy as np
import typer

from ik_geometric.arrays import Floats
from ik_geometric.cli.output import ExitCode, json_line, note
from ik_geometric.cli.typed import Units, parse_numbers, split_numbers
from ik_geometric.errors import InputError
from ik_geometric.files.atomic import atomic_write

if TYPE_CHECKING:
    from ik_geometric.chains import Space

TABLES, PICTURES = (".csv", ".json", ".npy"), (".png", ".svg", ".pdf")


def _numbers(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


def command(
    lengths: Annotated[
        list[str], typer.Argument(metavar="LENGTH...", help="One for each link, in any one unit.")
    ],
    repeat: Annotated[int, typer.Option(min=1, help="Repeat the lengths this many times.")] = 1,
    max_lengths: Annotated[
        str | None, _numbers("LENGTH...", "Let each link extend up to this, in space.")
    ] = None,
    planar: Annotated[bool, typer.Option("--planar", help="Hinges in a plane.")] = False,
    tip: Annotated[
        str | None, _numbers("X Y [Z]", "An open chain from the origin to here, not a loop.")
    ] = None,
    before_tip: Annotated[str | None, _numbers("X Y [Z]", "Where the last link starts.")] = None,
    direction: Annotated[
        str | None, _numbers("X Y Z", "The axis of a cone for the link before the last.")
    ] = None,
    angle: Annotated[str | None, _numbers("ANGLE", "That link's angle from the axis.")] = None,
    degrees: Annotated[bool, typer.Option("--degrees", help="--angle is in degrees.")] = False,
    count: Annotated[int, typer.Option("--count", "-n", min=1, help="How many shapes.")] = 12,
    uniform: Annotated[bool, typer.Option("--uniform", help="Slower, but unbiased.")] = False,
    seed: Annotated[int | None, typer.Option(min=0, help="Makes the shapes repeatable.")] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write a .csv, .json or .npy file.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(help="Draw the first 12 in a .png, .svg or .pdf file.")
    ] = None,
) -> None:
    """Draw random shapes of a closed loop, or of a chain that reaches a point.

    Without --output or --plot, the shapes are printed as CSV.

    Examples:

    ik-geometric sample 1 --repeat 100 -n 1000 --uniform -o loops.npy

    ik-geometric sample 3 3 3 1 1 --planar --plot pentagons.png

    ik-geometric sample 10 12 13 27 --tip 0 12 16 -o shapes.csv
    """
    table = _suffix(output, "--output", TABLES) if output else ".csv"
    picture = _suffix(plot, "--plot", PICTURES) if plot else ""
    shortest = _repeated(" ".join(lengths), "lengths", repeat)
    longest = None if max_lengths is None else _repeated(max_lengths, "--max-lengths", repeat)
    opening = (
        None if angle is None else parse_numbers(angle, "--angle", 1)[0] * Units(degrees).angle
    )
    space = _space(shortest, longest, planar, tip, before_tip, direction, opening)
    if not space.components:
        note(f"no shape: {space.message}")
        raise typer.Exit(ExitCode.NO_SOLUTION)

    with ExitStack() as files:  # both are opened first, so that a bad path costs neither
        data = files.enter_context(atomic_write(output, table == ".npy")) if output else sys.stdout
        image = files.enter_context(atomic_write(plot, binary=True)) if plot else None
        shapes = space.sample(count, seed, uniform)
        if image:
            from ik_geometric.chains.plot import plot_shapes

            plot_shapes(space, shapes).savefig(image, format=picture[1:], dpi=110)
        if output or not plot:
            _write(data, table, space, shapes)
    law = f"uniform ({space.uniform_method})" if uniform else "not uniform"
    note(f"shapes: {count}, {law}; points in each: {space.point_count}; {space.message}")


def _suffix(path: Path, option: str, known: tuple[str, ...]) -> str:
    if path.suffix.lower() not in known:
        raise InputError(f"{option} must end in one of {', '.join(known)}, not be {path.name!r}")
    return path.suffix.lower()


def _repeated(text: str, what: str, repeat: int) -> Floats:
    from ik_geometric.chains import MAX_LINKS

    words = split_numbers(text)
    for link, word in enumerate(words):
        parse_numbers(word, f"{what}, link {link}")
    if len(words) * repeat > MAX_LINKS:
        raise InputError(f"that is {len(words) * repeat:,} links; the limit is {MAX_LINKS:,}")
    return np.tile(parse_numbers(text, what), repeat if words else 1)


def _space(
    lengths: Floats,
    max_lengths: Floats | None,
    planar: bool,
    tip: str | None,
    before_tip: str | None,
    direction: str | None,
    angle: float | None,
) -> Space[Any]:
    from ik_geometric.chains import PlanarChain, PlanarLoop, SpatialLoop, SphericalChain

    cone = direction is not None or angle is not None
    if planar and (cone or max_lengths is not None):
        raise InputError("--direction, --angle and --max-lengths cannot be used with --planar")
    if cone and before_tip is None:
        raise InputError("--direction and --angle need --before-tip and --tip")
    if tip is None:
        if before_tip is not None:
            raise InputError("--before-tip needs --tip")
        return PlanarLoop(lengths) if planar else SpatialLoop(lengths, max_lengths)
    chain = PlanarChain(lengths) if planar else SphericalChain(lengths, max_lengths)
    end = parse_numbers(tip, "--tip", chain.dimension)
    if before_tip is None:
        return chain.reach(end)
    start = parse_numbers(before_tip, "--before-tip", chain.dimension)
    if isinstance(chain, PlanarChain):
        return chain.place_last_link(start, end)
    axis = None if direction is None else parse_numbers(direction, "--direction", 3)
    return chain.place_last_link(start, end, axis, angle)


def _write(file: IO[Any], suffix: str, space: Space[Any], shapes: Floats) -> None:
    if suffix == ".npy":
        np.save(file, shapes)
    elif suffix == ".json":
        document = {"components": space.components, "edges": space.edges, "shapes": shapes}
        file.write(json_line(document) + "\n")
    else:
        file.write(",".join(["shape", "point", *"xyz"[: space.dimension]]) + "\n")
        for index, shape in enumerate(shapes):
            rows = enumerate(shape.tolist())
            file.writelines(f"{index},{j},{','.join(map(repr, point))}\n" for j, point in rows)
