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
HEAD = "from ik_geometric.simd.jit import formula, kernel\n"


@pytest.fixture
def site(tmp_path):
    copy = tmp_path / "site" / "ik_geometric"
    shutil.copytree(PACKAGE / "simd", copy / "simd", ignore=shutil.ignore_patterns("*.pyc"))
    for name in ("arrays.py", "errors.py"):
        shutil.copy(PACKAGE / name, copy)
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
    cache = str(site.parents[1] / "cache")
    environment = {"IK_GEOMETRIC_CACHE": cache, "IK_GEOMETRIC_COMPILE_AHEAD": "0", **environment}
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


def test_compiling_prunes_only_our_own_files_that_are_long_unused(site):
    folder = site.parents[1] / "cache" / "kernels"
    finish(start(site))
    used = set(folder.iterdir())
    old, partial, recent, foreign = (
        folder / name for name in (f"a-{0:032}", f"a-{0:032}.x_1", f"b-{0:032}", "notes.txt")
    )
    for file in (old, partial, recent, foreign):
        file.touch()
    for file in (old, partial, foreign, *used):
        os.utime(file, (1e9, 1e9))
    assert finish(start(site, f"{CALL}; outer(True)")) == ("7.0 7", 1)
    assert all(file.exists() for file in (recent, foreign, *used))
    assert not old.exists() and not partial.exists()


def test_loading_imports_neither_the_rest_of_numba_nor_scipy(site):
    finish(start(site))
    script = f"{CALL}; import sys; print({{'numba.np.linalg', 'scipy.linalg'}} & set(sys.modules))"
    assert finish(start(site, script)) == ("7.0 7\nset()", 0)


def test_a_kernel_that_needs_more_of_numba_still_loads(site):
    (site / "outer.py").write_text(f"{HEAD}@kernel\ndef outer(x):\n    return hash(str(x)) * 0\n")
    script = "from ik_geometric.outer import outer; print(outer(2))"
    assert finish(start(site, script)) == ("0", 1)
    assert finish(start(site, script)) == ("0", 0)


def test_a_kernel_first_reached_through_a_formula_is_still_a_kernel(site):
    (site / "constant.py").write_text(f"{HEAD}@kernel\ndef triple(x):\n    return 3 * x\n")
    (site / "inner.py").write_text(
        f"{HEAD}from ik_geometric.constant import triple\n"
        "@formula\ndef inner(x):\n    return triple(x)\n"
    )
    script = f"{CALL}; from ik_geometric.constant import triple; print(triple(2.0))"
    assert finish(start(site, script)) == ("7.0 7\n6.0", 1)
    assert finish(start(site, script)) == ("7.0 7\n6.0", 0)


def test_a_comment_or_an_unrelated_function_leaves_the_cache_as_it_is(site):
    finish(start(site))
    source = (site / "inner.py").read_text()
    (site / "inner.py").write_text(f"# A remark.\n{source}def other():\n    return 1\n")
    assert finish(start(site)) == ("7.0 7", 0)


@pytest.mark.parametrize("kind", ["NamedTuple", "Record"])
def test_fields_that_change_places_are_compiled_again(site, kind):
    script = "from ik_geometric.outer import *; print(outer(Pair(a=1.0, b=2.0)))"
    for first, second in ("ab", "ba"):
        (site / "outer.py").write_text(
            f"{HEAD}from dataclasses import dataclass\nfrom typing import NamedTuple\n"
            "from ik_geometric.simd.records import Record\n"
            f"{'@dataclass' * (kind == 'Record')}\n"
            f"class Pair({kind}):\n    {first}: float\n    {second}: float\n"
            "@kernel\ndef outer(pair):\n    return pair.a\n"
        )
        assert finish(start(site, script)) == ("1.0", 1)


@pytest.mark.parametrize(
    ("damage", "warning", "compiles"),
    [
        ("numba.__version__ = '0.55.1'", "0.55.1 is older than 0.59", False),
        ("del numba.core.typing.templates.infer_getattr", "lacks numba.core.typing", False),
        ("del numba.core.compiler.CompileResult._reduce", "anew in every process", True),
    ],
)
def test_a_numba_that_lacks_something_is_done_without(site, damage, warning, compiles):
    script = f"import numba; {damage}; {CALL}; print(hasattr(outer, 'signatures'))"
    out, err = start(site, script).communicate(timeout=300)
    assert out.split() == ["7.0", "7", str(compiles)]
    assert err.count("Warning:") == 1 and warning in err


