import numpy as np
import pytest

from ik_geometric.geometry.vectors import cross, dot
from ik_geometric.simd.jit import kernel
from ik_geometric.simd.lanes import load, put, where


def operators(values, out):
    x = before = load(values, 0)
    x += 1.0
    x *= before
    x -= before**2
    x /= 2
    large = before > 3.0
    large &= ~(before > 6.0)
    put(out, 0, x)
    put(out, 1, before)
    put(out, 2, where(large, before**0.5, before**3))


@pytest.mark.parametrize("run", [operators, kernel(operators)], ids=["python", "compiled"])
def test_lanes_have_the_operators_of_floats(run):
    values, out = np.arange(8.0), np.empty(24)
    run(values, out)
    powers = [0, 1, 8, 27, 2, 5**0.5, 6**0.5, 343]
    np.testing.assert_allclose(out.reshape(3, 8), [values / 2, values, powers], rtol=1e-15)


def test_python_can_call_a_formula():
    assert dot((1.0, 2.0, 3.0), (1.0, 2.0, 3.0)) == 14
    assert cross((1, 0, 0), (0, 1, 0)) == (0, 0, 1)
