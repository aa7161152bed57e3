"""The disk cache of compiled kernels.

Numba's own cache watches only the file that defines a kernel, so it serves stale code after a
function inlined from another file has changed, and processes race for its index. Here a file's
name is the kernel's `fingerprint`, and there is no index.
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

from ik_geometric.simd.fingerprint import compiler_fingerprint, digest, fingerprint, of_type
from ik_geometric.simd.lowering.calls import symbols_in_use

_OUR_FILE = re.compile(r"\w+-[0-9a-f]{32}(\.\w+)?")  # with a suffix while it is being written
_KEPT_UNUSED = 90 * 24 * 3600  # seconds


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
        self._function, self._options = function, options
        self._name = function.__name__

    def _path(self, signature: Any, codegen: Any) -> Path | None:
        directory = cache_directory()
        if directory is None:
            return None
        code = fingerprint(self._function), self._options, compiler_fingerprint()
        kinds = [of_type(kind) for kind in getattr(signature, "args", signature)]
        versions = sys.version, numba.__version__, np.__version__, numba.config.BOUNDSCHECK
        return directory / f"{self._name}-{digest(code, kinds, codegen.magic_tuple(), versions)}"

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
        if path is None or cres.library.has_dynamic_globals:
            return
        payload = serialize.dumps((symbols, cres._reduce()))
        with contextlib.suppress(OSError):
            with tempfile.NamedTemporaryFile(
                dir=path.parent, prefix=f"{path.name}.", delete=False
            ) as file:
                file.write(hashlib.sha256(payload).digest() + payload)
            os.replace(file.name, path)
