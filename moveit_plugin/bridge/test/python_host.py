"""A host like moveit_py: it runs Python, and holds the GIL while C++ threads use the bridge."""

import ctypes
import sys

from ik_geometric import Arm

arm = Arm.bundled("rrsr")
pose = arm.fk([0.3, -0.5, 0.7, 0.9, 1.0, 1.2])
before = arm.ik(pose).q
ctypes.PyDLL(sys.argv[1]).solve_on_eight_threads()
assert len(before) and (arm.ik(pose).q == before).all()
