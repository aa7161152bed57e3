"""python -m benchmarks [PART ...] [--chart FILE]: print the figures as a Markdown table."""

import argparse
import importlib
import os
import sys

PARTS = ["arms", "scale", "nbar", "chains", "motion", "service"]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--chart", metavar="FILE", help="also draw the ratios to this image")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"no part is called {', '.join(sorted(unknown))}")
    os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"  # before numpy loads

    from benchmarks import report

    rows = []
    print(report.HEADER)
    for part in arguments.parts or PARTS:
        for row in importlib.import_module(f"benchmarks.{part}").run():
            print(report.line(row), flush=True)
            rows.append(row)
    print(
        f"\n{sum(not row.met for row in rows)} of {len(rows)} rows miss their goal", file=sys.stderr
    )
    if arguments.chart:
        report.draw(rows, arguments.chart)


if __name__ == "__main__":
    main()
