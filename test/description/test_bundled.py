import re

import pytest

from ik_geometric import Arm, Scene
from ik_geometric.description.bundled import bundled_names


@pytest.mark.parametrize("name", bundled_names())
def test_every_visible_link_is_checked_and_the_mock_hardware_starts_free(name):
    arm = Arm.bundled(name)
    scene, start = Scene(arm), re.findall(r'"initial_value">([^<]+)', arm.model.robot.text)
    assert not scene.coverage.unchecked
    assert scene.is_free([[0.0] * len(start), list(map(float, start))]).all()
