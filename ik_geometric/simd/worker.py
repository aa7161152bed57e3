"""Compiling kernels by name, without running them. `ahead.py` starts this as a process.

A name is `module:function`, or a package for all the kernels in it. Each kernel is compiled for
the types that it is annotated with.
"""

import contextlib
import importlib
import os
import pkgutil
import queue
import sys
import threading
from collections.abc import Iterator
from typing import Any

from numba.core.dispatcher import Dispatcher

from ik_geometric.simd.jit import addressed
from ik_geometric.simd.lowering.records import signature_of

_IDLE = 5.0  # seconds without work, after which the process ends and frees its memory


def main() -> None:
    """Compile what standard input names, the latest name first."""
    waiting: queue.LifoQueue[str] = queue.LifoQueue()
    threading.Thread(target=_listen, args=(waiting,), daemon=True).start()
    while True:
        try:
            name = waiting.get(timeout=_IDLE)
        except queue.Empty:
            os._exit(0)  # Python's own exit would wait for the thread that reads
        with contextlib.suppress(Exception):  # the caller meets the same error, and reports it
            if ":" in name:
                compile_if_missing(name)
            else:
                for each in kernels_in(name):
                    waiting.put(each)


def _listen(waiting: queue.LifoQueue[str]) -> None:
    for line in sys.stdin:
        waiting.put(line.strip())
    os._exit(0)  # the process that wanted the kernels has ended


def kernels_in(package: str) -> Iterator[str]:
    """The names of the kernels in a package or a module."""
    folders = getattr(importlib.import_module(package), "__path__", [])
    modules = [found.name for found in pkgutil.walk_packages(folders, f"{package}.")]
    for module in (package, *modules):
        for name, value in vars(importlib.import_module(module)).items():
            is_kernel = isinstance(value, Dispatcher) or hasattr(value, "deferred_signature")
            if is_kernel and value.__module__ == module:
                yield f"{module}:{name}"


def compile_if_missing(name: str) -> None:
    """Put one kernel in the cache, unless it is there or another process is compiling it."""
    kernel: Any = pkgutil.resolve_name(name)
    if isinstance(kernel, Dispatcher):
        signature = signature_of(kernel.py_func).args
    else:
        signature = kernel.deferred_signature
        kernel = addressed(kernel.__wrapped__)
    if kernel._cache.is_unclaimed(signature):
        kernel.compile(signature)
