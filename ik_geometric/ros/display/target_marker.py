"""A target to drag in RViz. It solves while dragged, and moves the arm only from its menu.

It speaks the interactive marker protocol itself, as the embedded runtime has no server for it.
"""

import math

import numpy as np
from geometry_msgs.msg import Pose, PoseStamped, Quaternion, Vector3
from ik_geometric_interfaces.action import MoveToPose
from rclpy.callback_groups import ReentrantCallbackGroup
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import (
    InteractiveMarker,
    InteractiveMarkerControl,
    InteractiveMarkerFeedback,
    InteractiveMarkerUpdate,
    Marker,
    MenuEntry,
)
from visualization_msgs.srv import GetInteractiveMarkers

from ik_geometric.ros.display.publisher import Display
from ik_geometric.ros.execution.actions import Motions
from ik_geometric.ros.messages import pose_of
from ik_geometric.ros.replies import status_of
from ik_geometric.ros.runtime.spinning import Component
from ik_geometric.ros.state.workcell import POSE, POSITION, POSITION_AND_Z_AXIS, Workcell, solve

Control, Feedback = InteractiveMarkerControl, InteractiveMarkerFeedback
NAME = "target"
MOVE_JOINTS, MOVE_LINE, STOP, RESET, _MOVES, _GUARD_ABOVE, _GUARD_BELOW = range(1, 8)
# A menu opens with its first entry under the pointer, or near the screen's edge with another, and
# either button picks it. So the motions are in a submenu, between entries that do nothing.
_MENU = [
    MenuEntry(id=STOP, title="Stop the arm"),
    MenuEntry(id=_MOVES, title="Move here (collisions are not checked)"),
    MenuEntry(id=_GUARD_ABOVE, parent_id=_MOVES, title="Do not move"),
    MenuEntry(id=MOVE_JOINTS, parent_id=_MOVES, title="Move now, in joint space"),
    MenuEntry(id=MOVE_LINE, parent_id=_MOVES, title="Move now, in a straight line"),
    MenuEntry(id=_GUARD_BELOW, parent_id=_MOVES, title="Do not move"),
    MenuEntry(id=RESET, title="Put the target back on the tip"),
]
_MOTIONS = {MOVE_JOINTS: MoveToPose.Goal.MOTION_JOINT, MOVE_LINE: MoveToPose.Goal.MOTION_LINE}


class TargetMarker:
    def __init__(
        self, node: Component, workcell: Workcell, display: Display, motions: Motions
    ) -> None:
        self._node, self._workcell, self._display, self._motions = node, workcell, display, motions
        self._pose: Pose | None = None  # in the base frame; on the tip until it is dragged
        self._caption = "Drag me, then right-click"
        self._sequence = self._stops = 0
        self._updates = node.create_publisher(InteractiveMarkerUpdate, "~/target/update", 100)
        group = ReentrantCallbackGroup()
        node.create_subscription(Feedback, "~/target/feedback", self._on, 20, callback_group=group)
        node.create_service(GetInteractiveMarkers, "~/target/get_interactive_markers", self._list)

    def reset(self) -> None:
        self._pose = None
        self._publish()

    @property
    def _match(self) -> int:
        """A hand cannot place a pose that an arm of under six joints attains, so it asks less."""
        joints = len(self._workcell.served.joint_names)
        return int(POSE if joints >= 6 else POSITION_AND_Z_AXIS if joints == 5 else POSITION)

    def _list(
        self, _request: GetInteractiveMarkers.Request, response: GetInteractiveMarkers.Response
    ) -> GetInteractiveMarkers.Response:
        response.sequence_number, response.markers = self._sequence, [self._marker()]
        return response

    def _on(self, feedback: InteractiveMarkerFeedback) -> None:
        if feedback.marker_name != NAME or feedback.event_type == Feedback.KEEP_ALIVE:
            return
        entry = feedback.menu_entry_id if feedback.event_type == Feedback.MENU_SELECT else None
        if entry == STOP:
            self._stops += 1
            self._motions.stop()
        elif entry == RESET:
            self.reset()
        else:
            target = PoseStamped(header=feedback.header, pose=feedback.pose)
            self._solve(target)
            if entry in _MOTIONS:
                goal = MoveToPose.Goal(target=target, match=self._match, motion=_MOTIONS[entry])
                self._node.executor.create_task(self._move, goal, self._stops)
            elif feedback.event_type == Feedback.MOUSE_UP:  # an update would interrupt the drag
                self._publish()

    def _solve(self, target: PoseStamped) -> None:
        workcell, served = self._workcell, self._workcell.served
        try:
            pose = workcell.target(served, target)
            result = solve(served, pose, self._match, workcell.seed(served, {}))
        except Exception as error:
            self._caption = status_of(error)[1]
        else:
            self._pose, self._caption = pose_of(pose), result.message
            self._display.show_solutions(served, result.q, pose, result.message)

    async def _move(self, goal: MoveToPose.Goal, stops: int) -> None:
        """Feedback may queue up, so a later Stop can be handled before this task begins."""
        result = await self._motions.perform(goal, lambda: self._stops != stops)
        self._caption = result.message
        self._node.get_logger().info(self._caption)
        self._publish()

    def _publish(self) -> None:
        self._sequence += 1
        update = InteractiveMarkerUpdate(
            server_id=self._node.get_fully_qualified_name(),
            seq_num=self._sequence,
            type=InteractiveMarkerUpdate.UPDATE,
            markers=[self._marker()],
        )
        self._updates.publish(update)

    def _marker(self) -> InteractiveMarker:
        served = self._workcell.served
        model = served.arm.model
        reach = float(np.linalg.norm([*model.points, model.home[:3, 3]], axis=1).max())
        size = 0.25 * reach or 0.2
        return InteractiveMarker(
            header=Header(frame_id=served.base),
            pose=self._pose or pose_of(served.arm.fk(self._workcell.seed(served, {}))),
            name=NAME,
            description=self._caption,
            scale=size,
            menu_entries=_MENU,
            controls=_controls(size),
        )


def _controls(size: float) -> list[InteractiveMarkerControl]:
    ball = Marker(
        type=Marker.SPHERE,
        scale=Vector3(x=size / 4, y=size / 4, z=size / 4),
        color=ColorRGBA(r=0.1, g=0.7, b=0.9, a=0.8),
    )
    controls = [
        Control(name="ball", interaction_mode=Control.MOVE_3D, always_visible=True, markers=[ball])
    ]
    # A control acts along its own x axis, which these quarter turns put on x, y and z.
    for axis, turn_about in (("x", "x"), ("y", "z"), ("z", "y")):
        orientation = Quaternion(**{turn_about: math.sqrt(0.5), "w": math.sqrt(0.5)})
        for verb, mode in (("move", Control.MOVE_AXIS), ("turn", Control.ROTATE_AXIS)):
            name = f"{verb}_{axis}"
            controls.append(Control(name=name, orientation=orientation, interaction_mode=mode))
    return controls
