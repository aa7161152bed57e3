"""Records and bound kernels as pointers to 8-byte words, and the numba types of annotations.

`simd/packing.py` writes the words.
"""

import dataclasses
import enum
import functools
import itertools
import typing
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing import templates
from numba.extending import (
    NativeValue,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)

from ik_geometric.simd.fingerprint import digest, of_type
from ik_geometric.simd.jit import kernel
from ik_geometric.simd.lowering.calls import emit_call

_WORD = ir.IntType(64)
_SCALARS = {bool: types.boolean, int: types.int64, float: types.float64, Any: types.float64}


class RecordType(types.Type):  # type: ignore[misc, unused-ignore]
    def __init__(self, name: str, members: dict[str, Any]) -> None:
        self.members = members
        layout = [(field, of_type(kind)) for field, kind in members.items()]
        super().__init__(f"{name}_{digest(layout)[:8]}")


class BoundKernelType(types.Callable):  # type: ignore[misc, unused-ignore]
    def __init__(self, name: str, result: Any, arguments: tuple[Any, ...]) -> None:
        self.result = result
        self.arguments = arguments
        super().__init__(f"{name}_{digest(*map(of_type, (result, *arguments)))[:8]}")

    def get_call_type(self, context: Any, args: Any, kws: Any) -> Any:
        return templates.signature(self.result, *self.arguments, recvr=self)

    def get_call_signatures(self) -> tuple[list[Any], bool]:
        return [], True

    def get_impl_key(self, sig: Any) -> type:
        return BoundKernelType


@functools.cache
def numba_type(annotation: Any) -> Any:
    """An array is flat unless `Annotated` gives its number of axes, and `Any` is a float."""
    origin = typing.get_origin(annotation)
    parts = typing.get_args(annotation)
    if origin is typing.Annotated:
        return numba_type(parts[0]).copy(ndim=parts[1])
    if origin is tuple:
        return types.Tuple([numba_type(part) for part in parts])
    if origin is not None:
        scalar = parts[0] if len(parts) == 1 else typing.get_args(parts[1])[0]
        return types.Array(numba.from_dtype(np.dtype(scalar)), 1, "C")
    if annotation in (None, type(None)):
        return types.none
    if annotation in _SCALARS:
        return _SCALARS[annotation]
    if issubclass(annotation, enum.IntEnum):
        return types.IntEnumMember(annotation, types.int64)
    if issubclass(annotation, tuple):
        return types.BaseTuple.from_types(list(_hints(annotation).values()), annotation)
    if hasattr(annotation, "__dataclass_fields__"):
        hints = _hints(annotation)
        members = {field.name: hints[field.name] for field in dataclasses.fields(annotation)}
        return RecordType(annotation.__name__, members)
    signature = signature_of(annotation.__call__)
    return BoundKernelType(annotation.__name__, signature.return_type, signature.args)


def _hints(annotated: Any) -> dict[str, Any]:
    hints = typing.get_type_hints(annotated, include_extras=True)
    return {name: numba_type(hint) for name, hint in hints.items()}


def signature_of(function: Callable[..., Any]) -> Any:
    hints = _hints(function)
    return templates.signature(hints.pop("return"), *hints.values())


def _word_count(kind: Any) -> int:
    if isinstance(kind, types.BaseTuple):
        return sum(map(_word_count, kind))
    return int(1 + kind.ndim) if isinstance(kind, types.Array) else 1


def callee_signature(bound: Any) -> Any:
    kind = numba_type(bound.__class__)
    return templates.signature(kind.result, bound.constants._numba_type_, *kind.arguments)


@kernel
def call_from_python(bound: Any, *arguments: Any) -> Any:
    return bound(*arguments)


@register_model(RecordType)
@register_model(BoundKernelType)
class _Pointer(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@unbox(RecordType)  # type: ignore[untyped-decorator]
@unbox(BoundKernelType)  # type: ignore[untyped-decorator]
def _unbox(kind: Any, value: Any, c: Any) -> Any:
    number = c.pyapi.object_getattr_string(value, "address")
    address = c.pyapi.long_as_voidptr(number)
    c.pyapi.decref(number)
    return NativeValue(c.builder.bitcast(address, _WORD.as_pointer()))


@templates.infer_getattr
class _Fields(templates.AttributeTemplate):  # type: ignore[misc]
    key = RecordType

    def generic_resolve(self, kind: RecordType, name: str) -> Any:
        return kind.members.get(name)


def _load(builder: Any, words: Any, index: int, as_type: Any) -> Any:
    address = builder.bitcast(builder.gep(words, [_WORD(index)]), as_type.as_pointer())
    value = builder.load(address, align=8)
    value.set_metadata("invariant.load", builder.module.add_metadata([]))  # a record is frozen
    return value


def _read(context: Any, builder: Any, kind: Any, words: Any, at: int) -> Any:
    if isinstance(kind, types.BaseTuple):
        starts = itertools.accumulate(map(_word_count, kind), initial=at)
        members = [_read(context, builder, m, words, i) for m, i in zip(kind, starts, strict=False)]
        return context.make_tuple(builder, kind, members)
    if isinstance(kind, types.Array):
        element = context.get_data_type(kind.dtype)
        shape = [_load(builder, words, at + 1 + axis, _WORD) for axis in range(kind.ndim)]
        size = _WORD(context.get_abi_sizeof(element))
        strides = list(itertools.accumulate(shape[:0:-1], builder.mul, initial=size))[::-1]
        array = context.make_array(kind)(context, builder)
        data = _load(builder, words, at, element.as_pointer())
        context.populate_array(
            array, data=data, shape=shape, strides=strides, itemsize=size, meminfo=None
        )
        return array._getvalue()
    if kind == types.boolean:
        return cgutils.is_not_null(builder, _load(builder, words, at, _WORD))
    return _load(builder, words, at, context.get_value_type(kind))


@lower_getattr_generic(RecordType)  # type: ignore[untyped-decorator]
def _field(context: Any, builder: Any, kind: RecordType, words: Any, name: str) -> Any:
    before = list(kind.members.values())[: list(kind.members).index(name)]
    return _read(context, builder, kind.members[name], words, sum(map(_word_count, before)))


@lower_builtin(BoundKernelType, BoundKernelType, types.VarArg(types.Any))  # type: ignore[untyped-decorator]
def _call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """The constants take the callee's place. To LLVM, every record is the same pointer."""
    entry = _load(builder, values[0], 0, _WORD)
    constants = _load(builder, values[0], 1, _WORD.as_pointer())
    return emit_call(context, builder, entry, signature, [constants, *values[1:]])
