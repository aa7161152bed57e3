"""The robots that are checked and planned for: the real meshes of example-robot-data."""

import sysconfig
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ik_geometric import Arm, Scene

PACKAGES = Path(sysconfig.get_path("purelib"), "cmeel.prefix", "share")
_FOLDER = PACKAGES / "example-robot-data" / "robots"


@dataclass(frozen=True, eq=False)
class Robot:
    name: str
    urdf: Path
    base: str
    tip: str  # its z axis is the way that the tool approaches
    home: tuple[float, ...]
    tool_length: float = 0.0
    srdf: Path | None = None
    held: Mapping[str, float] = field(default_factory=dict)  # the joints outside the chain

    def arm(self) -> Arm:
        return Arm.from_urdf(self.urdf, self.base, self.tip, package_paths=[PACKAGES])

    def scene(self, arm: Arm) -> Scene:
        return Scene(arm, self.srdf, joints=self.held)


PANDA = Robot(
    "Panda",
    _FOLDER / "panda_description/urdf/panda.urdf",
    "panda_link0",
    "panda_hand",
    home=(0, -0.785, 0, -2.356, 0, 1.571, 0.785),
    tool_length=0.115,
    srdf=_FOLDER / "panda_description/srdf/panda.srdf",
    held={"panda_finger_joint1": 0.04},
)
UR5 = Robot(
    "UR5",
    _FOLDER / "ur_description/urdf/ur5_robot.urdf",
    "base_link",
    "tool0",
    home=(0, -1.9, 1.9, -1.571, -1.571, 0),
)
ROBOTS = {robot.name: robot for robot in (PANDA, UR5)}
