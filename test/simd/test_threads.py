import threading

import numpy as np
import pytest

from ik_geometric.simd.threads import in_chunks


@pytest.mark.parametrize("threads", [1, 2, 7])
@pytest.mark.parametrize("total", [0, 1, 5, 1000, 100_001])
def test_every_index_is_taken_once(total, threads):
    taken, before = np.zeros(total, int), threading.active_count()

    def work(part):
        taken[part] += 1

    in_chunks(work, total, threads, least=16)
    assert (taken == 1).all() and threading.active_count() <= before


def test_the_earliest_error_is_raised_even_if_it_comes_last():
    later_has_failed = threading.Event()

    def work(part):
        if part.start == 0:
            assert later_has_failed.wait(60)
        later_has_failed.set()
        raise ValueError(f"chunk at {part.start}.")

    with pytest.raises(ValueError, match=r"chunk at 0\."):
        in_chunks(work, 100, 2, least=1)
