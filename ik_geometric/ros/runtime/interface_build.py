"""Building the interface packages into a virtual environment that holds the ROS wheels."""

import fcntl
import hashlib
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np

from ik_geometric.resources import data_directory
from ik_geometric.ros.runtime.errors import RuntimeUnavailableError
from ik_geometric.ros.runtime.processes import child_process

_SOURCES = ("CMakeLists.txt", "package.xml", "msg/*", "srv/*", "action/*")
_PERCENT = re.compile(r"\[ *(\d+)%\]")
_INCLUDE_DIRECTORIES = re.compile(r'(INTERFACE_INCLUDE_DIRECTORIES ")[^"]*numpy[^"]*(")')


def bundled_packages() -> dict[str, Path]:
    """Our own interfaces, and stand-ins for the packages that have no wheel."""
    root = data_directory("interfaces")
    stand_ins = {name: root / "stand_ins" / name for name in ("control_msgs", "tf2_msgs")}
    return {"ik_geometric_interfaces": root, **stand_ins}


def build_interfaces(prefix: Path, packages: dict[str, Path] | None = None) -> list[str]:
    """Install each package that is missing or has changed, and return the names of those."""
    packages = bundled_packages() if packages is None else packages
    if not _outdated(prefix, packages):
        return []
    _require_tools()
    try:
        _stamps(prefix).mkdir(parents=True, exist_ok=True)
        lock = (_stamps(prefix) / "lock").open("w")
    except OSError as error:
        raise RuntimeUnavailableError(
            f"The ROS interfaces must be built into {prefix}, which failed: {error}. Use a virtual "
            "environment that you can write to, or run `ik-geometric demo` once as its owner."
        ) from None
    with lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            print("Waiting for another process to build the ROS interfaces", file=sys.stderr)
            fcntl.flock(lock, fcntl.LOCK_EX)
        outdated = _outdated(prefix, packages)
        if outdated:
            _redirect_wheel_headers()
            _build_with_progress(prefix, outdated)
    return list(outdated)


def _stamps(prefix: Path) -> Path:
    return prefix / "share" / "ik_geometric_runtime"


def _fingerprint(source: Path) -> str:
    """Of all that the compiled package depends on."""
    tools = (sysconfig.get_config_var("SOABI"), version("ros-rclpy"), np.__version__.split(".")[0])
    digest = hashlib.sha256(repr(tools).encode())
    for file in sorted(file for pattern in _SOURCES for file in source.glob(pattern)):
        digest.update(repr((file.name, file.read_bytes())).encode())
    return digest.hexdigest()


def _outdated(prefix: Path, packages: dict[str, Path]) -> dict[str, Path]:
    def is_current(name: str, source: Path) -> bool:
        try:
            fingerprint, *files = (_stamps(prefix) / name).read_text().splitlines()
        except (OSError, ValueError):
            return False
        return fingerprint == _fingerprint(source) and all((prefix / f).exists() for f in files)

    return {name: source for name, source in packages.items() if not is_current(name, source)}


def _require_tools() -> None:
    present = {
        "CMake": shutil.which("cmake", path=_search_path()),
        "make": shutil.which("make"),
        "a C++ compiler": os.environ.get("CXX") or any(map(shutil.which, ("c++", "g++"))),
        "the Python headers": Path(sysconfig.get_path("include"), "Python.h").exists(),
    }
    missing = [tool for tool, found in present.items() if not found]
    if missing:
        raise RuntimeUnavailableError(
            f"The ROS interfaces are compiled on first use, which needs {', '.join(missing)}. "
            "On Debian or Ubuntu: sudo apt install build-essential cmake python3-dev"
        )


def _search_path() -> str:
    return os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", os.defpath)])


def _redirect_wheel_headers() -> None:
    """The wheels' CMake files name the Python and NumPy headers of the machine that made them."""
    headers = f"{sysconfig.get_path('include')};{np.get_include()}"
    for file in Path(sys.prefix).glob("share/*/cmake/*__rosidl_generator_pyExport.cmake"):
        text = file.read_text()
        redirected = _INCLUDE_DIRECTORIES.sub(lambda found: found[1] + headers + found[2], text)
        if redirected != text:
            # Replaced, not rewritten: an installer may have linked the file to its cache.
            draft = file.with_suffix(f".{os.getpid()}")
            draft.write_text(redirected)
            draft.replace(file)


def _build_with_progress(prefix: Path, packages: dict[str, Path]) -> None:
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    console.print("Building the ROS interfaces. This happens once and takes a minute or two.")
    with Progress(console=console) as progress:
        for name, source in packages.items():
            report = partial(progress.update, progress.add_task(name, total=100))
            if not console.is_terminal:
                console.print(f"Building {name}")
            _build(prefix, name, source, report)


def _build(prefix: Path, name: str, source: Path, report: Callable[..., object]) -> None:
    stamp = _stamps(prefix) / name
    fingerprint = _fingerprint(source)
    with tempfile.TemporaryDirectory(prefix="ik_geometric-build-") as folder:
        # The generators split paths at colons and spaces, so they get a copy of the sources.
        copy = Path(folder, name)
        build = Path(folder, "build")
        shutil.copytree(source, copy, copy_function=shutil.copyfile)
        settings = {
            "CMAKE_INSTALL_PREFIX": prefix,
            "Python3_EXECUTABLE": sys.executable,
            "BUILD_TESTING": "OFF",
            "CMAKE_C_FLAGS": "-O1",
        }
        options = [f"-D{key}={value}" for key, value in settings.items()]
        _cmake(["-S", str(copy), "-B", str(build), "-G", "Unix Makefiles", *options], report)
        _cmake(["--build", str(build), "--parallel", str(os.cpu_count() or 1)], report)
        _uninstall(prefix, stamp)
        _cmake(["--install", str(build)], report)
        installed = (build / "install_manifest.txt").read_text().splitlines()
    stamp.write_text("\n".join([fingerprint, *(os.path.relpath(f, prefix) for f in installed)]))


def _uninstall(prefix: Path, stamp: Path) -> None:
    """The stamp goes first, so that an interrupted installation is never taken for a whole one."""
    if stamp.exists():
        files = stamp.read_text().splitlines()[1:]
        stamp.unlink()
        for file in files:
            (prefix / file).unlink(missing_ok=True)


def _cmake(arguments: list[str], report: Callable[..., object]) -> None:
    environment = {
        **os.environ,
        "AMENT_PREFIX_PATH": sys.prefix,
        "CMAKE_PREFIX_PATH": sys.prefix,
        "PATH": _search_path(),
        "MAKEFLAGS": "",
    }
    output = []
    with child_process(
        ["cmake", *arguments], env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    ) as process:
        assert process.stdout is not None
        for line in process.stdout:
            output.append(line.decode(errors="replace"))
            if percent := _PERCENT.match(output[-1]):
                report(completed=int(percent[1]))
        failed = process.wait()
    if failed:
        raise RuntimeUnavailableError(
            "Building the ROS interfaces failed. Check that the `ros` extra is installed whole "
            f"(in the clone, pip install '.[ros]'). CMake ended with:\n{''.join(output[-30:])}"
        )
