import gc
import weakref

import numpy as np
import pytest

from ik_geometric import Arm, Scene


@pytest.mark.parametrize("with_scene", [False, True])
def test_a_batch_is_freed_as_soon_as_it_is_dropped(with_scene):
    arm = Arm.bundled("motoman_like")
    poses, scene = arm.fk(np.full((3, 6), 0.4)), Scene(arm) if with_scene else None
    arm.ik_batch(poses, scene=scene)  # compiling leaves cycles of its own
    gc.disable()
    try:
        solutions = weakref.ref(arm.ik_batch(poses, scene=scene).q)
        assert solutions() is None
    finally:
        gc.enable()
