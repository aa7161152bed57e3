import math

import numpy as np
import pytest
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion, TransformStamped
from ik_geometric_interfaces.msg import Status
from ik_geometric_interfaces.srv import SolveFK, SolveIK, SolveIKBatch
from sensor_msgs.msg import JointState
from std_msgs.msg import Header
from support.ros_rig import JOINTS, as_matrix, as_pose, eventually, fk, shifted, stamped
from tf2_msgs.msg import TFMessage

from ik_geometric.arm import Arm
from ik_geometric.ros.messages import LATCHED
from ik_geometric.ros.services.arm import MAX_BATCH_POSES

Q = [0.3, 0.2, -0.4, 0.5, 0.9, -0.7]
POSE = fk(Q)
BEYOND = [3.1, 1.0, -1.0, 0.5, 0.9, 0.0]  # past joint 1's limit, and too far to reach over the top


def solve(rig, target=POSE, frame="", **fields):
    reply = rig.call(SolveIK.Request(target=stamped(target, frame), **fields))
    return reply, np.array([point.positions for point in reply.solutions])


def test_a_bare_target_gets_every_solution(solver):
    reply, q = solve(solver)
    assert (reply.status, reply.joint_names) == (Status.OK, JOINTS)
    assert len(q) == len(Arm.bundled("motoman_like").ik(POSE).q) > 1
    assert np.abs(q - Q).max(axis=1).min() < 1e-9
    assert np.allclose([fk(row) for row in q], POSE, rtol=0, atol=1e-9)
    assert reply.singular == [False] * len(q)
    assert len(reply.position_errors) == len(reply.orientation_errors) == len(q)
    assert max(*reply.position_errors, *reply.orientation_errors) < 1e-9


def test_limits_windings_and_count(solver):
    within = len(solve(solver)[1])
    assert len(solve(solver, fk(BEYOND), ignore_limits=True)[1]) == 4
    assert len(solve(solver, windings=True)[1]) > within
    reply, q = solve(solver, max_solutions=1)
    assert len(q) == len(reply.singular) == len(reply.position_errors) == 1


def test_the_seed_is_matched_by_name_or_order(solver):
    for seed in solve(solver)[1].tolist():
        by_name = JointState(name=JOINTS[::-1], position=seed[::-1])
        for state in (by_name, JointState(position=seed)):
            assert np.allclose(solve(solver, seed=state)[1][0], seed, rtol=0, atol=1e-9)


def test_a_singular_pose_is_flagged(solver):
    reply, q = solve(solver, fk(np.zeros(6)), seed=JointState(position=[0.0] * 6))
    assert reply.singular[0]
    assert np.abs(q[0]).max() < 1e-9


def test_no_solution_says_which_kind(solver):
    reply, q = solve(solver, shifted(POSE, x=5.0))
    assert (reply.status, len(q)) == (Status.UNREACHABLE, 0)
    assert reply.message
    assert solve(solver, fk(BEYOND))[0].status == Status.OUTSIDE_LIMITS


def test_match_and_lock(solver):
    target = stamped(POSE)
    target.pose.orientation = Quaternion(w=0.0)  # unused, so not checked
    reply = solver.call(SolveIK.Request(target=target, match=SolveIK.Request.MATCH_POSITION))
    assert np.allclose(fk(reply.solutions[0].positions)[:3, 3], POSE[:3, 3], rtol=0, atol=1e-9)

    lock = JointState(name=["joint_6"], position=[-0.75])
    _, q = solve(solver, match=SolveIK.Request.MATCH_POSITION_AND_Z_AXIS, lock=lock)
    assert len(q)
    assert (q[:, 5] == -0.75).all()
    assert np.allclose([fk(row)[:, 2:] for row in q], POSE[:, 2:], rtol=0, atol=1e-9)


def test_tolerances_admit_a_typed_target_for_five_joints(solver):
    typed = shifted(POSE, x=2e-4, y=-3e-4)
    lock = JointState(name=["joint_4"], position=[Q[3]])
    assert solve(solver, typed, lock=lock)[0].status in (Status.UNREACHABLE, Status.NOT_FOUND)
    reply, q = solve(solver, typed, lock=lock, position_tolerance=1e-3, orientation_tolerance=1e-2)
    left = np.linalg.norm(fk(q[0])[:3, 3] - typed[:3, 3])
    assert reply.position_errors[0] == pytest.approx(left, abs=1e-9)
    assert left <= 1e-3
    assert 0 < reply.orientation_errors[0] <= 1e-2


def test_a_quaternion_typed_to_three_digits_is_normalised(solver):
    pose = Pose(position=Point(x=0.8, z=0.6), orientation=Quaternion(y=0.707, w=0.707))
    reply = solver.call(SolveIK.Request(target=PoseStamped(pose=pose)))
    assert np.allclose(fk(reply.solutions[0].positions), as_matrix(pose), rtol=0, atol=1e-9)


