"""The decorators that compile kernels with numba, or leave them as Python without it."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from ik_geometric.simd.support import CACHED, COMPILED

Function = TypeVar("Function", bound=Callable[..., Any])

_addressed: dict[Callable[..., Any], Any] = {}  # keeps their machine code alive


def _dispatcher(function: Callable[..., Any], forceinline: bool = False, **options: bool) -> Any:
    import numba

    # Fused multiply-add is the only liberty taken: NaN and infinity keep their meaning.
    dispatcher = numba.njit(
        error_model="numpy",
        fastmath={"contract"},
        no_cfunc_wrapper=True,
        forceinline=forceinline,  # left unset, a kernel would inherit it from a calling formula
        **options,
    )(function)
    if CACHED and not forceinline:
        from ik_geometric.simd.cache import KernelCache

        dispatcher._cache = KernelCache(function, options)
    # Numba would compile one copy for each constant argument; LLVM folds those in any case.
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, kws: template(
        tuple(map(numba.types.unliteral, args)), kws
    )
    return dispatcher


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk. Callable from Python, where it frees the GIL."""
    return cast(Function, _dispatcher(function, nogil=True)) if COMPILED else function


def formula(function: Function) -> Function:
    """A small function that is inlined into the kernels that call it. Python runs it as it is."""
    if COMPILED:
        dispatcher = _dispatcher(function, no_cpython_wrapper=True, forceinline=True)
        vars(function).update(dispatcher=dispatcher, _numba_type_=dispatcher._numba_type_)
    return function


def compiled_for(function: Callable[..., Any], signature: Any) -> int:
    """The address of a plain function's machine code, for kernels to call."""
    if function not in _addressed:  # of two threads that get here, both take the first one's
        _addressed.setdefault(function, _dispatcher(function, no_cpython_wrapper=True))
    dispatcher = _addressed[function]
    dispatcher.compile(signature)
    compiled = dispatcher.overloads[signature.args]
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))
