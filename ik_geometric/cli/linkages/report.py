"""What the command prints, in the file's units."""

import re
from collections.abc import Mapping, Sequence

from ik_geometric.cli.output import fixed, note, print_fields, print_table, say
from ik_geometric.nbar import Assemblies, LinkagePath, Trace
from ik_geometric.nbar.linkages.file import LinkageFile
from ik_geometric.nbar.linkages.inputs import Variable, variables_of
from ik_geometric.solvers.result import Status

_CANNOT_CLOSE = Status.UNREACHABLE, Status.NOT_FOUND


def print_assemblies(
    source: LinkageFile, held: Mapping[Variable, float], assemblies: Assemblies
) -> None:
    linkage, units = source.linkage, source.units
    inputs = [f"{v.label} = {value / units.scale(v.kind):g}" for v, value in held.items()]
    limits = [f"{label} from {low:g} to {high:g}" for label, (low, high) in _limits(source).items()]
    fields = {
        "linkage": source.name,
        "pairs": linkage.pairs,
        "mobility": linkage.mobility,
        "units": ", ".join(filter(None, (units.angle, units.length))),
        "inputs": ", ".join(inputs) or "none",
        **({"limits": ", ".join(limits)} if limits else {}),
        "method": assemblies.method,
        "result": in_file_terms(assemblies.message),
    }
    print_fields(fields)
    if len(held) > linkage.mobility and assemblies.status in _CANNOT_CLOSE:
        note(
            "There are more inputs than the mobility. If the loop should move thanks to special "
            "dimensions, give them to twelve digits."
        )
    if len(assemblies):
        _print_rows(source, assemblies, ["singular" if s else "" for s in assemblies.singular])


def print_path(source: LinkageFile, path: LinkagePath | None, refusal: str) -> None:
    say(f"\n{refusal}" if path is None else f"\npath in {len(path)} rows")
    if path is not None:
        _print_rows(source, path, [""] * len(path))


def path_fields(source: LinkageFile, path: LinkagePath | None, refusal: str) -> dict[str, object]:
    if path is None:
        return {"path": None, "path_message": refusal}
    return {"path": {"theta": path.theta / source.units.scale("theta"), "d": path.d}}


def _print_rows(source: LinkageFile, rows: Assemblies | LinkagePath, remarks: list[str]) -> None:
    variables = variables_of(source.linkage.pairs)
    columns = [getattr(rows, v.kind)[:, v.pair] / source.units.scale(v.kind) for v in variables]
    cells = [
        [*map(fixed, values), remark] for *values, remark in zip(*columns, remarks, strict=True)
    ]
    say()
    print_table([*(variable.label for variable in variables), ""], cells)


def in_file_terms(message: str) -> str:
    """Python's theta[0] is a file's theta1."""
    return re.sub(r"\b(theta|d)\[(\d+)\]", lambda name: f"{name[1]}{int(name[2]) + 1}", message)


def _limits(source: LinkageFile) -> dict[str, list[float]]:
    linkage = source.linkage
    ranges = {"theta": linkage.theta_limits, "d": linkage.d_limits}
    return {
        v.label: [end / source.units.scale(v.kind) for end in ranges[v.kind][v.pair]]
        for v in variables_of(linkage.pairs)
        if v.pair in ranges[v.kind]
    }


def print_branches(source: LinkageFile, driven: Variable, traces: Sequence[Trace]) -> None:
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


def document_of(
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
        "limits": _limits(source),
        "method": assemblies.method,
        "message": in_file_terms(assemblies.message),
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
