import pickle
from dataclasses import dataclass

import numpy as np
import pytest

from ik_geometric.arrays import Bools, FloatRows, Floats
from ik_geometric.geometry.vectors import Vector, dot
from ik_geometric.simd.bound import BoundKernel
from ik_geometric.simd.jit import kernel
from ik_geometric.simd.records import Record


class Scaling(BoundKernel):
    def __call__(self, values: Floats, index: int) -> float:
        return self.run(values, index)


@dataclass(frozen=True)
class Constants(Record):
    negate: bool
    direction: Vector
    table: FloatRows
    chosen: Bools


@dataclass(frozen=True)
class Outer(Record):
    constants: Constants
    scale: Scaling


def scale(constants, values, index):
    factor = constants.table[1, index] if constants.chosen[index] else 1.0
    return -factor * values[index] if constants.negate else factor * values[index]


@kernel
def use(outer, values):
    return outer.scale(values, 2) + dot(outer.constants.direction, (1.0, 10.0, 100.0))


def constants(table=None):
    table = np.arange(6.0).reshape(2, 3) if table is None else table
    return Constants(True, (1.0, 2.0, 3.0), table, np.array([False, False, True]))


def test_a_kernel_reads_fields_and_calls_a_bound_kernel_as_python_does():
    copy, values = pickle.loads(pickle.dumps(constants())), np.array([7.0, 8.0, 9.0])
    outer = Outer(copy, Scaling(scale, copy))
    assert [outer.scale(values, i) for i in range(3)] == [-7, -8, -45]
    assert use(outer, values) == 321 - 45


@pytest.mark.parametrize("table", [np.zeros(6), np.zeros((2, 3), int), np.zeros((3, 2)).T])
def test_an_array_that_a_kernel_would_misread_is_refused(table):
    with pytest.raises(TypeError, match="table must be"):
        constants(table)
