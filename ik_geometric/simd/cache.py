"""The disk cache of compiled kernels.

Numba's own cache watches only the file that defines a kernel, so it serves stale code after a
function inlined from another file has changed, and processes race for its index. Here a file's
name is a digest of every source that the kernel can reach, and there is no index.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import re
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numba
import numpy as np
from llvmlite.binding import address_of_symbol
from numba.core import compiler, serialize
from numba.core.caching import NullCache
from numba.core.runtime import rtsys

_ROOT = Path(__file__).resolve().parents[2]
_IMPORT = re.compile(rb"^\s*from (ik_geometric[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_OUR_FILE = re.compile(r"\w+-[0-9a-f]{32}(\.\w+)?")  # with a suffix while it is being written
_KEPT_UNUSED = 90 * 24 * 3600  # seconds

symbols_in_use: set[str] = set()  # what the kernels compiled or loaded so far refer to


@functools.cache
def cache_directory() -> Path | None:
    """The first writable choice. Never the installation, which may be read-only."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    user = os.getuid() if hasattr(os, "getuid") else None
    shared = Path(tempfile.gettempdir(), f"ik_geometric-{user}")
    choices = [os.environ.get("IK_GEOMETRIC_CACHE"), Path(user_cache, "ik_geometric"), shared]
    for choice in map(Path, filter(None, choices)):
        with contextlib.suppress(OSError):
            choice.mkdir(mode=0o700, parents=True, exist_ok=True)
            # The cache holds code, so a folder that someone else made in /tmp is not used.
            if choice == shared and user is not None and choice.lstat().st_uid != user:
                continue
            (choice / "kernels").mkdir(exist_ok=True)
            if os.access(choice / "kernels", os.W_OK):
                return choice / "kernels"
    return None


@functools.cache
def _module_file(name: str) -> Path | None:
    stem = os.path.join(_ROOT, *name.split("."))  # pathlib is several times slower
    files = f"{stem}.py", os.path.join(stem, "__init__.py")
    return next(map(Path, filter(os.path.isfile, files)), None)


@functools.cache
def _read(file: Path) -> tuple[bytes, frozenset[Path]]:
    """A file's digest, and the files of this package that it imports."""
    source = file.read_bytes()
    names = set()
    for module, members in _IMPORT.findall(source):
        names.add(module.decode())
        names.update(f"{module.decode()}.{m.decode()}" for m in re.findall(rb"\w+", members))
    return hashlib.sha256(source).digest(), frozenset(filter(None, map(_module_file, names)))


@functools.cache
def _source_digest(file: Path) -> str:
    reached, pending = set(), {file}
    while pending:
        reached |= pending
        pending = {imported for each in pending for imported in _read(each)[1]} - reached
    return hashlib.sha256(b"".join(sorted(_read(each)[0] for each in reached))).hexdigest()


def _fingerprint(function: Any) -> str:
    """Names the code of a function, and of the kernels and constants that it closes over."""
    function = getattr(function, "py_func", function)
    if not hasattr(function, "__code__"):
        return repr(function)
    enclosed = [_fingerprint(cell.cell_contents) for cell in function.__closure__ or ()]
    source = _source_digest(Path(function.__code__.co_filename))
    return f"{function.__module__}.{function.__qualname__} {source} {enclosed}"


def _prune(directory: Path) -> None:
    """Each edit and upgrade leaves files that nothing will load again."""
    oldest = time.time() - _KEPT_UNUSED
    for name in filter(_OUR_FILE.fullmatch, os.listdir(directory)):
        with contextlib.suppress(OSError):
            if (directory / name).lstat().st_mtime < oldest:
                (directory / name).unlink()


@functools.cache
def _before_first_compilation() -> None:
    print("ik_geometric: compiling kernels; later runs load them from disk", file=sys.stderr)
    if directory := cache_directory():
        with contextlib.suppress(OSError):
            _prune(directory)


def _imported_symbols(library: Any) -> list[str]:
    module = library._final_module
    values = (*module.functions, *module.global_variables)
    return [v.name for v in values if v.is_declaration and not v.name.startswith("llvm.")]


def _rebuild(context: Any, symbols: list[str], parts: tuple[Any, ...]) -> Any:
    symbols_in_use.update(symbols)
    rtsys.initialize(context)
    # A refresh imports all that numba can compile, and SciPy. Machine code rarely needs any of it.
    if not all(map(address_of_symbol, symbols)):
        context.refresh()
    return compiler.CompileResult._rebuild(context, *parts)


class KernelCache(NullCache):  # type: ignore[misc]
    """One file for each compiled signature, replaced atomically."""

    def __init__(self, function: Callable[..., Any], options: Mapping[str, bool]) -> None:
        # Sources are read now, as they were imported: they may be edited before the first call.
        try:
            self._fingerprint: str | None = f"{_fingerprint(function)} {options}"
        except OSError:
            self._fingerprint = None
        self._name = function.__name__

    def _path(self, signature: Any, codegen: Any) -> Path | None:
        directory = cache_directory()
        if directory is None or self._fingerprint is None:
            return None
        versions = sys.version, numba.__version__, np.__version__, numba.config.BOUNDSCHECK
        key = repr((self._fingerprint, str(signature), codegen.magic_tuple(), versions))
        return directory / f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:32]}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        path = self._path(sig, target_context.codegen())
        if path is not None:
            with contextlib.suppress(OSError):
                content = path.read_bytes()
                checksum, payload = content[:32], content[32:]
                if hashlib.sha256(payload).digest() == checksum:
                    with contextlib.suppress(OSError):
                        os.utime(path)  # in use, so not to be pruned
                    return _rebuild(target_context, *pickle.loads(payload))
        _before_first_compilation()
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        path, symbols = self._path(sig, cres.codegen), _imported_symbols(cres.library)
        symbols_in_use.update(symbols)
        if path is None or cres.library.has_dynamic_globals:
            return
        payload = serialize.dumps((symbols, cres._reduce()))
        with contextlib.suppress(OSError):
            with tempfile.NamedTemporaryFile(
                dir=path.parent, prefix=f"{path.name}.", delete=False
            ) as file:
                file.write(hashlib.sha256(payload).digest() + payload)
            os.replace(file.name, path)
