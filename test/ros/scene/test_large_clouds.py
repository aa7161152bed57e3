"""A large cloud holds up no other update, and the topic ~/cloud takes a sensor's points."""

from contextlib import contextmanager

import numpy as np
import pytest
from geometry_msgs.msg import Point
from ik_geometric_interfaces.msg import SceneChange, Status
from ik_geometric_interfaces.srv import SolveIK, UpdateScene
from sensor_msgs.msg import PointCloud2, PointField
from support.ros_rig import eventually, fk, stamped
from support.ros_scenes import at, ball, empty, update

from ik_geometric.errors import InputError
from ik_geometric.ros.messages import REQUEST_QUEUE
from ik_geometric.ros.replies import MAX_PENDING
from ik_geometric.ros.scene.cloud_topic import points_of

Q = [1.0, 0.2, 0.3, 0.0, 0.8, 0.0]
TOOL = fk(Q)[:3, 3]
AWAY = [3.0, 0.0, 0.0]
FAR = np.random.default_rng(0).random((50_000, 3)) + 5


def cloud_of(points, frame="", kind=">f8"):
    """With another field first, and padding after each point and row."""
    size = np.dtype(kind).itemsize
    datatype = PointField.FLOAT64 if size == 8 else PointField.FLOAT32
    rows = np.pad(np.pad(points, [(0, 0), (1, 1)]).reshape(2, -1), [(0, 0), (0, 1)]).astype(kind)
    fields = [PointField(name=n, offset=i * size, datatype=datatype) for i, n in enumerate("ixyz")]
    return PointCloud2(
        header=at(frame=frame).header,
        height=2,
        width=len(points) // 2,
        fields=fields,
        is_bigendian=kind[0] == ">",
        point_step=5 * size,
        row_step=rows[0].nbytes,
        data=rows.tobytes(),
    )


@pytest.fixture(scope="module")
def scan():
    points = [Point(x=x, y=y, z=z) for x, y, z in FAR.tolist()]
    return SceneChange(name="scan", points=points, point_radius=0.01)


@contextmanager
def sender(rig):
    """Gives a function that sends requests without waiting in between, and returns futures."""
    service = rig.node.create_client(
        UpdateScene, "ik_geometric/update_scene", qos_profile=REQUEST_QUEUE
    )
    eventually(service.service_is_ready)
    yield lambda *requests: [service.call_async(UpdateScene.Request(changes=c)) for c in requests]
    empty(rig)
    rig.node.destroy_client(service)


def answers_to(futures):
    eventually(lambda: all(future.done() for future in futures))
    return [future.result() for future in futures]


@pytest.fixture
def send_together(solver):
    with sender(solver) as send:
        yield lambda *requests: answers_to(send(*requests))


def is_blocked(solver):
    reply = solver.call(SolveIK.Request(target=stamped(fk(Q))), free=True)
    return reply.status == Status.IN_COLLISION


def move(name, centre):
    return SceneChange(name=name, operation=SceneChange.MOVE, pose=at(*centre))


def test_a_small_update_overtakes_a_large_cloud_unless_it_concerns_that_cloud(send_together, scan):
    remove = SceneChange(name="scan", operation=SceneChange.REMOVE)
    replies = send_together([scan], [ball("visitor", AWAY)], [remove])
    seen = [list(reply.obstacles) for reply in replies]
    assert seen == [["visitor", "scan"], ["visitor"], ["visitor"]]


def test_a_cloud_that_clears_the_scene_keeps_what_was_sent_after_it(solver, send_together, scan):
    update(solver, ball("old", AWAY))
    clear = SceneChange(operation=SceneChange.REMOVE_ALL)
    replies = send_together([clear, scan], [ball("visitor", AWAY)], [move("visitor", TOOL)])
    assert [reply.status for reply in replies] == [Status.OK] * 3
    assert sorted(update(solver)) == ["scan", "visitor"]
    assert is_blocked(solver)


