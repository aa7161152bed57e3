"""Running `ik-geometric`, inside the test's process or as a user would."""

import json
import shlex
import sys

from typer.testing import CliRunner

from ik_geometric.cli.main import app

PROGRAM = [sys.executable, "-m", "ik_geometric.cli"]


def run(line, *more, code=0):
    """The result of the command `line`, which must end with exit code `code`."""
    words = [*shlex.split(line), *map(str, more)]
    result = CliRunner().invoke(app, words, catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


def run_json(line, *more, code=0):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    # The last line, because the runner of click before 8.2 mixes standard error in.
    last = run(line, *more, "--json", code=code).stdout.splitlines()[-1]
    return json.loads(last, parse_constant=refuse)
