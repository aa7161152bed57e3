import numpy as np
import pytest
from sensor_msgs.msg import JointState
from support.ros_rig import JOINTS, eventually, fk, shifted, stamped

moveit = pytest.importorskip("moveit_msgs.srv", reason="moveit_msgs has no wheel; needs ROS 2")
from moveit_msgs.msg import Constraints, JointConstraint  # noqa: E402

Q = [0.3, 0.2, -0.4, 0.5, 0.9, -0.7]


@pytest.fixture(scope="module")
def ask(solver):
    service = solver.node.create_client(moveit.GetPositionIK, "ik_geometric/compute_ik")

    def ask(seed=JOINTS, **fields):
        request = moveit.GetPositionIK.Request()
        request.ik_request.robot_state.joint_state = JointState(name=seed, position=Q)
        for name, value in {"group_name": "arm", "pose_stamped": stamped(fk(Q)), **fields}.items():
            setattr(request.ik_request, name, value)
        return solver.ask(service, request)

    return ask


def test_the_nearest_solution_comes_back(ask):
    for reply in (
        ask(),
        ask(avoid_collisions=True),
        ask(pose_stamped=stamped(np.eye(4)), pose_stamped_vector=[stamped(fk(Q))]),
        ask(ik_link_name="link_6", pose_stamped=stamped(fk(Q, "link_6"))),
    ):
        state = reply.solution.joint_state
        assert reply.error_code.val == 1
        assert np.allclose([state.position[state.name.index(name)] for name in JOINTS], Q)


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ({"constraints": Constraints(joint_constraints=[JointConstraint()])}, 99999),
        ({"seed": list("abcdef")}, -17),
        ({"ik_link_name": "link_3"}, -18),
        ({"pose_stamped": stamped(fk(Q), "moon")}, -21),
        ({"pose_stamped": stamped(shifted(fk(Q), x=5))}, -31),
    ],
)
def test_failures_have_moveits_codes(solver, ask, fields, code):
    reply = ask(**fields)
    assert (reply.error_code.val, reply.solution.joint_state.name) == (code, [])
    eventually(lambda: f"compute_ik answered {code}" in solver.log)


def test_the_global_name_is_left_to_move_group(solver):
    def is_ours():
        services = solver.node.get_service_names_and_types_by_node("ik_geometric", solver.namespace)
        return f"{solver.namespace}/compute_ik" in dict(services)

    eventually(is_ours)
    move_group = solver.node.create_service(moveit.GetPositionIK, "compute_ik", lambda _, r: r)
    eventually(lambda: not is_ours())
    solver.node.destroy_service(move_group)
    eventually(is_ours)
    solver.set(global_compute_ik=False)
    eventually(lambda: not is_ours())
