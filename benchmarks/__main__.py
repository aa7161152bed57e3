"""python -m benchmarks [PART ...] [--chart FILE]: print the figures as a Markdown table."""

import argparse
import importlib
import os
import sys
from pathlib import Path

PARTS = [
    "arms",
    "everyday",
    "scale",
    "first_start",
    "nbar",
    "chains",
    "motion",
    "collisions",
    "scenes",
    "planning",
    "jobs",
    "servo",
    "service",
    "scene_updates",
    "servo_loop",
]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--chart", metavar="FILE", help="also draw the ratios to this image")
    planning = parser.add_argument_group("planning")
    planning.add_argument("--problems", type=Path, metavar="FOLDER", help="in place of its own")
    planning.add_argument("--every", type=int, default=1, metavar="N", help="take each Nth problem")
    planning.add_argument("--peer", choices=["ompl", "vamp"], help="compare with this one alone")
    arguments = parser.parse_args()
    if arguments.problems and not arguments.problems.is_dir():
        parser.error(f"--problems must be a folder, and {arguments.problems} is none")
    if arguments.every < 1:
        parser.error("--every must be at least 1")
    options = {"planning": (arguments.problems, arguments.every, arguments.peer)}
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"no part is called {', '.join(sorted(unknown))}")
    os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"  # before numpy loads

    from benchmarks import report

    rows = []
    print(report.HEADER)
    for part in arguments.parts or PARTS:
        for row in importlib.import_module(f"benchmarks.{part}").run(*options.get(part, ())):
            print(report.line(row), flush=True)
            rows.append(row)
    print(
        f"\n{sum(not row.met for row in rows)} of {len(rows)} rows miss their goal", file=sys.stderr
    )
    if arguments.chart:
        report.draw(rows, arguments.chart)


if __name__ == "__main__":
    main()
