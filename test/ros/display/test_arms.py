"""The solutions and plans that RViz would draw."""

from itertools import combinations

import numpy as np
from ik_geometric_interfaces.srv import SolveIK
from support.ros_rig import MOTOMAN, as_matrix, eventually, fk, shifted, shows_solution, stamped
from visualization_msgs.msg import Marker, MarkerArray

Q = [0.3, 0.2, -0.4, 0.5, 0.9, -0.7]


def test_every_solution_is_a_translucent_arm(robot, drawn):
    reply = robot.call(SolveIK.Request(target=stamped(fk(Q))))
    eventually(lambda: shows_solution(drawn, reply.solutions[0].positions))
    clear, *markers, caption = drawn[-1].markers
    assert (clear.action, caption.text) == (Marker.DELETEALL, reply.message)
    assert len({marker.ns for marker in markers}) == len(reply.solutions)
    assert len({(marker.ns, marker.id) for marker in markers}) == len(markers)
    for marker in markers:
        assert marker.header.frame_id == "base_link"
        assert 0 < marker.color.a < 1
        assert min(marker.scale.x, marker.scale.y, marker.scale.z) > 0

    # Against speckle and muddy colours: the arms are shrunk, and wrist flips share a colour.
    first = [marker for marker in markers if marker.ns == "solution 1"]
    assert f'length="{first[0].scale.z / 0.96:.4g}"' in MOTOMAN
    hues = {(marker.color.r, marker.color.g, marker.color.b) for marker in markers}
    assert len(hues) == len({tuple(np.round(p.positions[:3], 6)) for p in reply.solutions})
    for one, other in combinations(markers, 2):
        assert one.scale != other.scale or not np.allclose(*map(as_matrix, (one.pose, other.pose)))


def test_a_miss_is_explained_in_short_lines_with_narrow_spaces(robot, drawn):
    reply = robot.call(SolveIK.Request(target=stamped(shifted(fk(Q), x=5)), ignore_limits=True))
    eventually(lambda: drawn and drawn[-1].markers[-1].text.split() == reply.message.split())
    _, dot, caption = drawn[-1].markers
    assert np.allclose(as_matrix(dot.pose), shifted(fk(Q), x=5))
    assert 0 < caption.scale.x < caption.scale.z / 2
    assert max(map(len, caption.text.splitlines())) < 50


def test_a_plan_and_its_goal_posture_are_drawn_for_a_late_viewer(robot):
    result = robot.move(fk(Q), plan_only=True)
    drawn = robot.listen(MarkerArray, "ik_geometric/planned_path")
    eventually(lambda: drawn)
    first, *_, last = ((point.x, point.y, point.z) for point in drawn[0].markers[1].points)
    assert np.allclose([first, last], [fk(robot.joints)[:3, 3], fk(Q)[:3, 3]])
    assert shows_solution(drawn, result.trajectory.points[-1].positions, "goal")


def test_a_move_and_a_new_arm_clear_the_solutions(robot, drawn):
    for change in (
        lambda: robot.move(fk(robot.joints + 0.02)),
        lambda: robot.set(tip_link="tool0"),
    ):
        reply = robot.call(SolveIK.Request(target=stamped(fk(Q))))
        eventually(lambda r=reply: shows_solution(drawn, r.solutions[0].positions))
        change()
        eventually(lambda: len(drawn[-1].markers) == 1)
