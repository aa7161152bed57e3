"""~/solve_self_motion: every arc of solutions, where a target leaves one freedom."""

import numpy as np
from ik_geometric_interfaces.srv import SolveIK
from rclpy.callback_groups import ReentrantCallbackGroup
from trajectory_msgs.msg import JointTrajectoryPoint

from ik_geometric.arrays import Floats
from ik_geometric.errors import InputError
from ik_geometric.ros.messages import REQUEST_QUEUE, duration_of
from ik_geometric.ros.replies import Refusal, check_size, in_background
from ik_geometric.ros.runtime.spinning import Component, Workers
from ik_geometric.ros.services.arm import MAX_SOLUTIONS
from ik_geometric.ros.state.served_arm import POSE, POSITION
from ik_geometric.ros.state.workcell import Workcell, tolerance_of
from ik_geometric.solvers.derived import aimed_frame


class SelfMotionService:
    def __init__(self, node: Component, workcell: Workcell, workers: Workers) -> None:
        self._workcell = workcell
        node.create_service(
            SolveIK,
            "~/solve_self_motion",
            in_background(self._solve, workers),
            qos_profile=REQUEST_QUEUE,
            callback_group=ReentrantCallbackGroup(),
        )

    def _solve(self, request: SolveIK.Request, response: SolveIK.Response) -> None:
        arcs = self._arcs(request)
        check_size(sum(map(len, arcs)), MAX_SOLUTIONS, "solutions (raise self_motion_step)")
        response.message = f"{len(arcs)} arc{'s' * (len(arcs) > 1)} of self-motion."
        response.joint_names = list(self._workcell.served.joint_names)
        response.solutions = [point for arc in arcs for point in _points(arc)]

    def _arcs(self, request: SolveIK.Request) -> list[Floats]:
        """At least one. Where there is no curve, a plain solve gives its points or says why."""
        workcell = self._workcell
        served = self._workcell.served
        match = request.match
        if request.windings or request.max_solutions or tolerance_of(request):
            raise InputError("a self-motion takes no windings, tolerance or max_solutions")
        if request.lock.position and not request.lock.name:
            raise InputError("lock needs the name of each joint")
        target = workcell.target(served, request.target, match)
        lock = served.values_of(request.lock, "lock")
        if match == POSITION or (match != POSE and len(served.joint_names) - len(lock) != 6):
            raise InputError("a self-motion needs match 0, or match 2 with six free joints")
        seed = workcell.seed(served, served.values_of(request.seed, "seed"))
        limits = not request.ignore_limits
        pose = target if match == POSE else target @ aimed_frame(served.axis).T
        step = workcell.parameters.now.self_motion_step
        if arcs := served.arm.self_motion(pose, step, seed, limits, lock, served.axis):
            return arcs
        result = served.solve(served.arm, target, match, seed, (0, 0), limits=limits, lock=lock)
        if not len(result.q):
            raise Refusal(result.status, result.message)
        return [q[None] for q in result.q]


def _points(arc: Floats) -> list[JointTrajectoryPoint]:
    """Timed by their length along the arc, so that a time of zero begins one."""
    lengths = np.append(0, np.cumsum(np.linalg.norm(np.diff(arc, axis=0), axis=1)))
    return [
        JointTrajectoryPoint(positions=q, time_from_start=duration_of(length))
        for q, length in zip(arc.tolist(), lengths.tolist(), strict=True)
    ]
