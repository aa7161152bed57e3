"""Solutions side by side: a flat array of blocks, each one set of lanes for every joint.

Which of them count is told by *flags*, one bit a solution.
"""

from ik_geometric.arrays import Floats
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import WIDTH, get, put

MOST = 2 * WIDTH  # solutions that an analytic kernel can return


@formula
def slot(n: int, solution: int, joint: int) -> int:
    """Where one of the n joints of one solution is kept."""
    return ((solution >> 3) * n + joint) * WIDTH + (solution & 7)


@formula
def get_solution(found: Floats, solution: int, q: Floats) -> None:
    for j in range(len(q)):
        put(q, j, get(found, slot(len(q), solution, j), 0.0))


@formula
def put_solution(found: Floats, solution: int, q: Floats) -> None:
    for j in range(len(q)):
        put(found, slot(len(q), solution, j), get(q, j, 0.0))


def rows_of(found: Floats, n: int) -> Floats:
    """The lanes of both blocks, as (16, n)."""
    return found[: MOST * n].reshape(2, n, WIDTH).transpose(0, 2, 1).reshape(MOST, n)
