"""The decorators that compile kernels with numba, or leave them as Python without it."""

import warnings
from collections.abc import Callable
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

_addressed: dict[Callable[..., Any], Any] = {}  # keeps their machine code alive

try:
    import numba
except ImportError:
    COMPILED = False
    warnings.warn(
        "numba is not installed, so ik_geometric runs as plain Python, about a thousand times "
        "slower. Install it with 'pip install numba'.",
        RuntimeWarning,
        stacklevel=2,
    )
else:
    COMPILED = not numba.config.DISABLE_JIT


def _compile(function: Function, forceinline: bool = False, **options: bool) -> Function:
    if not COMPILED:
        return function
    from ik_geometric.simd.cache import KernelCache
    from ik_geometric.simd.compiler import LeanCompiler

    # Fused multiply-add is the only liberty taken: NaN and infinity keep their meaning.
    dispatcher = numba.njit(
        error_model="numpy",
        fastmath={"contract"},
        no_cfunc_wrapper=True,
        forceinline=forceinline,  # left unset, a kernel would inherit it from a calling formula
        pipeline_class=LeanCompiler,
        **options,
    )(function)
    cache = KernelCache(function, options)  # for a formula too: it reads the sources as imported
    if not forceinline:
        dispatcher._cache = cache
    # Numba would compile one copy for each constant argument; LLVM folds those in any case.
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, kws: template(
        tuple(map(numba.types.unliteral, args)), kws
    )
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk. Callable from Python, where it frees the GIL."""
    return _compile(function, nogil=True)


def formula(function: Function) -> Function:
    """A small function that is inlined into the kernels that call it.

    Python must not call it: it has no machine code of its own.
    """
    compiled: Any = _compile(function, no_cpython_wrapper=True, forceinline=True)
    return cast(Function, compiled)


def compiled_for(function: Callable[..., Any], signature: Any) -> int:
    """The address of a plain function's machine code, for kernels to call."""
    if function not in _addressed:  # of two threads that get here, both take the first one's
        _addressed.setdefault(function, _compile(function, no_cpython_wrapper=True))
    dispatcher = _addressed[function]
    dispatcher.compile(signature)
    compiled = dispatcher.overloads[signature.args]
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))
