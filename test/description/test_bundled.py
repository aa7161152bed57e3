import re

import numpy as np
import pytest

from ik_geometric import Arm, Scene
from ik_geometric.description.bundled import bundled_names


@pytest.mark.parametrize("name", bundled_names())
def test_every_visible_link_is_checked_and_the_mock_hardware_starts_free(name):
    arm = Arm.bundled(name)
    scene, start = Scene(arm), re.findall(r'"initial_value">([^<]+)', arm.model.robot.text)
    assert not scene.coverage.unchecked
    assert scene.is_free([[0.0] * len(start), list(map(float, start))]).all()


def test_a_ball_joint_bends_freely_to_its_limits():
    arm = Arm.bundled("spherical_chain")
    scene, rng = Scene(arm), np.random.default_rng(0)
    for ball in np.arange(15).reshape(5, 3):
        q = np.zeros((200, 15))
        q[:, ball] = rng.uniform(*arm.limits[ball].T, (200, 3))
        assert scene.is_free(q).all()
