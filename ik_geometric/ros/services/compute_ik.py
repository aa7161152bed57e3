"""MoveIt's compute_ik, for clients written against it. Imported only where moveit_msgs is."""

from ik_geometric_interfaces.msg import Status
from moveit_msgs.msg import Constraints, MoveItErrorCodes, PositionIKRequest
from moveit_msgs.srv import GetPositionIK
from rclpy.callback_groups import ReentrantCallbackGroup
from std_msgs.msg import Header

from ik_geometric.arrays import Floats
from ik_geometric.collision.scene import Scene
from ik_geometric.description.chain import path_from_root
from ik_geometric.errors import InputError
from ik_geometric.files.text import listed, quoted
from ik_geometric.kinematics.link_tree import link_poses
from ik_geometric.ros.messages import REQUEST_QUEUE
from ik_geometric.ros.replies import status_of, with_caveat
from ik_geometric.ros.runtime.spinning import Component, Workers
from ik_geometric.ros.scene.editing import Editor, Viewpoint
from ik_geometric.ros.scene.moveit_objects import MoveItObjects, frame_pose, pose_matrix
from ik_geometric.ros.scene.moveit_topics import MoveItTopics
from ik_geometric.ros.scene.surroundings import posed
from ik_geometric.ros.services.shared_name import SharedName
from ik_geometric.ros.state.served_arm import POSE, ServedArm
from ik_geometric.ros.state.transforms import rigid_joints_between
from ik_geometric.ros.state.workcell import Workcell

NAME = "compute_ik"


class ComputeIk:
    def __init__(
        self, node: Component, workcell: Workcell, workers: Workers, topics: MoveItTopics
    ) -> None:
        self._workcell = workcell
        self._workers = workers
        self._topics = topics
        self._log = node.get_logger()
        options = {"qos_profile": REQUEST_QUEUE, "callback_group": ReentrantCallbackGroup()}

        def serve(name: str) -> object:
            return node.create_service(GetPositionIK, name, self._answer, **options)

        serve(f"~/{NAME}")
        SharedName(node, NAME, serve, lambda: workcell.parameters.now.global_compute_ik)

    async def _answer(
        self, request: GetPositionIK.Request, response: GetPositionIK.Response
    ) -> GetPositionIK.Response:
        code, ask = response.error_code, request.ik_request
        if ask.avoid_collisions:  # the search for a free solution may be slow
            code.val, message = await self._workers.run(lambda: self._solve(ask, response))
            message = with_caveat(message, self._workcell.surroundings.caveat())
        else:
            code.val, message = self._solve(ask, response)
        if code.val != MoveItErrorCodes.SUCCESS:  # most clients show only the number
            self._log.warning(f"{NAME} answered {code.val}: {message}")
        if hasattr(code, "message"):  # Humble has only the value
            code.message, code.source = message, "ik_geometric"
        return response

    def _solve(self, ask: PositionIKRequest, response: GetPositionIK.Response) -> tuple[int, str]:
        """The node has one chain, so any `group_name` means that one."""
        workcell = self._workcell
        served = self._workcell.served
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
            viewpoint = Viewpoint(workcell, given)
            frame = self._frame(targets[0].header, viewpoint)
            blame = MoveItErrorCodes.FAILURE
            pose = pose_matrix(targets[0].pose)
            scene = self._scene(ask, viewpoint) if ask.avoid_collisions else None
            seed = workcell.seed(served, given)
            target = frame @ pose @ tip
            result = served.solve(served.mover, target, POSE, seed, to_move=True, scene=scene)
        except Exception as error:
            return blame, status_of(error)[1]
        if result.status != Status.OK:
            return MoveItErrorCodes.NO_IK_SOLUTION, result.message
        # MoveIt answers with the whole robot's state.
        values = workcell.joint_states.last_known(tuple(served.robot.joints)) | given
        values.update(zip(served.joint_names, result.q[0].tolist(), strict=True))
        state = response.solution.joint_state
        state.header.frame_id = path_from_root(served.robot, served.base)[0]
        state.name, state.position = list(values), list(values.values())
        return MoveItErrorCodes.SUCCESS, result.message

    def _frame(self, header: Header, viewpoint: Viewpoint) -> Floats:
        scene = self._workcell.surroundings.scene
        if scene is None:
            return frame_pose(viewpoint, header)
        return MoveItObjects(Editor(viewpoint, scene), self._topics.parts).frame(header)

    def _scene(self, ask: PositionIKRequest, viewpoint: Viewpoint) -> Scene | None:
        """With the gripper as the request has it, and with what it holds there."""
        if (scene := self._workcell.surroundings.measured()) is None:
            return None
        scene = posed(scene, viewpoint.joints)
        if held := ask.robot_state.attached_collision_objects:
            scene = scene.copy()
            objects = MoveItObjects(Editor(viewpoint, scene), self._topics.parts)
            for message in held:
                objects.apply(message)
        return scene


def _tip_from(link: str, served: ServedArm) -> Floats:
    """The tip's pose in the frame of a link that is fixed to it."""
    tip = served.arm.model.tip
    between = rigid_joints_between(served.robot, tip, link or tip)
    if between is None or any(joint.moves for joint in between):
        raise InputError(f"{quoted(link)} is not the tip {quoted(tip)}, nor a link fixed to it.")
    return link_poses(served.robot, link or tip, {})[tip]
