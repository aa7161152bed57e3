"""Up to sixteen solutions side by side, in the layout that closed forms compute in.

The array is flat, with two *blocks* of eight solutions. A block has one set of lanes for each
joint. Which solutions count is told by *flags*: an integer with bit i set for solution i.
"""

from ik_geometric.arrays import Floats
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import WIDTH, get, put

MOST = 2 * WIDTH  # six revolute joints have up to sixteen solutions


@formula
def slot(n: int, solution: int, joint: int) -> int:
    """The index of one joint of one solution, for an arm of n joints."""
    block = solution >> 3
    return (block * n + joint) * WIDTH + (solution & 7)


@formula
def get_solution(found: Floats, solution: int, q: Floats) -> None:
    """Copy one solution from the lanes to q."""
    for j in range(len(q)):
        put(q, j, get(found, slot(len(q), solution, j), 0.0))


@formula
def put_solution(found: Floats, solution: int, q: Floats) -> None:
    """Copy q into the lanes."""
    for j in range(len(q)):
        put(found, slot(len(q), solution, j), get(q, j, 0.0))


def rows_of(found: Floats, n: int) -> Floats:
    """(16, n): every solution as a row, whether it counts or not."""
    return found[: MOST * n].reshape(2, n, WIDTH).transpose(0, 2, 1).reshape(MOST, n)