def with_pose(**fields):
    return {"target": PoseStamped(pose=Pose(**fields))}


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        (with_pose(position=Point(x=math.nan)), "NaN"),
        (with_pose(orientation=Quaternion(w=math.inf)), "infinity"),
        (with_pose(orientation=Quaternion(w=0.0)), "quaternion"),
        (with_pose(orientation=Quaternion(x=1.0)), "w is 1 unless"),
        ({"target": stamped(POSE, "moon")}, "unknown frame 'moon'"),
        ({"seed": JointState(name=["elbow"], position=[0.0])}, "unknown joint 'elbow'"),
        ({"seed": JointState(position=[0.0])}, "1 positions"),
        ({"seed": JointState(name=["joint_1"] * 2, position=[0.0, 1.0])}, "twice"),
        ({"seed": JointState(name=["joint_1"], position=[math.nan])}, "NaN"),
        ({"lock": JointState(name=["elbow"], position=[0.0])}, "elbow"),
        ({"lock": JointState(position=[0.0] * 6)}, "name"),
        ({"match": 9}, "match"),
        ({"position_tolerance": -1.0}, "tolerances"),
        ({"orientation_tolerance": math.nan}, "tolerances"),
    ],
)
def test_a_bad_request_names_its_cause_and_the_node_goes_on(solver, fields, cause):
    reply = solver.call(SolveIK.Request(**{"target": stamped(POSE)} | fields))
    assert (reply.status, reply.solutions) == (Status.INVALID_REQUEST, [])
    assert cause in reply.message
    assert solve(solver)[0].status == Status.OK


def test_a_moving_frame_needs_joint_states(solver):
    solver.set(joint_state_timeout=0.01)
    reply, _ = solve(solver, np.eye(4), "link_2")
    solver.set(joint_state_timeout=5.0)
    assert reply.status == Status.NO_JOINT_STATE
    assert "'joint_1', 'joint_2' came" in reply.message


def test_a_target_in_a_frame_of_tf2(solver):
    pytest.importorskip("tf2_ros", reason="tf2_ros has no wheel; needs a sourced ROS 2")
    table = TransformStamped(header=Header(frame_id="base_link"), child_frame_id="table")
    table.transform.translation.x = 0.25
    publisher = solver.node.create_publisher(TFMessage, "/tf_static", LATCHED)
    publisher.publish(TFMessage(transforms=[table]))
    eventually(lambda: solve(solver, shifted(POSE, x=-0.25), "table")[0].status == Status.OK)

    tray = TransformStamped(header=Header(frame_id="table"), child_frame_id="tray")
    publisher = solver.node.create_publisher(TFMessage, "/tf", 10)
    target = stamped(shifted(POSE, x=-0.25), "tray")

    def solve_just_after_the_newest_transform():
        tray.header.stamp = solver.node.get_clock().now().to_msg()
        publisher.publish(TFMessage(transforms=[tray]))
        target.header.stamp = solver.node.get_clock().now().to_msg()
        return solver.call(SolveIK.Request(target=target)).solutions

    eventually(solve_just_after_the_newest_transform)
    q = solve_just_after_the_newest_transform()[0].positions
    assert np.allclose(fk(q), POSE, rtol=0, atol=1e-9)


def test_fk_of_any_link_in_any_frame(solver):
    state = JointState(name=JOINTS[::-1], position=Q[::-1])
    reply = solver.call(SolveFK.Request(joint_state=state))
    assert reply.pose.header.frame_id == "base_link"
    assert np.allclose(as_matrix(reply.pose.pose), POSE, rtol=0, atol=1e-12)
    reply = solver.call(SolveFK.Request(joint_state=state, link="link_2", frame_id="link_5"))
    assert np.allclose(as_matrix(reply.pose.pose), fk(Q, "link_2", "link_5"), rtol=0, atol=1e-12)
    reply = solver.call(SolveFK.Request(joint_state=state, link="hand"))
    assert (reply.status, "'hand'" in reply.message) == (Status.INVALID_REQUEST, True)


def test_a_batch_gives_counts_and_flat_solutions(solver):
    seeds = np.array([Q, Q, np.negative(Q)])
    targets = [POSE, shifted(POSE, x=5.0), fk(seeds[2])]
    request = SolveIKBatch.Request(poses=list(map(as_pose, targets)), seeds=seeds.ravel().tolist())
    reply = solver.call(request)
    assert list(reply.statuses) == [Status.OK, Status.UNREACHABLE, Status.OK]
    assert list(reply.counts) == [len(solve(solver, target)[1]) for target in targets]
    rows = np.reshape(reply.solutions, (-1, 6))
    assert np.allclose(rows[[0, reply.counts[0]]], seeds[[0, 2]], rtol=0, atol=1e-9)
    assert np.allclose(list(map(fk, rows)), np.repeat(targets, reply.counts, 0), rtol=0, atol=1e-9)

    request.max_solutions = 1
    assert len(solver.call(request).solutions) == 12
    request.poses[1].position.y = math.nan
    assert "poses[1]" in solver.call(request).message
    assert solver.call(SolveIKBatch.Request()).status == Status.OK


def test_a_batch_has_a_size_limit(solver):
    request = SolveIKBatch.Request(poses=[as_pose(POSE)] * MAX_BATCH_POSES)
    reply = solver.call(request)
    assert len(reply.solutions) == 6 * MAX_BATCH_POSES * len(solve(solver)[1])
    request.poses.append(Pose())
    reply = solver.call(request)
    assert (reply.status, "limit of 20,000" in reply.message) == (Status.INVALID_REQUEST, True)
