"""What the description and the parameters make of the served arm."""

import numpy as np
import pytest
from ik_geometric_interfaces.msg import Status
from ik_geometric_interfaces.srv import SolveIK
from sensor_msgs.msg import JointState
from support.ros_rig import MOTOMAN, eventually, fk, stamped

HOME = [0.0, -0.2, 0.4, 0.0, 0.8, 0.0]
PLAN = {"plan_only": True, "start": JointState(position=HOME)}


@pytest.fixture
def node(solver):
    yield solver
    assert not solver.set(robot_description=MOTOMAN, solve_within_soft_limits=False)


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
    origin = '<origin xyz="0.48 0 0"'
    assert not node.set(robot_description=MOTOMAN.replace(origin, f'{origin} quat_xyzw="0 0 0 1"'))
    eventually(lambda: "quat_xyzw" in node.log)
    (line,) = (line for line in node.log.splitlines() if "quat_xyzw" in line)
    assert line.startswith("[WARN]")
