"""A target to drag in RViz. It solves while dragged, and moves the arm only from its menu.
While the servo is enabled, the arm follows it live.

It speaks the interactive marker protocol itself, as the embedded runtime has no server for it.
"""

from functools import partial
from typing import Any

import numpy as np
from geometry_msgs.msg import Pose, PoseStamped
from ik_geometric_interfaces.action import MoveToPose
from rclpy.callback_groups import ReentrantCallbackGroup
from std_msgs.msg import Header
from visualization_msgs.msg import (
    InteractiveMarker,
    InteractiveMarkerFeedback,
    InteractiveMarkerPose,
    InteractiveMarkerUpdate,
)
from visualization_msgs.srv import GetInteractiveMarkers

from ik_geometric.arrays import Floats
from ik_geometric.collision.scene import Scene
from ik_geometric.ros.display.publisher import Display
from ik_geometric.ros.display.target_controls import MOTIONS, RESET, STOP, controls, menu
from ik_geometric.ros.execution.actions import Motions
from ik_geometric.ros.messages import pose_of
from ik_geometric.ros.replies import status_of
from ik_geometric.ros.runtime.spinning import Component
from ik_geometric.ros.servo.switch import ServoSwitch
from ik_geometric.ros.state.served_arm import POSE, POSITION, POSITION_AND_Z_AXIS
from ik_geometric.ros.state.workcell import Workcell

Feedback = InteractiveMarkerFeedback
NAME = "target"
_HINT = "Drag me, then right-click"
_LIVE_HINT = "Live: the arm follows me"
_FOLLOW_PERIOD = 0.1
_STIR, _MOVE = 1e-4, 0.01  # changes of a joint that an idle target follows, and a dragged one


