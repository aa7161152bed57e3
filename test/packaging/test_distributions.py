"""What Ubuntu 22.04 and 24.04, under ROS 2 Humble and Jazzy, need of the package."""

import ast
import os
import re
import subprocess
import sys

import pytest
from support.manual import ROOT, code_blocks


def test_an_old_typer_gets_a_remedy(tmp_path):
    (tmp_path / "typer.py").write_text('__version__ = "0.4.0"')
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])}
    command = [sys.executable, "-m", "ik_geometric.cli", "fk", "rrsr"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n"), "pip install" in done.stderr) == (2, 1, True)


@pytest.mark.parametrize("name", ["attach", "simulate"])
def test_a_launch_file_imports_none_of_the_libraries_that_may_be_too_old(name):
    tree = ast.parse((ROOT / f"launch/{name}.launch.py").read_text())
    modules = {node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    ours = ", ".join(module for module in modules if module.startswith("ik_geometric"))
    script = f"import sys, {ours}; assert not {{'numpy', 'numba', 'typer'}} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize("page", ["README.md", "docs/installation.md"])
def test_the_documented_route_keeps_pip_out_of_the_systems_python(page):
    keys = re.findall(r">(python3-[\w-]+)<", (ROOT / "package.xml").read_text())
    assert "python3-numba" not in keys
    (route,) = (block for block in code_blocks(page, "bash") if "rosdep install" in block)
    skipped = re.search(r'--skip-keys "([^"]*)"', route)[1].split()
    assert sorted(skipped) == sorted(key for key in keys if key.endswith("-pip"))
    assert '"numpy<2"' in route
