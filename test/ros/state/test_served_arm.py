"""What the description and the parameters make of the served arm."""

import math
import re

import numpy as np
import pytest
from builtin_interfaces.msg import Duration
from ik_geometric_interfaces.action import FollowPath, MoveToPose
from ik_geometric_interfaces.msg import Status
from ik_geometric_interfaces.srv import SolveIK, SolveIKBatch
from sensor_msgs.msg import JointState
from support.motion_judge import offsets_from_line
from support.ros_rig import MOTOMAN, as_pose, eventually, fk, shifted, stamped

HOME = [0.0, -0.2, 0.4, 0.0, 0.8, 0.0]
PLAN = {"plan_only": True, "start": JointState(position=HOME)}


@pytest.fixture
def node(solver):
    yield solver
    zeros = {"tool": [0.0] * 6, "axis_tolerances": [0.0] * 6, "tool_axis": [0.0, 0.0, 1.0]}
    assert not solver.set(robot_description=MOTOMAN, solve_within_soft_limits=False, **zeros)


def softened(urdf, limit, lower, upper):
    soft = f'<safety_controller soft_lower_limit="{lower}" soft_upper_limit="{upper}" '
    return urdf.replace(limit, f'{soft}k_velocity="0"/>{limit}')


def test_goals_keep_within_soft_limits_and_solutions_do_if_asked(node):
    urdf = softened(MOTOMAN, '<limit lower="-2.97"', -0.5, 0.5)
    assert not node.set(robot_description=softened(urdf, '<limit lower="-6.28"', -6.0, 0.1))
    turned, beyond = fk([*HOME[:5], 0.4]), fk([0.6, *HOME[1:]])
    end = node.move(turned, **PLAN).trajectory.points[-1].positions
    assert (np.allclose(fk(end), turned), end[5] <= 0.1) == (True, True)
    refused = node.move(beyond, **PLAN)
    assert (refused.status, "soft limits" in refused.message) == (Status.OUTSIDE_LIMITS, True)

    request = SolveIK.Request(target=stamped(beyond))
    assert node.call(request).status == Status.OK
    assert not node.set(solve_within_soft_limits=True)
    assert node.call(request).status == Status.OUTSIDE_LIMITS


def test_the_descriptions_warnings_are_logged_once(node):
    origin = '<origin xyz="0.48 0 0"/>'
    assert not node.set(
        robot_description=MOTOMAN.replace(origin, f'{origin[:-2]} quat_xyzw="0 0 0 1"/>')
    )
    eventually(lambda: "quat_xyzw" in node.log)
    (line,) = (line for line in node.log.splitlines() if "TF will disagree" in line)
    assert line.startswith("[WARN]")


@pytest.mark.parametrize("motion", [MoveToPose.Goal.MOTION_JOINT, MoveToPose.Goal.MOTION_LINE])
def test_targets_are_for_the_tool_and_aim_its_axis(node, motion):
    assert not node.set(tool=[0.02, 0.0, 0.1, 0.0, 0.0, math.pi / 2], tool_axis=[2.0, 0.0, 0.0])
    tool = np.array([[0, -1, 0, 0.02], [1, 0, 0, 0], [0, 0, 1, 0.1], [0, 0, 0, 1]])
    target = fk(np.add(HOME, 0.1)) @ tool
    (whole, *_) = node.call(SolveIK.Request(target=stamped(target))).solutions
    assert np.allclose(fk(whole.positions) @ tool, target)

    aim = target[:, [1, 2, 0, 3]]  # its z axis is the tool's x axis
    (aimed, *_) = node.call(SolveIK.Request(target=stamped(aim), match=2)).solutions
    result = node.move(aim, match=2, motion=motion, **PLAN)
    assert max(result.position_error, result.orientation_error) < 1e-8, result.message
    for point in (aimed, result.trajectory.points[-1]):
        assert np.allclose((fk(point.positions) @ tool)[:, [0, 3]], target[:, [0, 3]])


def test_axis_tolerances_free_what_they_name(node):
    request = SolveIK.Request(target=stamped(fk(HOME) @ shifted(np.eye(4), z=3.0)))
    assert node.call(request).status == Status.UNREACHABLE
    assert not node.set(axis_tolerances=[0.0, 0.0, math.inf, 0.0, 0.0, 0.0])
    left = np.linalg.inv(fk(HOME)) @ fk(node.call(request).solutions[0].positions)
    assert np.allclose(left, shifted(np.eye(4), z=left[2, 3]), atol=1e-8)
    batch = node.call(SolveIKBatch.Request(poses=[request.target.pose], max_solutions=1))
    assert np.allclose(batch.solutions, node.call(request).solutions[0].positions)


