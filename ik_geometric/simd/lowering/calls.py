"""Calls between kernels by address, and arrays that are lent rather than counted."""

import ctypes
from collections.abc import Callable
from types import ModuleType
from typing import Any

from llvmlite import binding, ir
from numba.core import cgutils, types
from numba.core.typing import templates
from numba.extending import lower_builtin, type_callable

from ik_geometric.simd.jit import compiled_for

symbols_in_use: set[str] = set()  # what the kernels compiled or loaded so far refer to


def _uncounted(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.BaseTuple):
        members = zip(kind, cgutils.unpack_tuple(builder, value), strict=True)
        return context.make_tuple(
            builder, kind, [_uncounted(context, builder, *m) for m in members]
        )
    if not isinstance(kind, types.Array):
        return value
    array = context.make_array(kind)(context, builder, value)
    array.meminfo = array.meminfo.type(None)
    return array._getvalue()


def emit_call(context: Any, builder: Any, address: Any, signature: Any, values: Any) -> Any:
    """The instructions that call the kernel at `address`, which borrows the arrays."""
    returned, kinds = signature.return_type, signature.args
    pointer = context.call_conv.get_function_type(returned, kinds).as_pointer()
    lent = [_uncounted(context, builder, *each) for each in zip(kinds, values, strict=True)]
    status, result = context.call_conv.call_function(
        builder, builder.inttoptr(address, pointer), returned, kinds, lent
    )
    with builder.if_then(status.is_error, likely=False):
        context.call_conv.return_status_propagate(builder, status)
    return result


class Cell:
    """Two words: a deferred kernel's address or zero, and the Python function that supplies it.

    While the address is zero, a caller takes the GIL and has that function fill it.
    """

    def __init__(self, function: Callable[..., Any], stand_in: Any, signature: Any) -> None:
        self._function, self._signature = function, signature
        self._symbol = f"{function.__module__}.{function.__qualname__}.cell"
        self._fill = self.fill  # kept, since each look-up makes a new object
        self._words = (ctypes.c_size_t * 2)(0, id(self._fill))
        binding.add_symbol(self._symbol, ctypes.addressof(self._words))

        template = templates.make_concrete_template(self._symbol, stand_in, [signature])
        template.unsafe_casting = False
        templates.infer_global(stand_in, types.Function(template))
        lower_builtin(stand_in, *signature.args)(self._emit)

    def is_awaited(self) -> bool:
        return self._symbol in symbols_in_use and not self._words[0]

    def fill(self) -> None:
        self._words[0] = compiled_for(self._function, self._signature)

    def _emit(self, context: Any, builder: Any, signature: Any, values: Any) -> Any:
        symbols_in_use.add(self._symbol)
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


def _emit_borrowed(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return _uncounted(context, builder, signature.return_type, values[0])


def _emit_flat(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    flat = context.make_array(signature.return_type)(context, builder)
    layout = {"shape": [array.nitems], "strides": [array.itemsize], "itemsize": array.itemsize}
    context.populate_array(flat, data=array.data, meminfo=None, **layout)
    return flat._getvalue()


def register_borrowing(borrowing: ModuleType) -> None:
    def flat_type(array: Any) -> Any:
        return types.Array(array.dtype, 1, "C") if array.layout == "C" else None

    type_callable(borrowing.borrowed)(lambda _: lambda arrays: arrays)
    lower_builtin(borrowing.borrowed, types.Any)(_emit_borrowed)
    type_callable(borrowing.borrowed_flat)(lambda _: flat_type)
    lower_builtin(borrowing.borrowed_flat, types.Array)(_emit_flat)
