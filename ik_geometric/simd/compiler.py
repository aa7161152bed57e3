"""Numba's compiler, less the work whose result is never used.

Each class only leaves work out, and only for our own functions.
"""

import gc
from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.runtime.context import NRTContext

# A formula has no closures and no array expressions, and leaves inlining to LLVM.
_IDLE_IN_A_FORMULA = {"inline_closure_likes", "inline_overloads", "nopython_rewrites"}


class _KernelCode(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        """The passes over the whole module, which come next, include these."""
        module.data_layout = self._codegen._data_layout


class _FormulaCode(_KernelCode):
    """Stays LLVM code, since a formula only ever runs inlined in a kernel."""

    codegen = SimpleNamespace(set_env=lambda *_: None)  # without machine code it has no environment

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _ReferenceCounting(NRTContext):  # type: ignore[misc]
    def get_meminfos(self, builder: Any, kind: Any, value: Any) -> Any:
        """Numba would take every tuple of floats apart at every use, to look for arrays in it."""
        holds_memory = self._context.data_model_manager[kind].contains_nrt_meminfo()
        return super().get_meminfos(builder, kind, value) if holds_memory else []


class _Typing:
    """Types each kind of call once in a function, not on every line in every round of inference."""

    def __init__(self, context: Any) -> None:
        self._context = context
        self._signatures: dict[Any, Any] = {}

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, callee: Any, arguments: Any, keywords: Any) -> Any:
        call = callee, tuple(arguments), tuple(dict(keywords).items())
        if call not in self._signatures:
            self._signatures[call] = self._context.resolve_function_type(
                callee, arguments, keywords
            )
        return self._signatures[call]


class LeanCompiler(Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        (pipeline,) = super().define_pipelines()
        if self.state.flags.forceinline:
            pipeline.passes = [p for p in pipeline.passes if p[0].name() not in _IDLE_IN_A_FORMULA]
        return [pipeline]

    def compile_extra(self, function: Any) -> Any:
        state = self.state
        target = state.targetctx  # this compilation's own copy
        target.nrt = _ReferenceCounting(target, target.enable_nrt)
        state.typingctx = _Typing(state.typingctx)
        code = _FormulaCode if state.flags.forceinline else _KernelCode
        state.library = code(target.codegen(), function.__qualname__)
        state.library.enable_object_caching()
        # The collector would go through the compiler's many objects again and again.
        collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            if collecting:
                gc.enable()
