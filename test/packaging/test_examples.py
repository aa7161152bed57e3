"""What a newcomer copies must run: from any folder, with no arguments."""

import os
import subprocess
import sys

import pytest
from support.manual import ROOT, code_blocks

GUIDE = ROOT / "examples/guide"
GUIDE_PAGES = sorted((ROOT / "docs/guide").glob("*.md"))
EXAMPLES = sorted([*(ROOT / "examples").glob("*.py"), *GUIDE.glob("*.py")])


def assert_runs(script, folder):
    done = subprocess.run(
        [sys.executable, script],
        cwd=folder,
        env={**os.environ, "MPLBACKEND": "Agg"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.returncode == 0, done.stdout + done.stderr


def test_there_are_examples():
    assert EXAMPLES and GUIDE_PAGES


@pytest.mark.parametrize("script", EXAMPLES, ids=lambda script: script.stem)
def test_example_runs(script, tmp_path):
    assert_runs(script, tmp_path)


def test_the_python_in_the_readme_runs_from_top_to_bottom(tmp_path):
    blocks = code_blocks("README.md", "python")
    assert blocks
    script = tmp_path / "readme.py"
    script.write_text("\n".join(blocks), encoding="utf-8")
    assert_runs(script, tmp_path)


@pytest.mark.parametrize("page", GUIDE_PAGES, ids=lambda page: page.stem)
def test_the_guide_shows_only_code_that_is_run(page):
    files = "\n".join(file.read_text() for file in GUIDE.glob("*.*"))
    for block in code_blocks(page, "python") + code_blocks(page, "yaml"):
        assert block in files
