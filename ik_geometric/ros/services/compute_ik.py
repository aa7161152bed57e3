"""MoveIt's compute_ik, for clients written against it. Imported only where moveit_msgs is."""

from ik_geometric_interfaces.msg import Status
from moveit_msgs.msg import Constraints, MoveItErrorCodes, PositionIKRequest
from moveit_msgs.srv import GetPositionIK

from ik_geometric.arrays import Floats
from ik_geometric.errors import InputError
from ik_geometric.files.text import listed, quoted
from ik_geometric.kinematics.link_tree import link_poses
from ik_geometric.ros.messages import REQUEST_QUEUE, matrix_of
from ik_geometric.ros.replies import status_of
from ik_geometric.ros.runtime.spinning import Component
from ik_geometric.ros.services.shared_name import SharedName
from ik_geometric.ros.state.served_arm import POSE, ServedArm
from ik_geometric.ros.state.transforms import rigid_joints_between
from ik_geometric.ros.state.workcell import Workcell

NAME = "compute_ik"


class ComputeIk:
    def __init__(self, node: Component, workcell: Workcell) -> None:
        self._workcell, self._log = workcell, node.get_logger()

        def serve(name: str) -> object:
            return node.create_service(GetPositionIK, name, self._answer, qos_profile=REQUEST_QUEUE)

        serve(f"~/{NAME}")
        SharedName(node, NAME, serve, lambda: workcell.parameters.now.global_compute_ik)

    def _answer(
        self, request: GetPositionIK.Request, response: GetPositionIK.Response
    ) -> GetPositionIK.Response:
        code = response.error_code
        code.val, message = self._solve(request.ik_request, response)
        if code.val != MoveItErrorCodes.SUCCESS:  # most clients show only the number
            self._log.warning(f"{NAME} answered {code.val}: {message}")
        if hasattr(code, "message"):  # Humble has only the value
            code.message, code.source = message, "ik_geometric"
        return response

    def _solve(self, ask: PositionIKRequest, response: GetPositionIK.Response) -> tuple[int, str]:
        """The node has one chain, so any `group_name` means that one."""
        workcell, served = self._workcell, self._workcell.served
        if ask.avoid_collisions:
            return MoveItErrorCodes.FAILURE, "Collisions are not checked: unset avoid_collisions."
        if ask.constraints != Constraints(name=ask.constraints.name):
            return MoveItErrorCodes.FAILURE, "Constraints are not checked: leave them empty."
        links = list(ask.ik_link_names) or [ask.ik_link_name]
        targets = list(ask.pose_stamped_vector) or [ask.pose_stamped]

        blame = MoveItErrorCodes.INVALID_LINK_NAME
        try:
            if len(targets) > 1 or len(links) > 1:
                raise InputError(f"One pose is solved, not several, for {listed(links)}.")
            tip = _tip_from(links[0], served)
            blame = MoveItErrorCodes.INVALID_ROBOT_STATE
            given = served.values_of(ask.robot_state.joint_state, "robot_state")
            blame = MoveItErrorCodes.FRAME_TRANSFORM_FAILURE
            header = targets[0].header
            frame = workcell.frames.pose_of(header.frame_id, served, header.stamp, given)
            blame = MoveItErrorCodes.FAILURE
            pose = matrix_of(targets[0].pose.position, targets[0].pose.orientation, "the target")
            result = served.solve(
                served.mover, frame @ pose @ tip, POSE, workcell.seed(served, given)
            )
        except Exception as error:
            return blame, status_of(error)[1]
        if result.status != Status.OK:
            return MoveItErrorCodes.NO_IK_SOLUTION, result.message
        # MoveIt answers with the whole robot's state.
        values = workcell.joint_states.last_known(tuple(served.robot.joints)) | given
        values.update(zip(served.joint_names, result.q[0].tolist(), strict=True))
        state = response.solution.joint_state
        state.header.frame_id = served.base
        state.name, state.position = list(values), list(values.values())
        return MoveItErrorCodes.SUCCESS, result.message


def _tip_from(link: str, served: ServedArm) -> Floats:
    """The tip's pose in the frame of a link that is fixed to it."""
    tip = served.arm.model.tip
    between = rigid_joints_between(served.robot, tip, link or tip)
    if between is None or any(joint.moves for joint in between):
        raise InputError(f"{quoted(link)} is not the tip {quoted(tip)}, nor a link fixed to it.")
    return link_poses(served.robot, link or tip, {})[tip]
