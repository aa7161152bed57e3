"""The draggable target, by the messages that RViz would get and send."""

import signal
import time

import numpy as np
import pytest
from std_msgs.msg import Header
from support.ros_rig import MOTOMAN, as_matrix, as_pose, eventually, fk, shows_solution
from visualization_msgs.msg import InteractiveMarkerFeedback as Feedback
from visualization_msgs.msg import InteractiveMarkerUpdate
from visualization_msgs.srv import GetInteractiveMarkers

from ik_geometric.ros.display.target_controls import MOTIONS, MOVE_JOINTS, RESET, STOP
from ik_geometric.ros.display.target_marker import NAME

TARGET = "ik_geometric/target"


class Viewer:
    def __init__(self, rig):
        self._rig, self.updates = rig, rig.listen(InteractiveMarkerUpdate, f"{TARGET}/update")
        self._mouse = rig.node.create_publisher(Feedback, f"{TARGET}/feedback", 20)
        self._list = rig.node.create_client(
            GetInteractiveMarkers, f"{TARGET}/get_interactive_markers"
        )
        eventually(lambda: self.choose(RESET, np.zeros(6)) or time.sleep(0.1) or self.updates)

    def listing(self):
        return self._rig.ask(self._list, GetInteractiveMarkers.Request())

    def send(self, event, q, entry=0):
        feedback = Feedback(marker_name=NAME, event_type=event, menu_entry_id=entry)
        feedback.header, feedback.pose = Header(frame_id="base_link"), as_pose(fk(q))
        self._mouse.publish(feedback)

    def choose(self, entry, q):
        self.send(Feedback.MENU_SELECT, q, entry)

    def shows_target_at(self, q):
        (target,) = self.updates[-1].markers or self.updates[-1].poses
        return np.allclose(as_matrix(target.pose), fk(q), atol=1e-3)


@pytest.fixture(scope="module")
def viewer(robot):
    return Viewer(robot)


def says(drawn, words):
    return drawn and words in " ".join(drawn[-1].markers[-1].text.split())


def test_no_entry_that_can_open_under_the_pointer_moves_the_arm(robot, viewer):
    (marker,) = viewer.listing().markers
    entries = {entry.id: entry for entry in marker.menu_entries}
    (parent,) = {entries[move].parent_id for move in MOTIONS}
    top, submenu = ([e.id for e in entries.values() if e.parent_id == p] for p in (0, parent))
    assert top == [STOP, parent, RESET]
    assert submenu[1:-1] == list(MOTIONS)

    start = robot.joints
    for entry in (0, STOP, parent, submenu[0], submenu[-1], RESET):
        viewer.choose(entry, start + 0.2)
    robot.settle(50)
    assert np.array_equal(robot.joints, start)


def test_the_target_solves_while_dragged_and_moves_only_from_its_menu(robot, viewer, drawn):
    start, listing = robot.joints, viewer.listing()
    (marker,) = listing.markers
    assert np.allclose(as_matrix(marker.pose), fk(start))
    assert len(marker.controls) == 7

    goal = start - 0.1
    viewer.send(Feedback.POSE_UPDATE, goal)
    eventually(lambda: shows_solution(drawn, goal))
    viewer.send(Feedback.MOUSE_UP, goal, MOVE_JOINTS)
    eventually(lambda: viewer.updates[-1].seq_num == listing.sequence_number + 1)
    robot.settle(20)
    assert np.array_equal(robot.joints, start)

    viewer.choose(MOVE_JOINTS, goal)
    eventually(lambda: says(drawn, "Arrived"))
    robot.settle()
    assert np.allclose(robot.joints, goal)
    viewer.send(Feedback.POSE_UPDATE, start)
    eventually(lambda: says(drawn, "solution"))


def test_the_target_follows_and_can_stop_a_move_from_elsewhere(robot, viewer, drawn):
    viewer.send(Feedback.MOUSE_UP, robot.joints + 0.1)
    eventually(lambda: says(drawn, "solution"))
    since, handle = len(robot.history), robot.start_long_move()
    viewer.choose(STOP, robot.joints)
    assert "braked" in robot.client.finish(handle).message
    robot.assert_braked(since)
    eventually(lambda: viewer.shows_target_at(robot.joints))
    assert len(drawn[-1].markers) == 1


def test_a_stop_queued_behind_a_move_wins(robot, viewer, drawn):
    start = robot.joints
    robot.process.send_signal(signal.SIGSTOP)
    viewer.choose(MOVE_JOINTS, start + 0.5)
    viewer.choose(STOP, start + 0.5)
    time.sleep(0.1)
    robot.process.send_signal(signal.SIGCONT)
    eventually(lambda: says(drawn, "Cancelled"))
    robot.settle(20)
    assert np.abs(robot.joints - start).max() < 0.01


def test_a_target_listed_before_the_first_joint_state_goes_to_the_tip(rig):
    rig.start_node(robot_description=MOTOMAN)
    early = Viewer(rig)
    assert early.shows_target_at(np.zeros(6))
    rig.start_arm()
    eventually(lambda: early.shows_target_at(rig.joints))
