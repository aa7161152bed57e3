"""Teaches numba the lanes of `simd.lanes`, as LLVM vectors.

Explicit vectors are used because loops as long as a solver do not vectorise by themselves. LLVM
splits them on processors with narrower registers.
"""

import operator
from collections.abc import Callable
from types import ModuleType
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin, models, register_model, type_callable

_WIDTH = 8
_DOUBLE = ir.DoubleType()
_INDEX = ir.IntType(32)
_VECTOR = ir.VectorType(_DOUBLE, _WIDTH)
_FUSE = ("contract",)


class SimdType(types.Type):  # type: ignore[misc, unused-ignore]
    """The numba type of lanes, and of masks."""


LANES = SimdType("Lanes")
MASK = SimdType("Mask")


@register_model(SimdType)
class _SimdModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        element = _DOUBLE if numba_type == LANES else ir.IntType(1)
        super().__init__(manager, numba_type, ir.VectorType(element, _WIDTH))


class _Call:
    """One call being turned into instructions."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any) -> None:
        self.context = context
        self.builder = builder
        self.values = values
        self.types = signature.args
        self.result = signature.return_type
        self.wide = LANES in self.types or MASK in self.types or self.result == LANES

    def integer(self, i: int) -> Any:
        return self.context.cast(self.builder, self.values[i], self.types[i], types.int64)

    def real(self, i: int) -> Any:
        """Argument i as a float, spread over the lanes if the call has any."""
        if self.types[i] == LANES:
            return self.values[i]
        value = self.context.cast(self.builder, self.values[i], self.types[i], types.float64)
        if not self.wide:
            return value
        first = self.builder.insert_element(_VECTOR(ir.Undefined), value, _INDEX(0))
        return self.builder.shuffle_vector(first, first, ir.VectorType(_INDEX, _WIDTH)(None))

    def address(self, stride: int) -> Any:
        """Of entry `stride` times argument 1, in the array that is argument 0."""
        data = self.context.make_array(self.types[0])(self.context, self.builder, self.values[0])
        index = self.integer(1)
        entry = self.builder.gep(data.data, [self.builder.mul(index, index.type(stride))])
        return self.builder.bitcast(entry, _VECTOR.as_pointer()) if self.wide else entry

    def read(self, stride: int) -> Any:
        return self.builder.load(self.address(stride if self.wide else 1), align=8)

    def write(self, stride: int) -> Any:
        self.builder.store(self.real(2), self.address(stride if self.wide else 1), align=8)
        return self.context.get_dummy_value()

    def prefetch(self) -> Any:
        pointer = self.builder.bitcast(self.address(1), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [pointer.type, _INDEX, _INDEX, _INDEX])
        function = cgutils.get_or_insert_function(self.builder.module, kind, "llvm.prefetch.p0")
        self.builder.call(function, [pointer, _INDEX(0), _INDEX(3), _INDEX(1)])  # near, as data
        return self.context.get_dummy_value()

    def intrinsic(self, name: str) -> Any:
        x = self.real(0)
        name = f"llvm.{name}.{f'v{_WIDTH}' if self.wide else ''}f64"
        kind = ir.FunctionType(x.type, [x.type])
        function = cgutils.get_or_insert_function(self.builder.module, kind, name)
        return self.builder.call(function, [x])

    def compare(self, relation: str) -> Any:
        return self.builder.fcmp_ordered(relation, self.real(0), self.real(1))

    def choose(self, relation: str) -> Any:
        return self.builder.select(self.compare(relation), self.real(0), self.real(1))

    def signs(self) -> Any:
        result = _VECTOR(None)
        for bit in range(3):
            pattern = _VECTOR([1.0 - 2.0 * (i >> bit & 1) for i in range(_WIDTH)])
            chosen = self.builder.icmp_signed("==", self.integer(0), ir.IntType(64)(bit))
            result = self.builder.select(chosen, pattern, result)
        return result

    def bits(self) -> Any:
        packed = self.builder.bitcast(self.values[0], ir.IntType(_WIDTH))
        return self.builder.zext(packed, ir.IntType(64))

    def mask(self) -> Any:
        packed = self.builder.trunc(self.integer(0), ir.IntType(_WIDTH))
        return self.builder.bitcast(packed, ir.VectorType(ir.IntType(1), _WIDTH))

    def power(self) -> Any:
        """LLVM makes multiplications of a constant whole exponent."""
        if isinstance(self.types[1], types.Integer):
            name = f"powi.v{_WIDTH}f64.i32"
            exponent = self.builder.trunc(self.integer(1), _INDEX)
        else:
            name = f"pow.v{_WIDTH}f64"
            exponent = self.real(1)
        kind = ir.FunctionType(_VECTOR, [_VECTOR, exponent.type])
        function = cgutils.get_or_insert_function(self.builder.module, kind, f"llvm.{name}")
        return self.builder.call(function, [self.real(0), exponent])

    def total(self) -> Any:
        x = self.values[0]
        for distance in (4, 2, 1):
            partners = ir.VectorType(_INDEX, _WIDTH)([i ^ distance for i in range(_WIDTH)])
            x = self.builder.fadd(x, self.builder.shuffle_vector(x, x, partners))
        return self.builder.extract_element(x, _INDEX(0))


def _define(function: Any, patterns: Any, result: Any, emit: Callable[[_Call], Any]) -> None:
    """Compile `function` by `emit` for arguments that match a pattern of type classes.

    A `result` of None stands for lanes if any argument is wide, and otherwise for a float.
    """

    def result_type(*arguments: Any) -> Any:
        if not any(all(map(isinstance, arguments, pattern)) for pattern in patterns):
            return None
        return result or (LANES if LANES in arguments or MASK in arguments else types.float64)

    typer = {
        1: lambda a: result_type(a),
        2: lambda a, b: result_type(a, b),
        3: lambda a, b, c: result_type(a, b, c),
    }[len(patterns[0])]
    type_callable(function)(lambda _: typer)
    for pattern in patterns:
        lower_builtin(function, *pattern)(lambda *call: emit(_Call(*call)))


def _register_operators() -> None:
    wide = SimdType
    number = types.Number
    mixed = [(wide, wide), (wide, number), (number, wide)]

    def arithmetic(name: str) -> Callable[[_Call], Any]:
        return lambda c: getattr(c.builder, name)(c.real(0), c.real(1), flags=_FUSE)

    def comparison(relation: str) -> Callable[[_Call], Any]:
        return lambda c: c.compare(relation)

    def logic(name: str) -> Callable[[_Call], Any]:
        return lambda c: getattr(c.builder, name)(*c.values)

    def define(name: str, patterns: Any, result: Any, emit: Callable[[_Call], Any]) -> None:
        """Both `a + b` and `a += b`."""
        for function in (f"__{name}__", f"__i{name}__"):
            _define(getattr(operator, function), patterns, result, emit)

    for name, instruction in {"add": "add", "sub": "sub", "mul": "mul", "truediv": "div"}.items():
        define(name, mixed, LANES, arithmetic(f"f{instruction}"))
    define("pow", mixed, LANES, _Call.power)
    for name, instruction in {"and": "and_", "or": "or_", "xor": "xor"}.items():
        define(name, [(wide, wide)], MASK, logic(instruction))
    for name, relation in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
        _define(getattr(operator, name), mixed, MASK, comparison(relation))
    _define(operator.neg, [(wide,)], LANES, lambda c: c.builder.fneg(c.real(0)))
    _define(operator.invert, [(wide,)], MASK, logic("not_"))
    _define(abs, [(wide,)], LANES, lambda c: c.intrinsic("fabs"))


def _flat_type(array: Any) -> Any:
    return array.copy(ndim=1) if array.layout == "C" else None


def _emit_flattened(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    flat = context.make_array(signature.return_type)(context, builder)
    layout = {"shape": [array.nitems], "strides": [array.itemsize], "itemsize": array.itemsize}
    context.populate_array(flat, data=array.data, meminfo=array.meminfo, **layout)
    context.nrt.incref(builder, signature.return_type, flat._getvalue())
    return flat._getvalue()


def register(lanes: ModuleType) -> None:
    """Give numba the operators on lanes, and the functions of the module `lanes`."""
    _register_operators()
    type_callable(lanes.flattened)(lambda _: _flat_type)
    lower_builtin(lanes.flattened, types.Array)(_emit_flattened)
    anything = types.Type
    index = types.Integer
    one, two, three = ([(anything,) * count] for count in (1, 2, 3))
    entry = [(types.Array, index, anything)]
    _define(lanes.splat, one, LANES, lambda c: c.real(0))
    _define(lanes.alike, two, None, lambda c: c.real(0))
    _define(lanes.signs, [(index,)], LANES, _Call.signs)
    _define(lanes.load, [(types.Array, index)], LANES, lambda c: c.read(1))
    _define(lanes.store, entry, types.none, lambda c: c.write(1))
    _define(lanes.get, entry, None, lambda c: c.read(_WIDTH))
    _define(lanes.put, entry, types.none, lambda c: c.write(_WIDTH))
    _define(lanes.prefetch, [(types.Array, index)], types.none, _Call.prefetch)
    _define(lanes.lane, two, types.float64, lambda c: c.builder.extract_element(*c.values))
    _define(lanes.bits, one, types.int64, _Call.bits)
    _define(lanes.mask_of, one, MASK, _Call.mask)
    _define(lanes.count_bits, one, types.int64, lambda c: c.builder.ctpop(c.integer(0)))
    _define(lanes.total, one, types.float64, _Call.total)
    _define(lanes.where, three, None, lambda c: c.builder.select(c.values[0], c.real(1), c.real(2)))
    _define(lanes.larger, two, None, lambda c: c.choose(">"))
    _define(lanes.smaller, two, None, lambda c: c.choose("<"))
    _define(lanes.sqrt, one, None, lambda c: c.intrinsic("sqrt"))
    _define(lanes.rint, one, None, lambda c: c.intrinsic("rint"))
    _define(lanes.floor, one, None, lambda c: c.intrinsic("floor"))
