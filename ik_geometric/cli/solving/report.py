"""The solutions of one target, for people or as JSON, and what to try when there are none."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from ik_geometric.cli.output import fixed, note, print_json, print_table, say
from ik_geometric.cli.solving.query import Query
from ik_geometric.cli.typed import BEYOND_ANY_ARM, Target, Units

if TYPE_CHECKING:
    from ik_geometric.solvers.result import IKResult, NearMiss


def print_result(
    query: Query,
    target: Target,
    result: IKResult,
    units: Units,
    as_json: bool,
    more_fields: Mapping[str, object] | None = None,
) -> None:
    miss, model, kept = result.near_miss, query.arm.model, slice(query.most)
    message = result.message if miss is None else _miss_in_words(miss, units)
    if as_json:
        sizes = (units.length, units.angle)
        near_miss = miss and {
            "error": [miss.metres / units.length, miss.radians / units.angle],
            "tolerance": [value / size for value, size in zip(miss.tolerance, sizes, strict=True)],
        }
        print_json(
            {
                "status": result.status.name,
                "message": message,
                "units": units.names,
                "joint_names": model.joint_names,
                "solutions": result.q[kept] / units.joint_scales(model),
                "singular": result.singular[kept],
                "errors": result.errors[kept] / sizes,
                "near_miss": near_miss,
                "contact": result.contact,
                **(more_fields or {}),
            }
        )
    elif len(result.q):
        _print_solutions(query, target, result, units)
    else:
        say(f"No solution ({result.status.name}): {message}")
        for hint in () if miss else _hints(query, target, result, units):
            note(f"hint: {hint}")


def _miss_in_words(miss: NearMiss, units: Units) -> str:
    length, angle = miss.tolerance[0] / units.length, miss.tolerance[1] / units.angle
    turn = f" and {miss.radians / units.angle:.2g} {units.angle_name}" if angle else ""
    return (
        f"the nearest posture{', with a joint on its limit,' * miss.on_limit} misses the target by "
        f"{miss.metres / units.length:.2g} {units.length_name}{turn}; "
        f"--tolerance {length:.3g} {angle:.3g} would accept it"
    )


def table_hint(query: Query, target: Target, units: Units) -> str | None:
    """For one unsolved pose of a file."""
    result = query.solve(target)
    if result.contact:
        return result.message
    if miss := result.near_miss:
        return _miss_in_words(miss, units)
    return next(_hints(query, target, result, units), None)


def _print_solutions(query: Query, target: Target, result: IKResult, units: Units) -> None:
    model, shown = query.arm.model, result.q[: query.most]
    headings = ["#", *units.joint_headings(model)]
    rows = [[i + 1, *map(fixed, q / units.joint_scales(model))] for i, q in enumerate(shown)]
    if query.tolerance:
        headings += [f"off by ({units.length_name})", f"off by ({units.angle_name})"]
        for row, (length, angle) in zip(rows, result.errors, strict=False):
            row += [f"{length / units.length:.2e}", f"{angle / units.angle:.2e}"]
    if result.singular[: query.most].any():
        headings.append("")
        for row, singular in zip(rows, result.singular, strict=False):
            row.append("singular" if singular else "")
    count = f"{len(shown)} of " * (len(shown) < len(result.q)) + f"{len(result.q)} solution"
    free = " (orientation free)" * (target.rotation is None and target.direction is None)
    where = " within the limits" * query.limits + ", free of collisions" * (query.scene is not None)
    say(f"{count}{'s' * (len(result.q) > 1)}{where}{free}, nearest the seed first")
    print_table(headings, rows)


def _hints(query: Query, target: Target, result: IKResult, units: Units) -> Iterator[str]:
    from ik_geometric.solvers.result import Status

    if result.status == Status.OUTSIDE_LIMITS:
        yield "--ignore-limits shows the solutions outside the limits"
    elif result.status == Status.IN_COLLISION:
        yield "a pair that may touch belongs in the scene file's `allow`, or in the --srdf"
    elif not units.mm and abs(target.position).max() > BEYOND_ANY_ARM:
        yield "lengths are in metres; add --mm for millimetres"
    elif target.rotation is not None and len(query.arm.joint_names) - len(query.lock) < 6:
        yield "try a larger --tolerance LENGTH ANGLE, or --xyz alone or with --direction"
