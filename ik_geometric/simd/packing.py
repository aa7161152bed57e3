"""Writing records and bound kernels as the 8-byte words that `lowering/records.py` reads.

A number is one word. A tuple is its members in a row, an array is its address and then its shape,
and a record or bound kernel is its address. Programs make records by the thousand, so how to write
each class is worked out once.
"""

import ctypes
import functools
import struct
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba.core import types

from ik_geometric.simd.lowering.records import BoundKernelType, RecordType, numba_type


class _Writer(NamedTuple):
    """For the values of one numba type."""

    codes: str  # one of `struct`'s for each word
    words: Callable[[Any], list[Any]]


def pack(record: Any) -> dict[str, Any]:
    """The attributes that let a kernel take this record."""
    kind, layout, fields = _class_layout(record.__class__)
    words = []
    for name, words_of in fields:
        words += words_of(getattr(record, name))
    return _attributes(kind, layout.pack(*words))


def pack_bound(bound: Any, entry: int) -> dict[str, Any]:
    """The same for a bound kernel, whose machine code is at the address `entry`."""
    words = struct.pack("QQ", entry, bound.constants.address)
    return _attributes(numba_type(bound.__class__), words)


def _attributes(kind: Any, words: bytes) -> dict[str, Any]:
    memory = ctypes.create_string_buffer(words)
    return {"_numba_type_": kind, "_memory": memory, "address": ctypes.addressof(memory)}


@functools.cache
def _class_layout(cls: type) -> tuple[Any, struct.Struct, list[tuple[str, Callable[..., Any]]]]:
    kind = numba_type(cls)
    writers = {name: _writer(member, name) for name, member in kind.members.items()}
    layout = struct.Struct("".join(writer.codes for writer in writers.values()))
    return kind, layout, [(name, writer.words) for name, writer in writers.items()]


def _writer(kind: Any, field: str) -> _Writer:
    if isinstance(kind, types.BaseTuple):
        return _tuple_writer(kind, field)
    if isinstance(kind, types.Array):
        return _array_writer(kind, field)
    if isinstance(kind, (RecordType, BoundKernelType)):
        return _address_writer(kind, field)
    if kind == types.float64:
        return _Writer("d", lambda value: [value])
    return _Writer("q", lambda value: [int(value)])


def _tuple_writer(kind: Any, field: str) -> _Writer:
    members = [_writer(member, field) for member in kind]

    def words(values: Any) -> list[Any]:
        pairs = zip(members, values, strict=True)
        return [word for member, value in pairs for word in member.words(value)]

    return _Writer("".join(member.codes for member in members), words)


def _array_writer(kind: Any, field: str) -> _Writer:
    wanted = np.dtype(str(kind.dtype)), kind.ndim, True

    def words(array: Any) -> list[Any]:
        if (array.dtype, array.ndim, array.flags.c_contiguous) != wanted:
            form = array.dtype.name, array.ndim, array.flags.c_contiguous
            raise TypeError(f"{field} must be a C-ordered {kind}, not (type, axes, order) {form}")
        return [array.ctypes.data, *array.shape]

    return _Writer("Q" + "q" * kind.ndim, words)


def _address_writer(kind: Any, field: str) -> _Writer:
    def words(value: Any) -> list[Any]:
        if value._numba_type_ is not kind and value._numba_type_ != kind:
            raise TypeError(f"{field} must be a {kind}, not a {value._numba_type_}")
        return [value.address]

    return _Writer("Q", words)
