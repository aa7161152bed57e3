"""A name for a kernel's machine code, which changes whenever that code would.

It covers the kernel's bytecode, in turn every formula, kernel and constant that this names, and
the code in `lowering/`. Comments, line numbers and the text of docstrings do not count.
"""

import enum
import functools
import hashlib
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

# Read now, as they were imported: they may be edited before the first kernel runs.
_LOWERING = [file.read_bytes() for file in sorted(Path(__file__).parent.glob("lowering/*.py"))]


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


@functools.cache
def compiler_fingerprint() -> str:
    """Of our additions to numba, which shape the machine code of every kernel."""
    modules = [compile(source, "", "exec", optimize=2) for source in _LOWERING]  # no docstrings
    codes = [code for module in modules for code in _with_nested(module)]
    return digest(*((code.co_code, code.co_names, _of(code.co_consts)) for code in codes))


@functools.cache
def fingerprint(function: FunctionType) -> str:
    """Of a function's own code, and of all that numba would compile into it."""
    codes = list(_with_nested(function.__code__))
    names = [name for code in codes for name in code.co_names]
    constants = [value for code in codes for value in code.co_consts]
    if function.__doc__ is not None:
        del constants[0]
    values = [*constants, *_values_named(function), function.__defaults__]
    bytecode = [code.co_code for code in codes]
    return digest(function.__module__, function.__qualname__, bytecode, names, *map(_of, values))


def deferred_behind(function: FunctionType) -> list[FunctionType]:
    """The deferred kernels that a function can come to call, the nearest first."""
    reached = [function]
    deferred = []
    for caller in reached:
        for value in _values_named(caller):
            is_deferred = hasattr(value, "deferred_signature")
            callee = value.__wrapped__ if is_deferred else _source_of(value)
            if callee is not None and callee not in reached:
                reached.append(callee)
                if is_deferred:
                    deferred.append(callee)
    return deferred


def of_type(kind: Any) -> object:
    """What identifies a numba type. Its own name leaves out the fields of a named tuple."""
    members = [of_type(member) for member in getattr(kind, "types", ())]
    return str(kind), getattr(kind, "fields", None), members


def _with_nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for value in code.co_consts:
        if isinstance(value, CodeType):
            yield from _with_nested(value)


def _values_named(function: FunctionType) -> list[Any]:
    """What the function's names stand for: in its closure, in its module, and as `module.name`."""
    names = [name for code in _with_nested(function.__code__) for name in code.co_names]
    enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    named = [function.__globals__.get(name) for name in names]
    ours = [m for m in named if isinstance(m, ModuleType) and m.__name__.startswith("ik_geometric")]
    return [*enclosed, *named, *(vars(module).get(name) for module in ours for name in names)]


def _source_of(value: Any) -> Any:
    """The Python function of a kernel or a formula, and None for anything else."""
    if isinstance(value, ModuleType):
        return None
    return getattr(getattr(value, "dispatcher", value), "py_func", None)


def _of(value: Any) -> object:
    """What machine code can depend on in a value that a function names, as plain data."""
    if hasattr(value, "deferred_signature"):  # its callers hold nothing of its body
        signature = value.deferred_signature
        kinds = map(of_type, (signature.return_type, *signature.args))
        return value.__module__, value.__qualname__, *kinds
    if isinstance(value, ModuleType):
        return value.__name__
    if function := _source_of(value):
        is_formula = hasattr(value, "dispatcher")
        return fingerprint(function), is_formula
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, value.tobytes()
    if isinstance(value, tuple):
        return getattr(value, "_fields", None), *map(_of, value)
    if isinstance(value, enum.EnumMeta):
        return value.__qualname__, repr(dict(value.__members__))
    if callable(value):  # such as the class of a named tuple
        name = getattr(value, "__module__", None), getattr(value, "__qualname__", None)
        return name, getattr(value, "_fields", None), getattr(value, "_field_defaults", None)
    is_constant = isinstance(value, (int, float, complex, str, np.generic, enum.Enum))
    return value if is_constant else type(value)