def test_a_near_miss_says_its_size_and_the_tolerance_that_would_do(node):
    assert not node.set(tip_link="link_5")
    target = shifted(fk(HOME, "link_5"), y=2e-4)
    reply = node.call(SolveIK.Request(target=stamped(target)))
    result = node.move(target, plan_only=True, start=JointState(position=HOME[:5]))
    assert not node.set(tip_link="")
    assert reply.status != Status.OK
    assert re.search(r"misses the target by .* a tolerance of .* would accept", reply.message)
    assert result.message == reply.message


def test_a_batch_of_positions_ignores_orientations(solver):
    service = solver.node.create_client(SolveIKBatch, "ik_geometric/solve_position_batch")
    poses = [as_pose(shifted(np.eye(4), x=x, z=0.8)) for x in (0.7, 9.0)]
    poses[0].orientation.w = 0.0
    reply = solver.ask(service, SolveIKBatch.Request(poses=poses, max_solutions=1))
    assert list(reply.counts) == [1, 0]
    assert np.allclose(fk(reply.solutions)[:3, 3], [0.7, 0, 0.8])


def test_a_batch_of_directions_aims_the_tool_axis(node):
    assert not node.set(tool_axis=[1.0, 0.0, 0.0])
    service = node.node.create_client(SolveIKBatch, "ik_geometric/solve_direction_batch")
    poses = [as_pose(fk(HOME)[:, [1, 2, 0, 3]])]
    reply = node.ask(service, SolveIKBatch.Request(poses=poses, max_solutions=1))
    assert np.allclose(fk(reply.solutions)[:, [0, 3]], fk(HOME)[:, [0, 3]])


def test_lines_and_paths_stray_within_the_axis_tolerances(node):
    assert not node.set(tip_link="link_5")
    start, plan = fk(HOME, "link_5"), {"plan_only": True, "start": JointState(position=HOME[:5])}
    target, tolerance = shifted(start, y=0.05), [0.0, 0.0, 0.0, math.inf, 0.0, 0.1]
    path = FollowPath.Goal(poses=[as_pose(target)], **plan)
    refused = node.move(target, motion=MoveToPose.Goal.MOTION_LINE, **plan)
    assert not node.set(axis_tolerances=tolerance)
    results = node.move(target, motion=MoveToPose.Goal.MOTION_LINE, **plan), node.perform(path)
    assert not node.set(tip_link="")
    assert refused.status == Status.PATH_FAILED
    for result in results:
        assert result.status == Status.OK, result.message
        tool = np.array([fk([*p.positions, 0], "link_5") for p in result.trajectory.points])
        offsets = np.abs(offsets_from_line(tool, start, target, tolerance))
        assert (offsets <= np.add(tolerance, np.repeat([1e-4, 1e-3], 3))).all()
        assert result.position_error < 1e-8
        assert result.orientation_error == pytest.approx(offsets[-1, 5], abs=1e-4)


@pytest.mark.parametrize("match", [0, 2])
def test_a_self_motion_comes_arc_by_arc(node, match):
    assert not node.set(tool_axis=[1.0, 0.0, 0.0], self_motion_step=0.2)
    service = node.node.create_client(SolveIK, "ik_geometric/solve_self_motion")
    target = fk(HOME)[:, [1, 2, 0, 3]] if match else fk(HOME)
    reply = node.ask(service, SolveIK.Request(target=stamped(target), match=match))
    q = np.array([point.positions for point in reply.solutions])
    begins = np.array([point.time_from_start == Duration() for point in reply.solutions])
    assert reply.message == f"{begins.sum()} arcs of self-motion."
    assert 0.1 < np.linalg.norm(np.diff(q, axis=0), axis=1)[~begins[1:]].max() <= 0.2
    assert all(np.allclose(fk(row)[:, [0, 3]], fk(HOME)[:, [0, 3]]) for row in q)
    far = SolveIK.Request(target=stamped(shifted(target, x=9.0)), match=match)
    assert node.ask(service, far).status == Status.UNREACHABLE
    assert node.ask(service, SolveIK.Request(match=1)).status == Status.INVALID_REQUEST
