"""What the services, actions and markers of one node share."""

from typing import Any

import numpy as np
from geometry_msgs.msg import Pose, PoseStamped, Quaternion
from std_msgs.msg import Header

from ik_geometric.arrays import Floats
from ik_geometric.errors import InputError
from ik_geometric.ros.messages import matrix_of
from ik_geometric.ros.parameters import Parameters
from ik_geometric.ros.runtime.spinning import Component
from ik_geometric.ros.scene.surroundings import Surroundings
from ik_geometric.ros.state.claim import ArmClaim
from ik_geometric.ros.state.joint_states import JointStates
from ik_geometric.ros.state.served_arm import POSE, POSITION, POSITION_AND_Z_AXIS, ServedArm
from ik_geometric.ros.state.transforms import Frames

_EXACT = 1e-9
_UNTURNED = Quaternion()


class Workcell:
    """The arm, where its joints are, and the frames and obstacles around it."""

    served: ServedArm  # set before anything is advertised

    def __init__(self, node: Component, parameters: Parameters) -> None:
        self.parameters = parameters
        self.claim = ArmClaim()
        self.joint_states = JointStates(node)
        self.frames = Frames(node, self.joint_states, parameters)
        self.surroundings = Surroundings(self.joint_states)

    def seed(self, served: ServedArm, given: dict[str, float]) -> Floats:
        return served.in_order(self.joint_states.last_known(served.joint_names) | given)

    def joints(self, served: ServedArm, given: dict[str, float]) -> Floats:
        """The `given` values, and fresh measurements of the rest."""
        missing = [name for name in served.joint_names if name not in given]
        measured = self.joint_states.fresh(missing, self.parameters.now.joint_state_timeout)
        return served.in_order(given | dict(zip(missing, measured.positions, strict=True)))

    def target(self, served: ServedArm, target: PoseStamped, match: int = POSE) -> Floats:
        """In the base frame."""
        return self._in_base(served, target.header, _matrix(target.pose, match, "the target"))

    def targets(
        self, served: ServedArm, header: Header, poses: list[Pose], match: int = POSE
    ) -> Floats:
        matrices = [_matrix(pose, match, f"poses[{index}]") for index, pose in enumerate(poses)]
        return self._in_base(served, header, np.array(matrices).reshape(-1, 4, 4))

    def _in_base(self, served: ServedArm, header: Header, poses: Floats) -> Floats:
        if header.frame_id in ("", served.base):
            return poses
        return self.frames.pose_of(header.frame_id, served, header.stamp) @ poses


def _matrix(pose: Pose, match: int, name: str) -> Floats:
    if match > POSITION_AND_Z_AXIS:
        raise InputError(f"match is {match}; use 0 (pose), 1 (position) or 2 (position and z axis)")
    return matrix_of(pose.position, _UNTURNED if match == POSITION else pose.orientation, name)


def tolerance_of(request: Any) -> tuple[float, float] | None:
    """Of a request or goal, where zero means exact."""
    metres = request.position_tolerance
    radians = request.orientation_tolerance
    if metres == 0.0 and radians == 0.0:
        return None
    if not (0.0 <= metres < np.inf and 0.0 <= radians < np.inf):
        raise InputError(f"tolerances must be finite and not negative, not {metres}, {radians}")
    return max(metres, _EXACT), max(radians, _EXACT)
