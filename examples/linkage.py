"""A slider-crank: its two assemblies, and the dead points met when the slider drives it."""

import numpy as np

from ik_geometric import Linkage

engine = Linkage("RRRP", alpha=np.radians([0, 0, 90, -90]), a=[0.04, 0.12, 0, 0])
print("mobility:", engine.mobility)

modes = engine.assemble(theta={0: np.radians(30)})
print(f"crank at 30 degrees: {modes.message}; slider at {modes.d[:, 3].round(4)}")

stroke = engine.trace(d={3: np.linspace(0.1, 0.2, 21)})
print(f"pushing the slider ends at {stroke.ends[1].value}, {stroke.dead_points[0]:.3f} m")
