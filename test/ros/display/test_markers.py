"""The messages that RViz would draw and send."""

import time

import numpy as np
import pytest
from ik_geometric_interfaces.srv import SolveIK
from std_msgs.msg import Header
from support.ros_rig import as_matrix, as_pose, eventually, fk, shifted, stamped
from visualization_msgs.msg import (
    InteractiveMarkerFeedback,
    InteractiveMarkerUpdate,
    Marker,
    MarkerArray,
)
from visualization_msgs.srv import GetInteractiveMarkers

from ik_geometric.ros.display.target_marker import MOVE_JOINTS, MOVE_LINE, NAME, RESET, STOP

TARGET = "ik_geometric/target"
Q = [0.3, 0.2, -0.4, 0.5, 0.9, -0.7]


@pytest.fixture
def drawn(robot):
    arrays = []
    topic = robot.node.create_subscription(MarkerArray, "ik_geometric/solutions", arrays.append, 9)
    yield arrays
    robot.node.destroy_subscription(topic)


def shows_solution(arrays, q):
    """Whether the last visual of the first arm, which is on link 6, is where `q` puts it."""
    first = [marker for marker in arrays[-1].markers if marker.ns == "solution 1"] if arrays else []
    expected = fk(q, "link_6") @ [0.09, 0, 0, 1]
    return any(np.allclose(as_matrix(marker.pose)[:, 3], expected) for marker in first)


def test_every_solution_is_a_translucent_arm(robot, drawn):
    reply = robot.call(SolveIK.Request(target=stamped(fk(Q))))
    eventually(lambda: shows_solution(drawn, reply.solutions[0].positions))
    clear, *markers = drawn[-1].markers
    assert clear.action == Marker.DELETEALL
    assert len({marker.ns for marker in markers}) == len(reply.solutions)
    assert len({(marker.ns, marker.id) for marker in markers}) == len(markers)
    for marker in markers:
        assert marker.header.frame_id == "base_link"
        assert 0 < marker.color.a < 1
        assert min(marker.scale.x, marker.scale.y, marker.scale.z) > 0

    reply = robot.call(SolveIK.Request(target=stamped(shifted(fk(Q), x=5))))
    eventually(lambda: [marker.text for marker in drawn[-1].markers] == ["", reply.message])


def test_the_planned_path_is_drawn_for_a_late_viewer(robot):
    robot.move(fk(Q), plan_only=True)
    drawn = robot.listen(MarkerArray, "ik_geometric/planned_path")
    eventually(lambda: drawn)
    first, *_, last = ((point.x, point.y, point.z) for point in drawn[0].markers[1].points)
    assert np.allclose([first, last], [fk(robot.joints)[:3, 3], fk(Q)[:3, 3]])


def test_no_entry_that_can_open_under_the_pointer_moves_the_arm(robot):
    service = robot.node.create_client(GetInteractiveMarkers, f"{TARGET}/get_interactive_markers")
    (marker,) = robot.ask(service, GetInteractiveMarkers.Request()).markers
    entries = {entry.id: entry for entry in marker.menu_entries}
    (parent,) = {entries[move].parent_id for move in (MOVE_JOINTS, MOVE_LINE)}
    assert parent != 0
    assert "collisions" in entries[parent].title
    top, submenu = ([e.id for e in entries.values() if e.parent_id == p] for p in (0, parent))
    assert top == [STOP, parent, RESET]
    assert submenu[1:-1] == [MOVE_JOINTS, MOVE_LINE]

    start, updates = robot.joints, robot.listen(InteractiveMarkerUpdate, f"{TARGET}/update")
    mouse = robot.node.create_publisher(InteractiveMarkerFeedback, f"{TARGET}/feedback", 20)
    click = InteractiveMarkerFeedback(marker_name=NAME, pose=as_pose(fk(start + 0.2)))
    click.event_type, click.menu_entry_id = InteractiveMarkerFeedback.MENU_SELECT, RESET
    eventually(lambda: mouse.publish(click) or updates)
    for click.menu_entry_id in (0, STOP, parent, submenu[0], submenu[-1], RESET):
        mouse.publish(click)
    robot.settle(50)
    assert np.array_equal(robot.joints, start)


def test_the_target_solves_while_dragged_and_moves_only_from_its_menu(robot, drawn):
    node, start = robot.node, robot.joints
    service = node.create_client(
        GetInteractiveMarkers, "ik_geometric/target/get_interactive_markers"
    )
    updates = robot.listen(InteractiveMarkerUpdate, "ik_geometric/target/update")
    mouse = node.create_publisher(InteractiveMarkerFeedback, "ik_geometric/target/feedback", 10)
    listing = robot.ask(service, GetInteractiveMarkers.Request())
    (marker,) = listing.markers
    assert np.allclose(as_matrix(marker.pose), fk(start))
    assert len(marker.controls) == 7
    eventually(mouse.get_subscription_count)
    time.sleep(0.2)  # for the node to match in turn

    def send(event, q, entry=0):
        feedback = InteractiveMarkerFeedback(
            marker_name=NAME, event_type=event, menu_entry_id=entry
        )
        feedback.header, feedback.pose = Header(frame_id="base_link"), as_pose(fk(q))
        mouse.publish(feedback)

    goal = start - 0.1
    send(InteractiveMarkerFeedback.POSE_UPDATE, goal)
    eventually(lambda: shows_solution(drawn, goal))
    send(InteractiveMarkerFeedback.MOUSE_UP, goal, MOVE_JOINTS)
    eventually(lambda: updates)
    robot.settle(20)
    assert np.array_equal(robot.joints, start)
    assert updates[0].seq_num == listing.sequence_number + 1

    send(InteractiveMarkerFeedback.MENU_SELECT, goal, MOVE_JOINTS)
    eventually(lambda: "Arrived" in updates[-1].markers[0].description)
    robot.settle()
    assert np.allclose(robot.joints, goal)

    since, handle = len(robot.history), robot.start_long_move()
    send(InteractiveMarkerFeedback.MENU_SELECT, goal, STOP)
    assert "braked" in robot.client.finish(handle).message
    robot.assert_braked(since)
    send(InteractiveMarkerFeedback.MENU_SELECT, goal, RESET)
    eventually(lambda: np.allclose(as_matrix(updates[-1].markers[0].pose), fk(robot.joints)))
