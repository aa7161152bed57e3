"""The Franka Panda of the guide, in its cell. First: pip install example-robot-data"""

import sysconfig
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from ik_geometric import Arm, Scene
from ik_geometric.motion import MotionLimits

PACKAGES = Path(sysconfig.get_path("purelib"), "cmeel.prefix", "share")
PANDA = PACKAGES / "example-robot-data/robots/panda_description"
HOME = np.array([0, -0.785, 0, -2.356, 0, 1.571, 0.785])

arm = Arm.from_urdf(PANDA / "urdf/panda.urdf", tip="panda_hand_tcp", package_paths=[PACKAGES])


def pose(xyz, degrees=(180, 0, 0)):
    """From a position, and roll, pitch and yaw. By default the tool points down."""
    matrix = np.eye(4)
    matrix[:3, :3] = Rotation.from_euler("xyz", degrees, degrees=True).as_matrix()
    matrix[:3, 3] = xyz
    return matrix


scene = Scene.from_file(arm, Path(__file__).with_name("cell.yaml"), srdf=PANDA / "srdf/panda.srdf")
limits = MotionLimits.from_arm(arm, default_acceleration=10.0, jerk=500.0)
