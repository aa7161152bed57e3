"""A move around obstacles, an upright one, and a straight line."""

import numpy as np
from panda import HOME, arm, limits, pose, scene

from ik_geometric.motion import PathError, move_line, plan_motion

left = pose([0.5, 0.3, 0.2])
right = pose([0.5, -0.3, 0.2])
first = plan_motion(arm, HOME, left, scene, limits=limits)
there = first.positions[-1]
print(f"{first.duration:.2f} s; the nearest obstacle is then {scene.nearest(there).pair}")

try:
    move_line(arm, there, right, limits=limits, scene=scene)
except PathError as error:
    print(error)  # the wall is in the way
over = plan_motion(arm, there, right, scene, limits=limits, max_tilt=np.radians(2))

times = np.arange(0, over.duration + 0.001, 0.001)
positions, velocities, accelerations = over.sample(times)
print(f"{over.duration:.2f} s over the wall, as {len(positions)} commands at 1 kHz")
