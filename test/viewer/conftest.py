import numpy as np
import pytest

from ik_geometric import Arm


@pytest.fixture
def page():
    from ik_geometric.viewer import Page

    with Page(port=0) as served:
        yield served


@pytest.fixture(scope="module")
def arm():
    return Arm.bundled("motoman_like")


@pytest.fixture
def frames(page, monkeypatch):
    """Runs an animation at once, in place of the clock."""
    plays = []
    monkeypatch.setattr(page, "animate", lambda *play: plays.append(play))

    def run(count=12):
        seconds, draw = plays.pop()
        for time in np.linspace(0, seconds, count):
            yield draw(time)

    return run
