"""Kernels that are compiled when they are first run, rather than with their callers.

A caller holds no copy of such a kernel, only the name of a cell with its address. So a large kernel
is compiled once for all its callers, and one on a rare path not at all until that path is taken.
"""

import functools
from collections.abc import Callable
from typing import Any, cast

from ik_geometric.simd import ahead
from ik_geometric.simd.jit import Function, addressed, kernel
from ik_geometric.simd.support import CACHED, COMPILED

if COMPILED:
    from ik_geometric.simd.lowering.calls import Cell
    from ik_geometric.simd.lowering.records import signature_of

_cells: list["Cell"] = []  # compiled code refers to them for ever


def deferred(function: Function) -> Function:
    """A kernel at the top of a module, compiled for the one signature that it is annotated with.

    That may have whatever a `Record` may, and `Any` is a float. The result holds no array.
    """
    if not COMPILED:
        return function

    @functools.wraps(function)
    def stand_in(*arguments: Any) -> Any:
        return entry(*arguments)

    signature = vars(stand_in)["deferred_signature"] = signature_of(function)
    entry = kernel(_caller_of(stand_in, len(signature.args)))
    _cells.append(Cell(function, stand_in, signature))
    return cast(Function, stand_in)


def _caller_of(stand_in: Callable[..., Any], count: int) -> Callable[..., Any]:
    """A function of `count` arguments that calls `stand_in`, through which Python can enter it.

    It is written out because numba takes a hundred microseconds to type a tuple of `*arguments`.
    """
    arguments = ", ".join(f"argument_{i}" for i in range(count))
    caller = eval(f"lambda callee: lambda {arguments}: callee({arguments})")(stand_in)
    caller.__name__ = f"enter_{stand_in.__name__}"
    caller.__qualname__ = f"{stand_in.__module__}.{caller.__name__}"  # each needs its own symbol
    return cast(Callable[..., Any], caller)


def compile_deferred() -> None:
    """Compile now every deferred kernel that those in use could come to run."""
    while waiting := [cell for cell in _cells if cell.is_awaited()]:
        missing = [cell.function for cell in waiting if _is_missing(cell)]
        if len(missing) > 1:
            ahead.request(missing)  # a worker takes them from the other end
        for cell in waiting:
            cell.fill()


def _is_missing(cell: "Cell") -> bool:
    return CACHED and bool(addressed(cell.function)._cache.is_unclaimed(cell.signature))
