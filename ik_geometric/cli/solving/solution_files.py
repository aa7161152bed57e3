"""The solutions of many poses, written as they come: CSV, JSON lines or a NumPy array."""

from __future__ import annotations

import csv
import tempfile
from collections.abc import Iterable
from typing import IO, Any, NamedTuple

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.cli.output import csv_text, json_line
from ik_geometric.cli.typed import Units
from ik_geometric.description.model import Model


class Answer(NamedTuple):
    pose: int  # its place in the file, from 0
    label: str | None
    status: str
    q: Floats  # (k, n), in the output's units


def write_csv(file: IO[Any], answers: Iterable[Answer], model: Model, units: Units) -> None:
    """One row for each solution, and one with empty joints for a pose that has none."""
    writer = csv.writer(file, lineterminator="\n")
    joints = [csv_text(heading) for heading in units.joint_headings(model)]
    for pose, label, status, q in answers:
        if pose == 0:
            writer.writerow(
                ["pose", *["name"] * (label is not None), "status", "solution", *joints]
            )
        start = [pose, status] if label is None else [pose, csv_text(label), status]
        rows = [[*start, k, *values] for k, values in enumerate(q.tolist())]
        writer.writerows(rows or [[*start, "", *[""] * len(joints)]])


def write_json_lines(file: IO[Any], answers: Iterable[Answer], model: Model, units: Units) -> None:
    """One object for each pose, complete in itself."""
    shared = {"units": units.names, "joint_names": model.joint_names}
    for pose, label, status, q in answers:
        name = {} if label is None else {"name": label}
        document = {"pose": pose, **name, "status": status, **shared, "solutions": q}
        file.write(json_line(document) + "\n")


def write_array(file: IO[Any], answers: Iterable[Answer], model: Model, _units: Units) -> None:
    """(poses, K, joints), padded with NaN, where K is the most solutions of any pose."""
    joints, count, most = len(model.joint_names), 0, 1
    with tempfile.TemporaryFile() as spool:  # The shape comes first, but is known last.
        for answer in answers:
            spool.write(len(answer.q).to_bytes(4, "little") + answer.q.astype("<f8").tobytes())
            count, most = count + 1, max(most, len(answer.q))
        header = {"descr": "<f8", "fortran_order": False, "shape": (count, most, joints)}
        np.lib.format.write_array_header_1_0(file, header)
        padding = np.full(joints, np.nan, "<f8").tobytes()
        spool.seek(0)
        for _ in range(count):
            found = int.from_bytes(spool.read(4), "little")
            file.write(spool.read(found * len(padding)) + padding * (most - found))