@pytest.mark.parametrize("is_known", [False, True])
def test_a_move_sent_after_a_large_request_has_the_last_word(solver, send_together, scan, is_known):
    if is_known:
        update(solver, ball("visitor", AWAY))
    replies = send_together([scan, ball("visitor", AWAY)], [move("visitor", TOOL)])
    assert [reply.status for reply in replies] == [Status.OK] * 2
    assert is_blocked(solver)


def test_a_bad_update_behind_a_large_one_is_refused_once_and_holds_nothing_up(send_together, scan):
    replies = send_together([scan], [move("nobody", AWAY)], [ball("visitor", AWAY)])
    assert [reply.status for reply in replies] == [Status.OK, Status.INVALID_REQUEST, Status.OK]


def test_a_new_part_does_not_overtake_the_release_of_the_held_one(robot, scan):
    update(robot, ball("part", AWAY, operation=SceneChange.ATTACH))
    release = SceneChange(name="part", operation=SceneChange.DETACH)
    with sender(robot) as send:
        replies = answers_to(send([release, scan], [ball("part", AWAY)]))
    assert [(reply.status, sorted(reply.obstacles)) for reply in replies] == [
        (Status.OK, ["part", "scan"])
    ] * 2


def test_a_flood_of_small_updates_does_not_get_the_large_one_before_them_refused(
    send_together, scan
):
    moves = [[move("visitor", AWAY)]] * (2 * MAX_PENDING)
    replies = send_together([scan, ball("visitor", AWAY)], *moves)
    assert {reply.status for reply in replies[:MAX_PENDING]} == {Status.OK}
    assert {reply.status for reply in replies} <= {Status.OK, Status.BUSY}


def test_clearing_the_scene_spares_a_cloud_that_a_topic_brings_after_it(solver, scan):
    topic = solver.node.create_publisher(PointCloud2, "ik_geometric/cloud", 1)
    eventually(lambda: topic.publish(cloud_of(FAR[:2])) or "cloud" in update(solver))
    with sender(solver) as send:
        clearing = send([SceneChange(operation=SceneChange.REMOVE_ALL), *[scan] * 4])
        answers_to(send([ball("visitor", AWAY)]))  # so the first has arrived
        topic.publish(cloud_of(FAR[:2]))
        answers_to(clearing)
        eventually(lambda: sorted(update(solver)) == ["cloud", "scan", "visitor"])
    solver.node.destroy_publisher(topic)


@pytest.mark.parametrize("kind", ["<f4", ">f8"])
def test_a_clouds_points_are_read_without_those_that_are_nan(kind):
    points = [[1, 2, 3], [np.nan, 0, 0], [4, 5, 6], [7, 8, 9]]
    assert points_of(cloud_of(points, kind=kind)).tolist() == [points[0], *points[2:]]


@pytest.mark.parametrize(
    ("field", "value"), [("fields", []), ("width", 9), ("row_step", 8), ("width", 10**7)]
)
def test_a_damaged_cloud_is_refused(field, value):
    message = cloud_of(FAR[:4])
    setattr(message, field, value)
    with pytest.raises(InputError):
        points_of(message)


def test_a_cloud_on_the_topic_is_an_obstacle_and_one_that_is_refused_is_named(solver):
    topic = solver.node.create_publisher(PointCloud2, "ik_geometric/cloud", 1)

    def after(message):
        topic.publish(message)
        return solver.call(SolveIK.Request(target=stamped(fk(Q))), free=True)

    touching = cloud_of([fk(Q)[:3, 3], FAR[0]])
    eventually(lambda: after(touching).status == Status.IN_COLLISION)
    eventually(lambda: "'cloud' failed" in after(cloud_of(FAR[:2], "moon")).message)
    eventually(lambda: "failed" not in after(cloud_of(FAR[:2])).message)
    eventually(lambda: after(cloud_of(FAR[:2])).status == Status.OK)
    assert update(solver) == ["cloud"]
    eventually(lambda: empty(solver) or not update(solver))
