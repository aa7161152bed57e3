"""The entry point of `ik-geometric`, and of `python -m ik_geometric.cli`."""

import re
import sys

OLDEST_TYPER = (0, 9)


def main() -> None:
    """Ubuntu 22.04's typer fails while the commands are declared, so it is examined first."""
    import typer

    if tuple(map(int, re.findall(r"\d+", typer.__version__)[:2])) < OLDEST_TYPER:
        print(
            f"error: typer {typer.__version__} is too old for ik-geometric. Run "
            "pip install 'typer>=0.9', or in a ROS workspace follow docs/installation.md.",
            file=sys.stderr,
        )
        sys.exit(2)

    from ik_geometric.cli import main as commands

    commands.main()


if __name__ == "__main__":
    main()
