"""Calls between kernels by address.

A kernel that calls another by name is compiled again for every callee. By address, each solver and
each loop around a solver is compiled once, and they are joined at run time.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from ik_geometric.arrays import Floats
from ik_geometric.simd.jit import COMPILED, compiled_for

Array = TypeVar("Array")
Callee = Callable[[Floats, Floats, Floats, Floats, Floats], int]

_uncompiled: dict[float, Callee] = {}


def address_of(callee: Callee) -> float:
    """Compile a kernel of five flat arrays. The address holds in this process only."""
    if not COMPILED:
        _uncompiled[float(id(callee))] = callee
        return float(id(callee))
    return float(compiled_for(cast(Any, callee).py_func, _SIGNATURE))


def call(data: Floats, a: Floats, b: Floats, c: Floats, d: Floats) -> int:
    """Run the kernel whose address is `data[0]` on these five arrays."""
    return _uncompiled[data[0]](data, a, b, c, d)


def borrowed(array: Array) -> Array:
    """An argument of the calling kernel, without the atomic reference counting of its every use.

    Not for an array that the kernel made itself, which would be freed while still in use.
    """
    return array


def borrowed_flat(array: Floats) -> Floats:
    """`borrowed(array).ravel()` for a C-ordered array, which numba is slow to compile."""
    return array.reshape(-1)


def _uncounted(context: Any, builder: Any, kind: Any, value: Any) -> Any:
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


if COMPILED:
    from numba.core import types
    from numba.extending import lower_builtin, type_callable

    _FLAT = types.float64[::1]
    _SIGNATURE = types.int64(*[_FLAT] * 5)

    def _result_type(data: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
        return types.int64 if all(each == _FLAT for each in (data, a, b, c, d)) else None

    def _emit_borrowed(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _uncounted(context, builder, signature.return_type, values[0])

    def _emit_flat(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, values[0])
        flat = context.make_array(_FLAT)(context, builder)
        layout = {"shape": [array.nitems], "strides": [array.itemsize], "itemsize": array.itemsize}
        context.populate_array(flat, data=array.data, meminfo=None, **layout)
        return flat._getvalue()

    def _emit_call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(_FLAT)(context, builder, values[0]).data
        address = builder.fptoui(builder.load(data), context.get_value_type(types.uintp))
        return emit_call(context, builder, address, _SIGNATURE, values)

    type_callable(borrowed)(lambda _: lambda array: array)
    lower_builtin(borrowed, types.Array)(_emit_borrowed)
    type_callable(borrowed_flat)(lambda _: lambda array: _FLAT if array.layout == "C" else None)
    lower_builtin(borrowed_flat, types.Array)(_emit_flat)
    type_callable(call)(lambda _: _result_type)
    lower_builtin(call, *[types.Array] * 5)(_emit_call)
