"""Complex numbers as the tuple (real, imaginary), so that their parts can be lanes."""

from ik_geometric.arrays import Floats
from ik_geometric.geometry.vectors import Real
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import Mask, get, put, where

Complex = tuple[Real, Real]


@formula
def complex_at(values: Floats, index: int, like: Real) -> Complex:
    """Entry `index` of a flat array that holds real and imaginary parts in turn."""
    return get(values, 2 * index, like), get(values, 2 * index + 1, like)


@formula
def put_complex(values: Floats, index: int, z: Complex) -> None:
    put(values, 2 * index, z[0])
    put(values, 2 * index + 1, z[1])


@formula
def either(mask: Mask, then: Complex, otherwise: Complex) -> Complex:
    """`where`, for complex numbers."""
    return where(mask, then[0], otherwise[0]), where(mask, then[1], otherwise[1])


@formula
def squared_size(z: Complex) -> Real:
    return z[0] * z[0] + z[1] * z[1]


@formula
def times(a: Complex, b: Complex) -> Complex:
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


@formula
def times_conjugate(a: Complex, b: Complex) -> Complex:
    """a times the conjugate of b."""
    return times(a, (b[0], -b[1]))


@formula
def less_product(z: Complex, a: Complex, b: Complex) -> Complex:
    """z - a b."""
    return z[0] - a[0] * b[0] + a[1] * b[1], z[1] - a[0] * b[1] - a[1] * b[0]


@formula
def reciprocal(z: Complex) -> Complex:
    factor = 1.0 / squared_size(z)
    return factor * z[0], -factor * z[1]
