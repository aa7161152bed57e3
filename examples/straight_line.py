"""Straight lines: one that leaves a wrist singularity sideways, and one that cannot be followed."""

import numpy as np

from ik_geometric import Arm
from ik_geometric.motion import PathError, move_line

arm = Arm.bundled("motoman_like")
start = [0, 0.2, 0.1, 0, 0, 0]  # Joint 5 is zero, so joints 4 and 6 are in line.
goal = arm.fk(start)
goal[1, 3] += 0.3

trajectory = move_line(arm, start, goal, tool_speed=0.25)
print("seconds  tool y  joint 4  joint 6")
for time in np.linspace(0, trajectory.duration, 9):
    q = trajectory.sample(time).positions
    print(f"{time:7.2f} {arm.fk(q)[1, 3]:7.3f} {q[3]:8.3f} {q[5]:8.3f}")
assert np.allclose(arm.fk(trajectory.positions[-1]), goal, atol=1e-9)

goal[0, 3] += 1
try:
    move_line(arm, start, goal)
except PathError as error:
    print(error)
