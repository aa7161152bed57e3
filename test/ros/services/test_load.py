"""10,000 mixed requests from four clients at once."""

import math
import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion
from ik_geometric_interfaces.action import MoveToPose
from ik_geometric_interfaces.msg import Status
from ik_geometric_interfaces.srv import SolveFK, SolveIK, SolveIKBatch
from sensor_msgs.msg import JointState
from support.ros_rig import PATIENCE, as_matrix, as_pose, fk, shifted, stamped

from ik_geometric.ros.client.blocking import connect

CLIENTS, WARM_UP, EACH = 4, 250, 2500


def cases_for(q):
    """Requests, each with a check that only its own answer passes."""
    pose, state = fk(q), JointState(position=q.tolist())

    def near(values):
        return np.abs(np.array(values[:6]) - q).max() < 1e-8

    def refused(cause, status=Status.INVALID_REQUEST):
        return lambda reply: reply.status == status and cause in reply.message

    name = f"x{q[0]}"
    good = SolveIK.Request(target=stamped(pose), seed=state)
    plan = MoveToPose.Goal(target=stamped(pose), start=state, plan_only=True)
    return [
        *[(good, lambda reply: near(reply.solutions[0].positions))] * 12,
        *[(SolveFK.Request(joint_state=state), lambda r: np.allclose(as_matrix(r.pose.pose), pose))]
        * 3,
        (SolveIKBatch.Request(poses=[as_pose(pose)] * 3, seed=state), lambda r: near(r.solutions)),
        (SolveIK.Request(target=stamped(shifted(pose, x=9))), refused("", Status.UNREACHABLE)),
        (SolveIK.Request(target=stamped(pose, name)), refused(name)),
        (SolveIK.Request(seed=JointState(name=[name], position=[0.0])), refused(name)),
        (
            SolveIK.Request(target=PoseStamped(pose=Pose(position=Point(z=math.nan)))),
            refused("NaN"),
        ),
        (SolveIKBatch.Request(poses=[Pose(orientation=Quaternion(w=0.0))]), refused("quaternion")),
        (SolveFK.Request(joint_state=state, link=name), refused(name)),
    ], plan


def resident_bytes(process):
    pages = Path(f"/proc/{process.pid}/statm").read_text().split()[1]
    return int(pages) * os.sysconf("SC_PAGE_SIZE")


def test_every_request_is_answered_rightly_and_memory_stays_flat(solver):
    postures = np.random.default_rng(0).uniform(0.2, 1.2, (CLIENTS, 10, 6))
    work = [[cases_for(q) for q in own] for own in postures]

    def wrong_answers(index, count):
        rng, wrong = np.random.default_rng([index, count]), []
        for number in range(count):
            cases, plan = work[index][rng.integers(10)]
            request, is_right = cases[rng.integers(len(cases))]
            if not is_right(reply := clients[index].call(request)):
                wrong.append(reply)
            if number % 250 == 0:
                assert clients[index].finish(clients[index].start(plan)).status == Status.OK
        return wrong

    with ExitStack() as stack, ThreadPoolExecutor(CLIENTS) as pool:
        name = solver.client.name
        clients = [stack.enter_context(connect(name, PATIENCE)) for _ in range(CLIENTS)]
        assert not any(pool.map(wrong_answers, range(CLIENTS), [WARM_UP] * CLIENTS))
        before = resident_bytes(solver.process)
        assert list(pool.map(wrong_answers, range(CLIENTS), [EACH] * CLIENTS)) == [[]] * CLIENTS
        assert resident_bytes(solver.process) - before < 2 * 2**20
