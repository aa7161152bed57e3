import numpy as np
import pytest

from ik_geometric.errors import InputError
from ik_geometric.viewer import ChainView


@pytest.mark.parametrize("planar", [False, True])
@pytest.mark.parametrize(
    ("lengths", "loop"),
    [([3, 4, 5], True), ([3, 3, 3, 1, 1], True), ([2], False), ([1, 2], False), ([1] * 6, False)],
)
def test_every_setting_closes(page, lengths, loop, planar):
    view = ChainView(page, lengths, loop, planar)
    for _ in range(5):
        view.shuffle()
        points = np.vstack([view.shape, view.shape[:1]]) if loop else view.shape
        np.testing.assert_allclose(np.linalg.norm(np.diff(points, axis=0), axis=1), lengths)
        if not loop:
            np.testing.assert_allclose(points[-1], view.target.pose[: 3 - planar, 3])


def test_it_says_why_there_is_no_shape(page):
    view = ChainView(page, [1, 1, 1], tip=(5, 0, 0))
    assert view.shape is None
    assert "reachable range is [0, 3]" in view._report.content


def test_too_many_links_for_sliders(page):
    with pytest.raises(InputError, match="up to 100 links"):
        ChainView(page, np.ones(101))
