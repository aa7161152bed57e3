"""`ik-geometric solve --poses`: a file of poses in, a file of solutions out, a block at a time."""

from __future__ import annotations

import signal
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.cli.output import note
from ik_geometric.cli.solving.query import Query, target_in
from ik_geometric.cli.solving.report import table_hint
from ik_geometric.cli.solving.solution_files import Answer, write_array, write_csv, write_json_lines
from ik_geometric.cli.typed import Target, Units
from ik_geometric.errors import InputError
from ik_geometric.files.atomic import atomic_write
from ik_geometric.files.pose_file import PoseFormat, read_poses

_WRITERS = {".npy": write_array, ".jsonl": write_json_lines}
_MISLEADING = (".json", ".npz", ".xls", ".xlsx", ".ods", ".tsv", ".yaml", ".yml", ".urdf", ".xacro")


def solve_table(
    query: Query,
    poses: Path,
    form: PoseFormat,
    direction: Floats | None,
    output: Path | None,
    units: Units,
    as_json: bool,
) -> bool:
    """Whether every pose was solved. `output` is replaced only once it is complete.

    A `direction` holds for every pose.
    """
    model, suffix = query.arm.model, output.suffix.lower() if output else ""
    if suffix in _MISLEADING or (as_json and suffix in (".csv", ".npy")):
        kinds = ".jsonl, as it has one JSON object a line" if as_json else ".csv, .jsonl or .npy"
        raise InputError(f"end the output's name in {kinds}, not {suffix}")
    write = _WRITERS.get(suffix, write_json_lines if as_json else write_csv)
    statuses: Counter[str] = Counter()
    first_unsolved: dict[int, Target] = {}

    def answers(report: Callable[[float | None, int], None]) -> Iterator[Answer]:
        index, before = 0, 0.0
        for block in read_poses(poses, form):
            if direction is not None:
                block = replace(block, directions=np.tile(direction, (len(block.poses), 1)))
            for i, (status, q) in enumerate(query.solve_block(block)):
                if not len(q) and not first_unsolved:
                    first_unsolved[index] = target_in(block, i)
                statuses[status.name] += 1
                label = None if block.labels is None else block.labels[i]
                yield Answer(index, label, status.name, q / scales)
                index += 1
                share = (i + 1) / len(block.poses)
                report(block.progress and before + share * (block.progress - before), index)
            before = block.progress or 0.0

    scales = units.joint_scales(model)
    destination = atomic_write(output, write is write_array) if output else nullcontext(sys.stdout)
    # A bar would be torn by results that go to the same screen.
    visible = sys.stderr.isatty() and (output is not None or not sys.stdout.isatty())
    with _unwinding_on_terminate(), destination as file, _progress(visible) as report:
        write(file, answers(report), model, units)
        file.flush()
    total, solved_count = statuses.total(), statuses.pop("OK", 0)
    others = "".join(f", {count:,} {name}" for name, count in sorted(statuses.items()))
    note(f"Solved {solved_count:,} of {total:,} poses{others}" + f"; wrote {output}" * bool(output))
    for index, target in first_unsolved.items():
        if hint := table_hint(query, target, units):
            note(f"hint: for pose {index}, {hint}")
    return not statuses


@contextmanager
def _unwinding_on_terminate() -> Iterator[None]:
    """Make `kill` remove the unfinished file, as Ctrl-C does."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)


@contextmanager
def _progress(visible: bool) -> Iterator[Callable[[float | None, int], None]]:
    """A function to call with the fraction done, if known, and the count of poses."""
    if not visible:
        yield lambda _fraction, _count: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Solving", total=None)
        due = 0.0

        def report(fraction: float | None, count: int) -> None:
            nonlocal due
            if time.monotonic() > due:
                due = time.monotonic() + 0.1
                total = None if fraction is None else 1.0
                bar.update(task, total=total, completed=fraction, description=f"{count:,} poses")

        yield report
