"""Kernels that are compiled when they are first run, rather than with their callers.

A caller holds no copy of such a kernel, only the name of a cell with its address. While the cell is
empty, the caller takes the GIL and has Python fill it. So a large kernel is compiled once for all
its callers, and one on a rare path not at all until that path is taken.
"""

import ctypes
import functools
import typing
from collections.abc import Callable
from typing import Any, cast

from ik_geometric.arrays import Floats
from ik_geometric.simd.jit import COMPILED, Function, compiled_for, kernel
from ik_geometric.simd.pointers import emit_call

_cells: list["_Cell"] = []  # compiled code refers to them for ever


def deferred(function: Function) -> Function:
    """A kernel at the top of a module, compiled for the one signature that it is annotated with.

    That may have `Floats` for flat arrays, `bool`, `int`, `float`, and tuples in which `Any` is a
    float. The result holds no array.
    """
    if not COMPILED:
        return function

    @functools.wraps(function)
    def stand_in(*arguments: Any) -> Any:
        return entry(*arguments)

    def from_python(*arguments: Any) -> Any:
        return stand_in(*arguments)

    cast(Any, stand_in).py_func = function  # for the cache, as a kernel has it
    from_python.__qualname__ = f"enter_{function.__name__}"  # each needs its own symbol
    entry = kernel(from_python)
    _cells.append(_Cell(function, stand_in))
    return cast(Function, stand_in)


def compile_deferred() -> None:
    """Compile now every deferred kernel that those in use could come to run."""
    while waiting := [cell for cell in _cells if cell.is_awaited()]:
        for cell in waiting:
            cell.fill()


if COMPILED:
    from llvmlite import binding, ir
    from numba import types
    from numba.core import cgutils
    from numba.core.typing import templates
    from numba.extending import lower_builtin

    from ik_geometric.simd.cache import symbols_in_use

    def _numba_type(annotation: Any) -> Any:
        if typing.get_origin(annotation) is tuple:
            return types.Tuple([_numba_type(each) for each in typing.get_args(annotation)])
        simple = {bool: types.boolean, int: types.int64, float: types.float64, Any: types.float64}
        return {**simple, Floats: types.float64[::1], type(None): types.none}[annotation]

    class _Cell:
        """Two words: the kernel's address or zero, and the Python function that supplies it."""

        def __init__(self, function: Callable[..., Any], stand_in: Callable[..., Any]) -> None:
            self._function = function
            hints = {name: _numba_type(t) for name, t in typing.get_type_hints(function).items()}
            self._signature = hints.pop("return")(*hints.values())
            self._symbol = f"{function.__module__}.{function.__qualname__}.cell"
            self._fill = self.fill  # kept, since each look-up makes a new object
            self._words = (ctypes.c_size_t * 2)(0, id(self._fill))
            binding.add_symbol(self._symbol, ctypes.addressof(self._words))

            template = templates.make_concrete_template(self._symbol, stand_in, [self._signature])
            template.unsafe_casting = False
            templates.infer_global(stand_in, types.Function(template))
            lower_builtin(stand_in, *self._signature.args)(self._emit)

        def is_awaited(self) -> bool:
            return self._symbol in symbols_in_use and not self._words[0]

        def fill(self) -> None:
            self._words[0] = compiled_for(self._function, self._signature)

        def _emit(self, context: Any, builder: Any, signature: Any, values: Any) -> Any:
            words = ir.ArrayType(cgutils.intp_t, 2)
            cell = builder.module.globals.get(self._symbol)
            cell = cell or ir.GlobalVariable(builder.module, words, self._symbol)
            address, fill = (cgutils.gep_inbounds(builder, cell, 0, i) for i in range(2))
            with builder.if_then(cgutils.is_null(builder, builder.load(address)), likely=False):
                python = context.get_python_api(builder)
                gil = python.gil_ensure()
                function = builder.inttoptr(builder.load(fill), python.pyobj)
                result = python.call_function_objargs(function, [])
                python.decref(result)
                python.gil_release(gil)
                with builder.if_then(cgutils.is_null(builder, result)):
                    context.call_conv.return_exc(builder)  # such as Ctrl-C while compiling
            return emit_call(context, builder, builder.load(address), signature, values)
