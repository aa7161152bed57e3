"""Calls between kernels by address, so that the callee is not compiled again into each caller."""

import ctypes
from collections.abc import Callable
from typing import Any

from llvmlite import binding, ir
from numba.core import cgutils, types
from numba.core.typing import templates
from numba.extending import lower_builtin

from ik_geometric.simd.jit import compiled_for

symbols_in_use: set[str] = set()  # what the kernels compiled or loaded so far refer to


def emit_call(context: Any, builder: Any, address: Any, signature: Any, values: Any) -> Any:
    """The instructions that call the kernel at `address`, and pass on what it raises."""
    returned = signature.return_type
    kinds = signature.args
    pointer = context.call_conv.get_function_type(returned, kinds).as_pointer()
    status, result = context.call_conv.call_function(
        builder, builder.inttoptr(address, pointer), returned, kinds, values
    )
    with builder.if_then(status.is_error, likely=False):
        context.call_conv.return_status_propagate(builder, status)
    return result


class Cell:
    """Two words: a deferred kernel's address or zero, and the Python function that supplies it.

    While the address is zero, a caller takes the GIL and has that function fill it.
    """

    def __init__(self, function: Callable[..., Any], stand_in: Any, signature: Any) -> None:
        self.function = function
        self.signature = signature
        self._symbol = f"{function.__module__}.{function.__qualname__}.cell"
        self._fill = self.fill  # kept, since each look-up makes a new object
        self._words = (ctypes.c_size_t * 2)(0, id(self._fill))
        binding.add_symbol(self._symbol, ctypes.addressof(self._words))

        template = templates.make_concrete_template(self._symbol, stand_in, [signature])
        template.unsafe_casting = False
        templates.infer_global(stand_in, types.Function(template))
        lower_builtin(stand_in, *signature.args)(self._emit)

    def is_awaited(self) -> bool:
        """Whether a kernel in use could call this one, and would have to wait for it."""
        return self._symbol in symbols_in_use and not self._words[0]

    def fill(self) -> None:
        self._words[0] = compiled_for(self.function, self.signature)

    def _emit(self, context: Any, builder: Any, signature: Any, values: Any) -> Any:
        symbols_in_use.add(self._symbol)
        words = ir.ArrayType(cgutils.intp_t, 2)
        cell = builder.module.globals.get(self._symbol)
        cell = cell or ir.GlobalVariable(builder.module, words, self._symbol)
        address = cgutils.gep_inbounds(builder, cell, 0, 0)
        fill = cgutils.gep_inbounds(builder, cell, 0, 1)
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
