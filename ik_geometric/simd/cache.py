"""The disk cache of compiled kernels, which processes share.

Numba's own cache watches only the file that defines a kernel, so it serves stale code after a
function inlined from another file has changed, and processes race for its index. Here a file's
name is the kernel's `fingerprint`, and there is no index. A process that compiles a kernel holds
a lock, so that another which needs it waits for the file and does not compile it too.
"""

import contextlib
import functools
import gc
import hashlib
import os
import pickle
import re
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numba
import numpy as np
from llvmlite.binding import address_of_symbol
from numba.core import compiler, serialize
from numba.core.caching import NullCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys

from ik_geometric.simd import ahead, progress
from ik_geometric.simd.file_lock import locked
from ik_geometric.simd.fingerprint import (
    compiler_fingerprint,
    deferred_behind,
    digest,
    fingerprint,
    of_type,
)
from ik_geometric.simd.lowering.calls import symbols_in_use

_OUR_FILE = re.compile(r"\w+-[0-9a-f]{32}(\.\w+)?")  # a lock or an unfinished file has a suffix
_KEPT_UNUSED = 90 * 24 * 3600  # seconds
_PATIENCE = 60.0  # seconds to wait for another process, which may have been suspended
_CHECKSUM_BYTES = 32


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


class KernelCache(NullCache):  # type: ignore[misc]
    """The files of one function: one for each signature, written whole or not at all."""

    def __init__(self, function: Any, use: str) -> None:
        self._function = function
        self._use = use
        self._name = function.__name__

    def serve(self, dispatcher: Any) -> None:
        """Become the cache of numba's dispatcher for the function."""
        self._codegen = dispatcher.targetctx.codegen
        load_or_compile = dispatcher.compile

        def compile_once(signature: Any) -> Any:
            # Numba's lock comes first, or two threads could each hold what the other waits for.
            with global_compiler_lock:
                arguments = tuple(getattr(signature, "args", signature))
                if arguments in dispatcher.overloads or self.holds(signature):
                    return load_or_compile(signature)
                with self._compiling(self.path(signature)):
                    return load_or_compile(signature)

        dispatcher._cache = self
        dispatcher.compile = compile_once

    def path(self, signature: Any) -> Path | None:
        """The file for these argument types on this processor. None without a usable folder."""
        directory = cache_directory()
        if directory is None:
            return None
        code = fingerprint(self._function), self._use, compiler_fingerprint()
        kinds = [of_type(kind) for kind in getattr(signature, "args", signature)]
        processor = self._codegen().magic_tuple()
        versions = sys.version, numba.__version__, np.__version__, numba.config.BOUNDSCHECK
        return directory / f"{self._name}-{digest(code, kinds, processor, versions)}"

    def holds(self, signature: Any) -> bool:
        return _read(self.path(signature)) is not None

    def is_unclaimed(self, signature: Any) -> bool:
        """Whether this signature is missing, and no process is compiling it."""
        path = self.path(signature)
        if path is None or self.holds(signature):
            return False
        with locked(path.with_suffix(".lock"), patience=0.0) as was_free:
            return was_free

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        payload = _read(self.path(sig))
        return None if payload is None else _rebuild(target_context, *pickle.loads(payload))

    def save_overload(self, sig: Any, cres: Any) -> None:
        path = self.path(sig)
        if path is None or cres.library.has_dynamic_globals:
            return
        payload = serialize.dumps((_imported_symbols(cres.library), cres._reduce()))
        with contextlib.suppress(OSError):
            with tempfile.NamedTemporaryFile(
                dir=path.parent, prefix=f"{path.name}.", delete=False
            ) as file:
                file.write(hashlib.sha256(payload).digest() + payload)
            os.replace(file.name, path)

    @contextlib.contextmanager
    def _compiling(self, path: Path | None) -> Iterator[None]:
        module = self._function.__module__.removeprefix("ik_geometric.")
        with contextlib.ExitStack() as stack:
            stack.enter_context(progress.compiling(f"{module}.{self._name}"))
            stack.enter_context(_without_garbage_collection())
            if path is not None:
                _prune(path.parent)
                ahead.request(deferred_behind(self._function))
                stack.enter_context(locked(path.with_suffix(".lock"), _PATIENCE))
            yield


@contextlib.contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Numba makes millions of objects and keeps most. Scanning them is a ninth of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _read(path: Path | None) -> bytes | None:
    """What a file holds, or None if it is missing or damaged."""
    if path is None:
        return None
    try:
        content = path.read_bytes()
    except OSError:
        return None
    payload = content[_CHECKSUM_BYTES:]
    if hashlib.sha256(payload).digest() != content[:_CHECKSUM_BYTES]:
        return None
    with contextlib.suppress(OSError):
        os.utime(path)  # in use, so not to be pruned
    return payload


@functools.cache  # once in a process is enough
def _prune(directory: Path) -> None:
    """Each edit and upgrade leaves files that nothing will load again."""
    oldest = time.time() - _KEPT_UNUSED
    for path in directory.glob("*"):
        with contextlib.suppress(OSError):
            if _OUR_FILE.fullmatch(path.name) and path.lstat().st_mtime < oldest:
                path.unlink()


def _imported_symbols(library: Any) -> list[str]:
    """The functions and variables that this machine code expects to find in the process."""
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
