"""Numba's compiler with two changes: formulas get no machine code, and arguments are lent.

A formula exists only to be inlined, yet numba would turn each one into machine code of its own.
Here it stops at LLVM instructions, which the calling kernel links in.

Numba counts the references to an array with an atomic instruction at nearly every use. That costs
more than a closed form's arithmetic. But a caller keeps its arguments alive for the whole call,
so the callee need not count them, unless one could outlive the call: see `_may_lend`.
"""

from typing import Any

from numba import _dynfunc
from numba.core import cgutils, codegen, compiler, ir, lowering, typed_passes, types
from numba.core.compiler_machinery import register_pass

# Operations that name a part of a value which exists already, and so allocate nothing.
_SELECTIONS = frozenset(
    [
        "getattr",
        "getitem",
        "static_getitem",
        "build_tuple",
        "exhaust_iter",
        "getiter",
        "iternext",
        "pair_first",
        "cast",
        "null",
    ]
)


def _is_counted(context: Any, kind: Any) -> bool:
    """Whether a value of this type holds memory that is freed by counting references."""
    return bool(context.data_model_manager[kind].contains_nrt_meminfo())


def _is_container(context: Any, kind: Any) -> bool:
    """Whether an array could be stored in a value of this type, as in a list."""
    if isinstance(kind, types.BaseTuple):
        return any(_is_container(context, member) for member in kind)
    is_plain = isinstance(kind, (types.Array, types.NumPyRandomGeneratorType))
    return not is_plain and _is_counted(context, kind)


def _may_lend(context: Any, arguments: Any, result: Any) -> bool:
    """An argument can outlive the call only in the result, or inside another argument."""
    if _is_counted(context, result):
        return False
    return not any(_is_container(context, kind) for kind in arguments)


def _uncounted(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """The same value, with each array's reference counter left out. Numba then skips counting."""
    if isinstance(kind, types.BaseTuple) and _is_counted(context, kind):
        members = zip(kind, cgutils.unpack_tuple(builder, value), strict=True)
        lent = [_uncounted(context, builder, *member) for member in members]
        return context.make_tuple(builder, kind, lent)
    if isinstance(kind, types.Array):
        array = context.make_array(kind)(context, builder, value)
        array.meminfo = array.meminfo.type(None)
        return array._getvalue()
    return value


class _LendingLower(lowering.Lower):  # type: ignore[misc]
    """Turns one function into LLVM instructions, without counting the arrays that it is lent."""

    _counts = True

    def extract_function_arguments(self) -> Any:
        values = super().extract_function_arguments()
        kinds = self.fndesc.argtypes
        if _may_lend(self.context, kinds, self.fndesc.restype):
            arguments = zip(kinds, values, strict=True)
            self.fnargs = [_uncounted(self.context, self.builder, *each) for each in arguments]
            # With no array of its own there is nothing to count, which saves compiling time too.
            assignments = (a for b in self.blocks.values() for a in b.find_insts(ir.Assign))
            self._counts = any(map(self._may_allocate, assignments))
        return self.fnargs

    def _may_allocate(self, assignment: Any) -> bool:
        expression = assignment.value
        if not _is_counted(self.context, self.typeof(assignment.target.name)):
            return False
        if not isinstance(expression, ir.Expr):
            return not isinstance(expression, (ir.Arg, ir.Var, ir.Global, ir.FreeVar))
        if expression.op in ("getitem", "static_getitem"):  # indexing by an array makes a copy
            index = expression.index if expression.op == "getitem" else expression.index_var
            return index is not None and _is_counted(self.context, self.typeof(index.name))
        return expression.op not in _SELECTIONS

    def incref(self, kind: Any, value: Any) -> None:
        if self._counts:
            super().incref(kind, value)

    def decref(self, kind: Any, value: Any) -> None:
        if self._counts:
            super().decref(kind, value)


@register_pass(mutates_CFG=True, analysis_only=False)
class _LendingPass(typed_passes.NativeLowering):  # type: ignore[misc]
    _name = "ik_geometric_lowering"
    lowering_class = _LendingLower


class _FormulaLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """The LLVM module of one formula, which is only ever linked into others.

    It is still optimised alone. Leaving that to the kernel makes a batch a seventh slower.
    """

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _without_machine_code(library: Any, description: Any, environment: Any) -> Any:
    """Numba files a compiled function under its entry point. A formula's is never called."""
    module = description.lookup_module()
    return _dynfunc.make_function(module, description.qualname, "", 0, environment, (library,))


class KernelCompiler(compiler.CompilerBase):  # type: ignore[misc]
    """Numba's `pipeline_class` for kernels."""

    library_class = codegen.JITCodeLibrary

    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.library = self.library_class(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(state)
        pipeline.passes = [
            (_LendingPass if step is typed_passes.NativeLowering else step, description)
            for step, description in pipeline.passes
        ]
        pipeline.finalize()
        return [pipeline]


class FormulaCompiler(KernelCompiler):
    """Numba's `pipeline_class` for formulas."""

    library_class = _FormulaLibrary

    def define_pipelines(self) -> list[Any]:
        self.state.targetctx = self.state.targetctx.subtarget(get_executable=_without_machine_code)
        return super().define_pipelines()


# How each kind of function is compiled. They stand here because this folder names the cache's
# files. Fused multiply-add is the only liberty taken: NaN and infinity keep their meaning.
_COMMON = {"error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}
# `forceinline` is always given, or a kernel would inherit it from a formula that calls it.
_MACHINE_CODE = {**_COMMON, "pipeline_class": KernelCompiler, "forceinline": False}
OPTIONS: dict[str, dict[str, Any]] = {
    "called from Python": {**_MACHINE_CODE, "nogil": True},
    "called by address": {**_MACHINE_CODE, "no_cpython_wrapper": True},
    "inlined": {
        **_COMMON,
        "pipeline_class": FormulaCompiler,
        "forceinline": True,
        "no_cpython_wrapper": True,
    },
}
