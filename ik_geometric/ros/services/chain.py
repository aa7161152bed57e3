"""The service ~/solve_chain."""

from typing import Any

from ik_geometric_interfaces.msg import ChainShape, Status
from ik_geometric_interfaces.srv import SolveChain
from rclpy.callback_groups import ReentrantCallbackGroup

from ik_geometric.chains import PlanarChain, PlanarLoop, Space, SpatialLoop, SphericalChain
from ik_geometric.errors import InputError
from ik_geometric.ros.display.publisher import Display
from ik_geometric.ros.messages import REQUEST_QUEUE, coordinates_of, point_of
from ik_geometric.ros.replies import Refusal, check_size, in_background
from ik_geometric.ros.runtime.spinning import Component, Workers
from ik_geometric.ros.state.workcell import Workcell

Request = SolveChain.Request
MAX_POINTS = 200_000
MAX_UNIFORM_LINKS = 1000


class ChainService:
    def __init__(
        self, node: Component, workcell: Workcell, display: Display, workers: Workers
    ) -> None:
        self._workcell = workcell
        self._display = display
        node.create_service(
            SolveChain,
            "~/solve_chain",
            in_background(self._solve, workers),
            qos_profile=REQUEST_QUEUE,
            callback_group=ReentrantCallbackGroup(),
        )

    def _solve(self, request: SolveChain.Request, response: SolveChain.Response) -> None:
        count = request.count or 1
        links = len(request.lengths)
        check_size(count * (links + 1), MAX_POINTS, "points (count times joints)")
        if request.uniform:
            check_size(links, MAX_UNIFORM_LINKS, "links for uniform samples")
        space = _space_of(request)
        if not space.components:
            raise Refusal(Status.UNREACHABLE, space.message)
        shapes = space.sample(count, request.random_seed, uniform=request.uniform)
        response.message, response.components = space.message, int(space.components)
        response.shapes = [ChainShape(points=list(map(point_of, shape))) for shape in shapes]
        self._display.show_shapes(self._workcell.served.base, shapes, space.edges)


def _space_of(request: SolveChain.Request) -> Space[Any]:
    lengths = list(request.lengths)
    longest = list(request.max_lengths) or None
    tip = coordinates_of(request.tip)
    before_tip = coordinates_of(request.before_tip)
    if request.constraint in (Request.PLANAR_LOOP, Request.PLANAR_TIP):
        if longest or tip[2] != 0:
            raise InputError("a planar shape has links of fixed length, and its tip at z = 0")
        if request.constraint == Request.PLANAR_LOOP:
            return PlanarLoop(lengths)
        return PlanarChain(lengths).reach(tip[:2])
    if request.constraint == Request.SPATIAL_LOOP:
        return SpatialLoop(lengths, longest)
    chain = SphericalChain(lengths, longest)
    if request.constraint == Request.TIP:
        return chain.reach(tip)
    if request.constraint == Request.LAST_LINK:
        return chain.place_last_link(before_tip, tip)
    if request.constraint == Request.LAST_LINK_AND_CONE:
        direction = coordinates_of(request.direction)
        return chain.place_last_link(before_tip, tip, direction, request.angle)
    raise InputError(f"constraint is {request.constraint}; SolveChain names the values 0 to 5")
