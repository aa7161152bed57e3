"""The solutions of a pose, for one target and for many."""

import numpy as np
from panda import HOME, arm, pose

print(arm.method)
target = pose([0.5, 0.2, 0.3])
result = arm.ik(target, seed=HOME)
print(result.message, result.q.round(3), sep="\n")
assert np.abs(arm.fk(result.q) - target).max() < 1e-9

print(arm.ik(pose([1.5, 0, 0.3])).status.name)  # UNREACHABLE
pointing = arm.ik_position([0.5, 0.2, 0.3], direction=[0, 0, -1], seed=HOME)
held = arm.ik(target, seed=HOME, lock={"panda_joint3": 0.0})
print(len(pointing.q), "solutions pointing down, and", len(held.q), "with the third joint held")

targets = [pose([x, 0.2, 0.3]) for x in np.linspace(0.2, 1.0, 100)]
batch = arm.ik_batch(targets, HOME)
print(np.count_nonzero(batch.count), "of 100 can be reached")