class TargetMarker:
    def __init__(
        self,
        node: Component,
        workcell: Workcell,
        display: Display,
        motions: Motions,
        servo: ServoSwitch,
    ) -> None:
        self._node = node
        self._workcell = workcell
        self._display = display
        self._motions = motions
        self._servo = servo
        self._is_live = False  # whether RViz has been told that the arm follows
        self._dragged: Floats | None = None  # in the base frame; otherwise it is on the tip
        self._joints = self._measured()  # when the target was last placed
        self._sequence = self._stops = self._own_motions = 0
        self._updates = node.create_publisher(InteractiveMarkerUpdate, "~/target/update", 100)
        group = ReentrantCallbackGroup()
        node.create_subscription(Feedback, "~/target/feedback", self._on, 20, callback_group=group)
        node.create_service(GetInteractiveMarkers, "~/target/get_interactive_markers", self._list)
        node.every(_FOLLOW_PERIOD, self._follow_arm)

    def reset(self) -> None:
        """Back on the tip, without what was drawn for it."""
        self._dragged, self._joints = None, self._measured()
        self._servo.inputs.follow_marker(None)
        self._display.clear_solutions()
        self._publish(markers=[self._marker()])

    @property
    def _match(self) -> int:
        """A hand cannot place a pose that an arm of under six joints attains, so it asks less.
        The servo needs no such help."""
        if self._is_live:
            return int(POSE)
        joints = len(self._workcell.served.joint_names)
        return int(POSE if joints >= 6 else POSITION_AND_Z_AXIS if joints == 5 else POSITION)

    @property
    def _scene(self) -> Scene | None:
        workcell = self._workcell
        return workcell.surroundings.scene if workcell.parameters.now.check_collisions else None

    def _measured(self) -> Floats:
        return self._workcell.seed(self._workcell.served, {})

    def _follow_arm(self) -> None:
        """After a motion from its own menu the target stays, so that it can be tried again."""
        if self._is_live != self._servo.is_enabled:
            self._is_live = self._servo.is_enabled
            self.reset()  # or one touch would send the arm to where the target was left
        if self._is_live and self._servo.inputs.follows_marker:
            return
        joints = self._measured()
        if self._own_motions or joints.shape != self._joints.shape:
            self._joints = joints
        change = np.abs(joints - self._joints).max()
        if self._dragged is not None:
            if change > _MOVE or self._is_live:
                self.reset()
        elif change > _STIR:
            self._joints = joints
            if self._updates.get_subscription_count():
                header = Header(frame_id=self._workcell.served.base)
                self._publish(
                    poses=[InteractiveMarkerPose(header=header, name=NAME, pose=self._pose())]
                )

    def _list(
        self, _request: GetInteractiveMarkers.Request, response: GetInteractiveMarkers.Response
    ) -> GetInteractiveMarkers.Response:
        response.sequence_number, response.markers = self._sequence, [self._marker()]
        return response

    def _on(self, feedback: InteractiveMarkerFeedback) -> None:
        if feedback.marker_name != NAME or feedback.event_type == Feedback.KEEP_ALIVE:
            return
        entry = feedback.menu_entry_id if feedback.event_type == Feedback.MENU_SELECT else None
        target = PoseStamped(header=feedback.header, pose=feedback.pose)
        if entry == STOP:
            self._stops += 1
            self._motions.stop()
            self._servo.stop()
        elif entry == RESET:
            self.reset()
        elif entry in MOTIONS:
            self._solve(target)
            goal = MoveToPose.Goal(target=target, match=self._match, motion=MOTIONS[entry])
            self._node.executor.create_task(self._move, goal, self._stops)
        elif entry is None:
            if not self._is_live:
                self._solve(target)
            elif feedback.event_type == Feedback.POSE_UPDATE:
                self._steer(target)
            if feedback.event_type == Feedback.MOUSE_UP:  # an update would interrupt the drag
                self._publish(markers=[self._marker()])

    def _steer(self, target: PoseStamped) -> None:
        try:
            self._dragged = self._workcell.target(self._workcell.served, target)
        except Exception as error:
            self._dragged = None
            self._say(status_of(error)[1], is_failure=True)
        self._servo.inputs.follow_marker(self._dragged)

    def _solve(self, target: PoseStamped) -> None:
        workcell = self._workcell
        served = self._workcell.served
        scene = self._scene
        self._joints = self._measured()
        if not self._motions.is_moving:
            self._display.clear_plan()
        try:
            self._dragged = pose = workcell.target(served, target)
            solve = partial(served.solve, served.mover, pose, self._match, self._joints)
            result = solve(scene=scene)
        except Exception as error:
            self._say(status_of(error)[1], is_failure=True)
            return
        if scene is not None and result.contact:
            self._display.show_touching(served, scene, lambda: solve().q[0], result.message)
        else:
            self._display.show_solutions(served, result.q, pose, result.message)

    async def _move(self, goal: MoveToPose.Goal, stops: int) -> None:
        """Feedback may queue up, so a later Stop can be handled before this task begins."""
        self._own_motions += 1
        result = await self._motions.perform(goal, lambda: self._stops != stops)
        self._own_motions -= 1
        self._joints = self._measured()
        self._node.get_logger().info(result.message)
        self._say(result.message, is_failure=bool(result.status))

    def _say(self, text: str, is_failure: bool) -> None:
        self._display.show_caption(self._workcell.served, text, is_failure)

    def _publish(self, **changes: Any) -> None:
        self._sequence += 1
        update = InteractiveMarkerUpdate(
            server_id=self._node.get_fully_qualified_name(),
            seq_num=self._sequence,
            type=InteractiveMarkerUpdate.UPDATE,
            **changes,
        )
        self._updates.publish(update)

    def _pose(self) -> Pose:
        if self._dragged is not None:
            return pose_of(self._dragged)
        return pose_of(self._workcell.served.arm_for(self._match).fk(self._measured()))

    def _marker(self) -> InteractiveMarker:
        served = self._workcell.served
        size = served.reach / 6
        return InteractiveMarker(
            header=Header(frame_id=served.base),
            pose=self._pose(),
            name=NAME,
            description=_LIVE_HINT if self._is_live else _HINT * (self._dragged is None),
            scale=size,
            menu_entries=menu(is_checked=self._scene is not None),
            controls=controls(size),
        )
