"""A kernel with its constants, as a value that other kernels can hold and call.

A kernel that calls another by name is compiled again for every callee. Bound, each solver
and each loop around a solver is compiled once, and they are joined at run time.
"""

from collections.abc import Callable
from typing import Any

from ik_geometric.simd.jit import compiled_for
from ik_geometric.simd.records import Record
from ik_geometric.simd.support import COMPILED

if COMPILED:
    from ik_geometric.simd.lowering import records as lowering
    from ik_geometric.simd.packing import pack_bound


class BoundKernel:
    """`bound(*arguments)` is `function(constants, *arguments)`.

    A subclass declares the arguments and the result, by annotating a `__call__` that returns
    `self.run(...)` of them. `function` is plain Python, and binding it compiles it.
    """

    def __init__(self, function: Callable[..., Any], constants: Record) -> None:
        self.function = function
        self.constants = constants
        if COMPILED:
            entry = compiled_for(function, lowering.callee_signature(self))
            vars(self).update(pack_bound(self, entry))

    def run(self, *arguments: Any) -> Any:
        if COMPILED:
            return lowering.call_from_python(self, *arguments)
        return self.function(self.constants, *arguments)