@pytest.fixture
def deferring(site):
    """`outer` calls a deferred kernel for positive numbers."""
    (site / "inner.py").write_text(
        "from ik_geometric.simd.deferred import deferred\n"
        "from ik_geometric.constant import FACTOR\n"
        "@deferred\ndef inner(x: float, y: tuple[int, float]) -> tuple[float, bool]:\n"
        "    return FACTOR * x + y[1], y[0] > 0\n"
    )
    (site / "outer.py").write_text(
        f"{HEAD}from ik_geometric.inner import inner\n"
        "@kernel\ndef outer(x):\n    return inner(x, (1, 0.5))[0] if x > 0 else 0.0\n"
    )
    return site


def run(site, script):
    imports = "from ik_geometric.inner import inner\nfrom ik_geometric.outer import outer\n"
    return finish(start(site, imports + script))


def test_a_deferred_kernel_is_compiled_when_first_run_and_never_stale(deferring):
    assert run(deferring, "print(outer(-2.0))") == ("0.0", 1)
    assert run(deferring, "print(outer(-2.0))") == ("0.0", 0)
    assert run(deferring, "print(outer(2.0))") == ("6.5", 1)
    assert run(deferring, "print(outer(2.0))") == ("6.5", 0)
    assert run(deferring, "print(inner(2.0, (1, 0.0)))")[0] == "(6.0, True)"
    (deferring / "constant.py").write_text("FACTOR = 5\n")
    assert run(deferring, "print(outer(2.0), inner(2.0, (0, 0.0)))") == ("10.5 (10.0, False)", 1)


def test_a_deferred_kernel_can_be_compiled_ahead_once_its_caller_is_in_use(deferring):
    ahead = "from ik_geometric.simd.deferred import compile_deferred as ahead\n"
    assert run(deferring, ahead + "ahead()") == ("", 0)
    assert run(deferring, ahead + "outer(-2.0); ahead()") == ("", 1)
    assert run(deferring, "print(outer(2.0))") == ("6.5", 0)


def test_threads_may_reach_a_deferred_kernel_together(deferring):
    script = """
from concurrent.futures import ThreadPoolExecutor
outer(-2.0)
print(set(ThreadPoolExecutor(4).map(outer, [2.0] * 8)))
"""
    assert run(deferring, script) == ("{6.5}", 1)


def test_an_interrupted_deferred_compilation_raises_and_is_tried_again(deferring):
    script = """
from unittest.mock import patch
outer(-2.0)
with patch("numba.core.compiler.CompilerBase.compile_extra", side_effect=KeyboardInterrupt):
    try:
        outer(2.0)
    except KeyboardInterrupt:
        print("interrupted")
print(outer(2.0))
"""
    assert run(deferring, script) == ("interrupted\n6.5", 1)


IDLE_MACHINE = """
import os
os.getloadavg = lambda: (0, 0, 0)
os.sched_getaffinity = lambda _: {0, 1, 2}
"""
AWAIT_FILES = """
import time
from ik_geometric.simd.cache import cache_directory
for _ in range(2000):
    if all(list(cache_directory().glob(name + "-" + "?" * 32)) for name in ("inner", "later")):
        break
    time.sleep(0.1)
"""


def test_other_processes_compile_what_is_called_and_what_is_expected(deferring):
    (deferring / "later.py").write_text(
        f"{HEAD}@kernel\ndef later(x: float) -> float:\n    return x / 2\n"
    )
    expect = "from ik_geometric.simd.ahead import expect; expect('ik_geometric.later')"
    script = f"{IDLE_MACHINE}\n{expect}\nfrom ik_geometric.outer import outer\nouter(-2.0)"
    assert finish(start(deferring, script + AWAIT_FILES, IK_GEOMETRIC_COMPILE_AHEAD="1"))[1] == 1
    both = "from ik_geometric.later import later; print(outer(2.0), later(3.0))"
    assert run(deferring, both) == ("6.5 1.5", 0)


def test_a_listener_is_told_of_each_kernel_in_place_of_standard_error(deferring):
    script = """
from ik_geometric.simd.progress import reporting_to
with reporting_to(lambda progress: print(progress.number, progress.kernel)):
    outer(2.0)
"""
    assert run(deferring, script) == ("1 outer.outer\n2 inner.inner", 0)
