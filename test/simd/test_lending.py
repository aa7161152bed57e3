"""Arguments are not counted inside a kernel. No array may be freed in use, or never, for that."""

import gc
import sys
import weakref

import numpy as np

from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import flattened


@formula
def tail(values):
    return values[1:]


@formula
def total(arrays):
    return arrays[0][0] + tail(arrays[1])[0]


@kernel
def view_of(rows):
    return tail(flattened(rows))


@kernel
def own_arrays(values):
    """Memory that was freed too early would be handed to the second array."""
    first = tail(np.full(4, 2.0))
    second = np.full(4, 7.0)
    return total((values, first)) + total((first, second))


def test_a_view_that_a_kernel_returns_keeps_its_argument_alive_and_no_longer():
    view_of(np.zeros((2, 2)))
    rows = np.array([[1.0, 2.0], [3.0, 4.0]])
    alive = weakref.ref(rows)
    view = view_of(rows)
    del rows
    gc.collect()
    assert alive() is not None and view.tolist() == [2, 3, 4]
    del view
    assert alive() is None


def test_a_kernel_keeps_its_own_arrays_and_gives_back_its_arguments():
    values = np.array([1.0, 0.0])
    own_arrays(values)
    gc.collect()
    references = sys.getrefcount(values)
    assert [own_arrays(values) for _ in range(3)] == [12.0] * 3
    assert sys.getrefcount(values) == references
