"""The decorators that compile functions with numba, or leave them as Python without it.

docs/architecture.md says which kind suits which function. `deferred.py` has the third.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from ik_geometric.simd.support import CACHED, COMPILED

Function = TypeVar("Function", bound=Callable[..., Any])

_addressed: dict[Callable[..., Any], Any] = {}  # their dispatchers keep the machine code alive


def kernel(function: Function) -> Function:
    """What Python calls: compiled on first use, cached on disk, and run without the GIL."""
    if not COMPILED:
        return function
    return cast(Function, _cached_dispatcher(function, "called from Python"))


def formula(function: Function) -> Function:
    """A small function that is inlined into the kernels that call it. Python runs it as it is."""
    if COMPILED:
        dispatcher = _dispatcher(function, "inlined")
        vars(function).update(dispatcher=dispatcher, _numba_type_=dispatcher._numba_type_)
    return function


def addressed(function: Callable[..., Any]) -> Any:
    """Numba's dispatcher for a plain function that kernels call by its address."""
    if function not in _addressed:  # of two threads that get here, both take the first one's
        _addressed.setdefault(function, _cached_dispatcher(function, "called by address"))
    return _addressed[function]


def compiled_for(function: Callable[..., Any], signature: Any) -> int:
    """The address of a plain function's machine code for this numba signature."""
    dispatcher = addressed(function)
    dispatcher.compile(signature)
    compiled = dispatcher.overloads[signature.args]
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


def _dispatcher(function: Callable[..., Any], use: str) -> Any:
    import numba

    from ik_geometric.simd.lowering.pipeline import OPTIONS

    dispatcher = numba.njit(**OPTIONS[use])(function)
    template_for = dispatcher.get_call_template

    def template_without_constants(arguments: Any, keywords: Any) -> Any:
        """Numba would compile one copy for each constant argument. LLVM folds those anyway."""
        return template_for(tuple(map(numba.types.unliteral, arguments)), keywords)

    dispatcher.get_call_template = template_without_constants
    return dispatcher


def _cached_dispatcher(function: Callable[..., Any], use: str) -> Any:
    dispatcher = _dispatcher(function, use)
    if CACHED:
        from ik_geometric.simd.cache import KernelCache

        KernelCache(function, use).serve(dispatcher)
    return dispatcher
