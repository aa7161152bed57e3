"""An arm from its Denavit-Hartenberg table: a SCARA, with both of its elbow postures."""

import numpy as np

from ik_geometric import Arm

arm = Arm.from_dh(
    a=[0.4, 0.25, 0, 0],
    alpha=[0, np.pi, 0, 0],
    d=[0.3, 0, 0, 0],
    joint_types="RRPR",
    limits=[[-2.4, 2.4], [-2.6, 2.6], [0, 0.2], [-np.inf, np.inf]],
    joint_names=["shoulder", "elbow", "quill", "spin"],
)
target = np.diag([1.0, -1.0, -1.0, 1.0])  # The tool points straight down.
target[:3, 3] = 0.45, 0.2, 0.18

result = arm.ik(target)
print(arm.method)
for q in result.q:
    print(dict(zip(arm.joint_names, q.round(4).tolist(), strict=True)))
assert len(result.q) == 2 and np.allclose(arm.fk(result.q), target, atol=1e-9)
