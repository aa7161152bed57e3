import math

import numpy as np
import pytest
from geometry_msgs.msg import Point, Vector3
from ik_geometric_interfaces.msg import Status
from ik_geometric_interfaces.srv import SolveChain
from support.ros_rig import eventually
from visualization_msgs.msg import Marker, MarkerArray

Request = SolveChain.Request
LENGTHS = [1.0, 0.8, 1.2, 0.9, 1.0]
TIP = Point(x=1.5, y=1.0)


def shapes_of(reply):
    return np.array([[(p.x, p.y, p.z) for p in shape.points] for shape in reply.shapes])


@pytest.mark.parametrize("constraint", range(6))
def test_each_constraint_is_met(solver, constraint):
    request = Request(lengths=LENGTHS, constraint=constraint, tip=TIP, count=4, angle=1.0)
    request.before_tip, request.direction = Point(x=1.5), Vector3(z=1.0)
    reply = solver.call(request)
    assert (reply.status, len(reply.shapes)) == (Status.OK, 4), reply.message
    assert reply.components >= 1
    shapes = shapes_of(reply)
    if constraint in (Request.SPATIAL_LOOP, Request.PLANAR_LOOP):
        shapes = np.concatenate([shapes, shapes[:, :1]], axis=1)
    else:
        assert np.allclose(shapes[:, [0, -1]], [(0, 0, 0), (1.5, 1, 0)], rtol=0, atol=1e-9)
    assert np.allclose(np.linalg.norm(np.diff(shapes, axis=1), axis=2), LENGTHS, rtol=0, atol=1e-9)
    if constraint in (Request.LAST_LINK, Request.LAST_LINK_AND_CONE):
        assert np.allclose(shapes[:, -2], (1.5, 0, 0), rtol=0, atol=1e-9)
    if constraint == Request.LAST_LINK_AND_CONE:
        assert np.allclose(shapes[:, -3, 2], LENGTHS[-2] * math.cos(1.0), rtol=0, atol=1e-9)
    assert shapes[..., 2].any() != (constraint in (Request.PLANAR_LOOP, Request.PLANAR_TIP))


def test_the_seed_decides_the_shapes_and_they_are_drawn(solver):
    drawn = solver.listen(MarkerArray, "ik_geometric/chain_shapes")
    first, again, other = (
        shapes_of(solver.call(Request(lengths=LENGTHS, tip=TIP, random_seed=seed)))
        for seed in (1, 1, 2)
    )
    assert first.shape == (1, 6, 3)
    assert np.array_equal(first, again)
    assert not np.allclose(first, other)
    eventually(lambda: drawn and drawn[-1].markers[1].points[1].x == other[0, 1, 0])
    assert [marker.action for marker in drawn[-1].markers] == [Marker.DELETEALL, Marker.ADD]
    assert len(drawn[-1].markers[1].points) == 2 * len(LENGTHS)


def test_an_unreachable_tip_gives_the_range(solver):
    reply = solver.call(Request(lengths=LENGTHS, tip=Point(x=9.0)))
    assert (reply.status, reply.components, reply.shapes) == (Status.UNREACHABLE, 0, [])
    assert "4.9" in reply.message
    longer = Request(lengths=LENGTHS, max_lengths=[2.0] * 5, tip=Point(x=9.0))
    assert solver.call(longer).status == Status.OK


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"lengths": [1.0, -1.0, 1.0]}, "link"),
        ({"lengths": []}, "link"),
        ({"tip": Point(x=math.nan)}, "NaN"),
        ({"constraint": 77}, "constraint"),
        ({"count": 2**32 - 1}, "limit"),
        ({"lengths": [1.0] * 1001, "uniform": True}, "limit"),
        ({"constraint": Request.PLANAR_TIP, "tip": Point(z=1.0)}, "z = 0"),
    ],
)
def test_bad_requests(solver, fields, cause):
    reply = solver.call(Request(**{"lengths": LENGTHS, "tip": TIP} | fields))
    assert reply.status == Status.INVALID_REQUEST
    assert cause in reply.message
