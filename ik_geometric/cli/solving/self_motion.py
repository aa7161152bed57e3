"""`ik-geometric solve --self-motion`: the whole curve of solutions, where a freedom is left."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.cli.output import fixed, print_json, print_table, say
from ik_geometric.cli.solving.query import Query
from ik_geometric.cli.solving.report import print_result
from ik_geometric.cli.typed import Target, Units
from ik_geometric.errors import InputError

DEFAULT_STEP = 0.05  # radians


def print_self_motion(
    query: Query, target: Target, step: float, units: Units, as_json: bool
) -> bool:
    """Whether any row is usable. Without an arc, a plain solve says why."""
    arm, lock = query.arm, query.lock or None
    if query.windings or query.tolerance or query.most:
        raise InputError("--self-motion takes no --windings, --tolerance or --max-solutions")
    pose = _pose(query, target)
    arcs = arm.self_motion(pose, step, query.seed, query.limits, lock, **query.aim)
    scales = units.joint_scales(arm.model)
    if not arcs:
        plain = query if target.direction is not None else replace(query, axis=None)
        result = plain.solve(target)
        if not len(result.q):
            print_result(plain, target, result, units, as_json, {"arcs": []})
            return False
        arcs = [q[None] for q in result.q]  # The curve has shrunk to points.
    # A row is marked rather than dropped, so that an arc stays one curve.
    free = None if query.scene is None else [query.scene.is_free(arc) for arc in arcs]
    summary = f"{len(arcs)} arc{'s' * (len(arcs) > 1)} of self-motion"
    solved = free is None or any(rows.any() for rows in free)
    if as_json:
        print_json(
            {
                "status": "OK" if solved else "IN_COLLISION",
                "message": summary,
                "units": units.names,
                "joint_names": arm.joint_names,
                "arcs": [arc / scales for arc in arcs],
                "free": free,
            }
        )
    else:
        say(f"{summary}{' within the limits' * query.limits}, nearest the seed first")
        rows = [[i + 1, *map(fixed, q / scales)] for i, arc in enumerate(arcs) for q in arc]
        headings = ["arc", *units.joint_headings(arm.model)]
        if free is not None:
            headings.append("")
            for row, clear in zip(rows, np.concatenate(free), strict=True):
                row.append("" if clear else "touches")
        print_table(headings, rows)
    return solved


def _pose(query: Query, target: Target) -> Floats:
    """A direction will do where the freedom is the spin about it."""
    if target.pose is not None:
        return target.pose
    if target.direction is None or len(query.arm.joint_names) - len(query.lock) != 6:
        raise InputError("--self-motion needs a whole pose, or a --direction with six free joints")
    return target.aimed_pose(query.axis)
