import pytest


@pytest.fixture
def page():
    from ik_geometric.viewer import Page

    with Page(port=0) as served:
        yield served
