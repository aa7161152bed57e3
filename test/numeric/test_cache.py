"""The kernel cache, seen from new processes that use a small copy of the package."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import ik_geometric

PACKAGE = Path(ik_geometric.__file__).parent
CALL = "from ik_geometric.outer import outer; print(outer(2.0), outer(2))"
HEAD = "from ik_geometric.numeric.jit import formula, kernel\n"


@pytest.fixture
def site(tmp_path):
    copy = tmp_path / "site" / "ik_geometric"
    shutil.copytree(PACKAGE / "numeric", copy / "numeric", ignore=shutil.ignore_patterns("*.pyc"))
    (copy / "__init__.py").touch()
    (copy / "constant.py").write_text("FACTOR = 3\n")
    (copy / "inner.py").write_text(
        f"{HEAD}from ik_geometric.constant import FACTOR\n"
        "@formula\ndef inner(x):\n    return FACTOR * x\n"
    )
    (copy / "outer.py").write_text(
        f"{HEAD}from ik_geometric.inner import inner\n"
        "@kernel\ndef outer(x):\n    return inner(x) + 1\n"
    )
    return copy


def start(site, script=CALL, **environment):
    environment = {"IK_GEOMETRIC_CACHE": str(site.parents[1] / "cache"), **environment}
    return subprocess.Popen(
        [sys.executable, "-B", "-c", script],
        cwd=site.parent,
        env={**os.environ, "NUMBA_DISABLE_JIT": "0", **environment},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def finish(process):
    """What it printed, and how often it said that it was compiling."""
    out, err = process.communicate(timeout=300)
    assert process.returncode == 0, err
    return out.strip(), err.count("compiling")


def test_processes_share_the_cache_until_a_source_that_a_kernel_reaches_changes(site):
    installed = sorted(site.rglob("*"))
    together = [start(site), start(site)]
    assert [finish(process)[0] for process in together] == ["7.0 7"] * 2
    assert finish(start(site)) == ("7.0 7", 0)
    assert sorted(site.rglob("*")) == installed, "a read-only installation would have failed"

    before = (site / "constant.py").stat()
    (site / "constant.py").write_text("FACTOR = 5\n")
    os.utime(site / "constant.py", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert finish(start(site)) == ("11.0 11", 1)


def test_damaged_files_are_compiled_again(site):
    finish(start(site))
    for file in (site.parents[1] / "cache" / "kernels").iterdir():
        file.write_bytes(file.read_bytes()[:100])
    assert finish(start(site)) == ("7.0 7", 1)


def test_an_unusable_home_falls_back_to_the_temporary_folder(site, tmp_path):
    blocked = tmp_path / "file"
    blocked.touch()
    places = {"IK_GEOMETRIC_CACHE": "", "XDG_CACHE_HOME": str(blocked), "TMPDIR": str(tmp_path)}
    assert finish(start(site, **places)) == ("7.0 7", 1)
    assert finish(start(site, **places)) == ("7.0 7", 0)
