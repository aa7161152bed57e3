"""A name for a kernel's machine code, which changes whenever that code would.

It covers the kernel's bytecode, and in turn every formula, kernel and constant that this names.
"""

import functools
import hashlib
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

# Read now, as they were imported: they may be edited before the first kernel runs.
_COMPILER = [file.read_bytes() for file in sorted(Path(__file__).parent.rglob("*.py"))]


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


@functools.cache
def compiler_fingerprint() -> str:
    return hashlib.sha256(b"".join(_COMPILER)).hexdigest()


@functools.cache
def fingerprint(function: FunctionType) -> str:
    codes = list(_with_nested(function.__code__))
    names = [name for code in codes for name in code.co_names]
    enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    named = [function.__globals__.get(name) for name in names]
    ours = [m for m in named if isinstance(m, ModuleType) and m.__name__.startswith("ik_geometric")]
    named += [vars(module).get(name) for module in ours for name in names]
    constants = [value for code in codes for value in code.co_consts]
    if function.__doc__ is not None:
        del constants[0]
    values = [*constants, *enclosed, *named, function.__defaults__]
    bytecode = [code.co_code for code in codes]
    return digest(function.__module__, function.__qualname__, bytecode, names, *map(_of, values))


def of_type(kind: Any) -> object:
    """Numba's name for a type leaves out the names of a named tuple's fields."""
    members = [of_type(member) for member in getattr(kind, "types", ())]
    return str(kind), getattr(kind, "fields", None), members


def _with_nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for value in code.co_consts:
        if isinstance(value, CodeType):
            yield from _with_nested(value)


def _of(value: Any) -> object:
    if hasattr(value, "deferred_signature"):  # its callers hold nothing of its body
        signature = value.deferred_signature
        kinds = map(of_type, (signature.return_type, *signature.args))
        return value.__module__, value.__qualname__, *kinds
    if isinstance(value, ModuleType):
        return value.__name__
    if function := getattr(getattr(value, "dispatcher", value), "py_func", None):
        return fingerprint(function), hasattr(value, "dispatcher")
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, value.tobytes()
    if isinstance(value, tuple):
        return getattr(value, "_fields", None), *map(_of, value)
    if callable(value):
        name = getattr(value, "__module__", None), getattr(value, "__qualname__", None)
        return name, getattr(value, "_fields", None), getattr(value, "_field_defaults", None)
    return value if isinstance(value, (int, float, complex, str, np.generic)) else type(value)
