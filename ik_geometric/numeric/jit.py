"""The decorators that compile kernels with numba, or leave them as Python without it."""

import warnings
from collections.abc import Callable
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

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


def _compile(function: Function, **options: bool) -> Function:
    if not COMPILED:
        return function
    from ik_geometric.numeric.cache import KernelCache

    # Fused multiply-add is the only liberty taken: NaN and infinity keep their meaning.
    dispatcher = numba.njit(
        error_model="numpy", fastmath={"contract"}, no_cfunc_wrapper=True, **options
    )(function)
    dispatcher._cache = KernelCache(function)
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

    Python must not call it: leaving out that entry point halves the time to compile it.
    """
    compiled: Any = _compile(function, no_cpython_wrapper=True, forceinline=True)
    return cast(Function, compiled)
