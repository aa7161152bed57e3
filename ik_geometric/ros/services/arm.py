"""The services that solve: for one target or many, with or without the scene, and forwards."""

from array import array
from functools import partial
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from ik_geometric_interfaces.srv import SolveFK, SolveIK, SolveIKBatch
from rclpy.callback_groups import ReentrantCallbackGroup
from trajectory_msgs.msg import JointTrajectoryPoint

from ik_geometric.arrays import Floats
from ik_geometric.errors import InputError
from ik_geometric.files.text import listed, quoted
from ik_geometric.geometry.poses import inverted
from ik_geometric.ros.display.publisher import Display
from ik_geometric.ros.messages import REQUEST_QUEUE, pose_of
from ik_geometric.ros.replies import at_once, check_size, in_background, with_caveat
from ik_geometric.ros.runtime.spinning import Component, Workers, sometimes_async
from ik_geometric.ros.state.served_arm import POSE, POSITION, POSITION_AND_Z_AXIS, ServedArm
from ik_geometric.ros.state.workcell import Workcell, tolerance_of
from ik_geometric.solvers.result import assessment

MAX_BATCH_POSES = 20_000
MAX_SOLUTIONS = 10_000


class ArmServices:
    def __init__(
        self, node: Component, workcell: Workcell, display: Display, workers: Workers
    ) -> None:
        self._node = node
        self._workcell = workcell
        self._display = display
        # Making a message costs more than solving. A reply is sent before the next is made, so
        # the same points serve each time.
        quick = at_once(partial(self._solve_ik, points=[]))
        # Locking joints makes a new geometry, whose solver may have to be compiled.
        slow = in_background(
            lambda request, response: self._solve_ik(request, response, []), workers
        )

        def solve_ik(request: SolveIK.Request, response: SolveIK.Response) -> Any:
            return (slow if request.lock.name else quick)(request, response)

        free = in_background(
            lambda request, response: self._solve_ik(request, response, [], free=True), workers
        )

        def batch(**kind: Any) -> Any:
            return in_background(partial(self._solve_batch, **kind), workers)

        group = ReentrantCallbackGroup()
        for kind, name, callback in (
            (SolveIK, "~/solve_free_ik", free),
            (SolveIKBatch, "~/solve_free_ik_batch", batch(match=POSE, free=True)),
            (SolveIKBatch, "~/solve_position_batch", batch(match=POSITION)),
            (SolveIKBatch, "~/solve_direction_batch", batch(match=POSITION_AND_Z_AXIS)),
            (SolveIKBatch, "~/solve_ik_batch", batch(match=POSE)),
            (SolveFK, "~/solve_fk", at_once(self._solve_fk)),
            (SolveIK, "~/solve_ik", sometimes_async(solve_ik)),
        ):
            node.create_service(
                kind, name, callback, qos_profile=REQUEST_QUEUE, callback_group=group
            )

    def _solve_ik(
        self,
        request: SolveIK.Request,
        response: SolveIK.Response,
        points: list[JointTrajectoryPoint],
        free: bool = False,
    ) -> None:
        workcell = self._workcell
        served = self._workcell.served
        match = request.match
        target = workcell.target(served, request.target, match)
        if request.lock.position and not request.lock.name:
            raise InputError("lock needs the name of each joint")
        seed = workcell.seed(served, served.values_of(request.seed, "seed"))
        scene = workcell.surroundings.measured() if free else None
        solve = partial(
            served.solve,
            served.arm,
            target,
            match,
            seed,
            limits=not request.ignore_limits,
            windings=request.windings,
            lock=served.values_of(request.lock, "lock") or None,
            tolerance=tolerance_of(request),
        )
        result = solve(scene=scene)
        response.status, response.message = int(result.status), result.message
        if free:
            response.message = with_caveat(response.message, workcell.surroundings.caveat())
        if request.max_solutions:
            result.q = result.q[: request.max_solutions]
        q = result.q
        check_size(len(q), MAX_SOLUTIONS, "solutions (set max_solutions)")
        while len(points) < len(q):
            points.append(JointTrajectoryPoint())
        response.solutions = points[: len(q)]
        for point, row in zip(points, q.tolist(), strict=False):
            point.positions = row
        response.joint_names = list(served.joint_names)
        response.singular, metres, radians = assessment(result)
        response.position_errors = metres
        response.orientation_errors = radians
        if scene is not None and result.contact:
            self._display.show_touching(served, scene, lambda: solve().q[0], result.message)
        else:
            self._display.show_solutions(served, q, target, response.message)

    def _solve_batch(
        self,
        request: SolveIKBatch.Request,
        response: SolveIKBatch.Response,
        match: int,
        free: bool = False,
    ) -> None:
        served = self._workcell.served
        check_size(len(request.poses), MAX_BATCH_POSES, "poses")
        poses = self._workcell.targets(served, request.header, request.poses, match)
        seeds = self._batch_seeds(served, request)
        options: dict[str, Any] = {"seeds": seeds, "limits": not request.ignore_limits}
        options["scene"] = self._workcell.surroundings.measured() if free else None
        if match == POSE:
            batch = served.arm.ik_batch(
                poses, threads=1, tolerance=served.axis_tolerances, **options
            )
        else:
            points = poses[:, :3, 3]
            directions = None if match == POSITION else poses[:, :3, 2]
            batch = served.arm.ik_position_batch(
                points, directions, threads=1, axis=served.axis, **options
            )
        counts = np.minimum(batch.count, request.max_solutions or batch.q.shape[1])
        rows = batch.q[np.arange(batch.q.shape[1]) < counts[:, None]]
        response.message = f"{np.count_nonzero(counts)} of {len(poses)} poses have a solution."
        if free:
            response.message = with_caveat(response.message, self._workcell.surroundings.caveat())
        response.joint_names = list(served.joint_names)
        response.statuses, response.counts = batch.status.tolist(), counts.tolist()
        response.solutions = array("d", rows.tobytes())

    def _batch_seeds(self, served: ServedArm, request: SolveIKBatch.Request) -> Floats:
        shape = len(request.poses), len(served.joint_names)
        shared = served.values_of(request.seed, "seed")
        if not request.seeds:
            return np.tile(self._workcell.seed(served, shared), (shape[0], 1))
        if shared:
            raise InputError("give seed or seeds, not both")
        if len(request.seeds) != shape[0] * shape[1]:
            raise InputError(
                f"seeds has {len(request.seeds)} values for {shape[0]} poses of {shape[1]} joints"
            )
        return np.array(request.seeds).reshape(shape)

    def _solve_fk(self, request: SolveFK.Request, response: SolveFK.Response) -> None:
        workcell = self._workcell
        served = self._workcell.served
        given = served.values_of(request.joint_state, "joint_state")
        if request.link in ("", served.arm.model.tip):
            pose = served.arm.fk(workcell.joints(served, given))
        elif request.link in served.robot.links:
            pose = workcell.frames.pose_of(request.link, served, Time(), given)
        else:
            links = listed(served.robot.links)
            raise InputError(f"unknown link {quoted(request.link)}; use {links}")
        frame = workcell.frames.pose_of(request.frame_id, served, Time(), given)
        response.pose.header.frame_id = request.frame_id or served.base
        response.pose.header.stamp = self._node.get_clock().now().to_msg()
        response.pose.pose = pose_of(inverted(frame) @ pose)
