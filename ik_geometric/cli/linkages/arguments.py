"""What is typed, in the file's units, as the library's arguments."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.cli.options import assignments
from ik_geometric.errors import InputError
from ik_geometric.files.text import listed
from ik_geometric.nbar.linkages.file import LinkageFile, read_end, read_labelled, variable_named
from ik_geometric.nbar.linkages.inputs import Variable, by_kind, variables_of

Typed = Sequence[str] | None


def overridden(
    source: LinkageFile, inputs: Typed, limits: Typed, start: Typed, goal: Typed
) -> LinkageFile:
    """The file, with what was typed in place of its own."""
    pairs, units, ranges = source.linkage.pairs, source.units, {}
    for label, text in assignments(limits, "--limit", "theta2=-30:120").items():
        variable = variable_named(pairs, label, "a name in --limit")
        ranges[variable] = units.read_range(
            variable.kind, text.split(":"), f"--limit {label}=LOW:HIGH"
        )
    held = read_labelled(pairs, assignments(inputs, "--input", "theta1=40"), units, "--input")
    first, last = (
        read_end(pairs, assignments(typed, option, "theta1=40"), units, option) if typed else own
        for typed, option, own in ((start, "--from", source.start), (goal, "--to", source.goal))
    )
    if first and not last:
        raise InputError("--from starts a path, so it needs --to NAME=VALUE")
    linkage = source.linkage.with_limits(*by_kind(ranges))
    return replace(source, linkage=linkage, inputs=held or source.inputs, start=first, goal=last)


def image_format(image: Path, option: str, formats: Sequence[str]) -> str:
    suffix = image.suffix[1:].lower()
    if suffix not in formats:
        endings = listed([f".{each}" for each in formats])
        raise InputError(f"{option} needs a name that ends in one of {endings}, not {image}")
    return suffix


def outputs_to_plot(
    source: LinkageFile, held: Mapping[Variable, float], labels: Sequence[str] | None
) -> list[Variable]:

    pairs = source.linkage.pairs
    if labels:
        return [variable_named(pairs, label, "--output") for label in labels]
    others = [variable for variable in variables_of(pairs) if variable not in held] or list(held)
    # The last and the first pair are the two on the frame.
    output = others[0 if next(iter(held)).pair == len(pairs) - 1 else -1]
    return [variable for variable in others if variable.pair == output.pair]


def swept_values(
    source: LinkageFile, driven: Variable, span: tuple[str, str] | None, steps: int
) -> Floats:
    if span:
        start, stop = (source.units.read(driven.kind, end, "--range") for end in span)
        if start == stop:
            raise InputError("--range needs two different values")
        return np.linspace(start, stop, steps + 1)
    linkage, half = source.linkage, np.pi
    if driven.kind == "d":
        half = 1.05 * float(np.abs(linkage.bars.lengths).sum()) or 1.0
    limits = linkage.theta_limits if driven.kind == "theta" else linkage.d_limits
    low, high = limits.get(driven.pair, (-np.inf, np.inf))
    start = low if np.isfinite(low) else min(-half, high - 2 * half)
    stop = high if np.isfinite(high) else max(half, low + 2 * half)
    if start == stop:
        raise InputError(f"the limits of {driven.label} leave it no range to sweep")
    return np.linspace(start, stop, steps + 1)
