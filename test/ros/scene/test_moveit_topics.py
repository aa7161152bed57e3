"""Obstacles from MoveIt's topics, and compute_ik among them."""

import numpy as np
import pytest
from shape_msgs.msg import Plane
from support.ros_rig import MOTOMAN, eventually, fk, stamped
from support.ros_scenes import at, empty, sphere, update

moveit = pytest.importorskip("moveit_msgs.msg", reason="moveit_msgs has no wheel; needs ROS 2")
GetPositionIK = pytest.importorskip("moveit_msgs.srv").GetPositionIK
Object, Attached = moveit.CollisionObject, moveit.AttachedCollisionObject
Q = [1.0, 0.2, 0.3, 0.0, 0.8, 0.0]
TIP, BEYOND = fk(Q)[:3, 3], (fk(Q) @ [0, 0, 0.3, 1])[:3]


def balls(name, *centres, **fields):
    poses = [at(*centre).pose for centre in centres]
    return Object(id=name, primitives=[sphere(0.05)] * len(poses), primitive_poses=poses, **fields)


@pytest.fixture(scope="module")
def connected(robot):
    robot.world = robot.node.create_publisher(Object, "collision_object", 10)
    robot.hand = robot.node.create_publisher(Attached, "attached_collision_object", 10)
    robot.compute = robot.node.create_client(GetPositionIK, "ik_geometric/compute_ik")
    hello = Attached(link_name="tool0", object=balls("hello", [0, 0, 3.0]))
    eventually(lambda: robot.hand.publish(hello) or update(robot))
    eventually(lambda: robot.world.publish(balls("hi", [0, 0, 3.0])) or "hi" in update(robot))
    return robot


@pytest.fixture
def node(connected):
    connected.settle(10)
    empty(connected)
    return connected


def answer(rig, avoid_collisions=True, held=()):
    ask = moveit.PositionIKRequest(pose_stamped=stamped(fk(Q)), avoid_collisions=avoid_collisions)
    ask.robot_state.attached_collision_objects = list(held)
    return rig.ask(rig.compute, GetPositionIK.Request(ik_request=ask)).error_code.val


def test_an_object_of_several_shapes_is_added_moved_and_removed(node):
    node.world.publish(balls("pair", [0, 0, 3.0], TIP))
    eventually(lambda: update(node) == ["pair", "pair#2"])
    assert (answer(node), answer(node, avoid_collisions=False)) == (-31, 1)
    node.world.publish(Object(id="pair", operation=Object.MOVE, pose=at(z=1.0).pose))
    eventually(lambda: answer(node) == 1)
    node.world.publish(balls("pair", TIP, operation=Object.APPEND))
    eventually(lambda: answer(node) == -31)
    node.world.publish(Object(operation=Object.REMOVE))
    eventually(lambda: update(node) == [])


def test_a_lone_shapes_pose_is_the_objects_and_a_plane_is_a_sheet(node):
    node.world.publish(balls("one", [0, 0, 3.0]))
    node.world.publish(Object(id="one", operation=Object.MOVE, pose=at(*TIP).pose))
    eventually(lambda: answer(node) == -31)
    for height, code in ((2.5, 1), (TIP[2], -31)):
        node.world.publish(Object(id="one", planes=[Plane(coef=np.array([0, 0, 2, -2 * height]))]))
        eventually(lambda code=code: answer(node) == code)


def test_an_attached_object_comes_by_the_topic_or_in_a_request(node):
    node.world.publish(balls("post", BEYOND))
    eventually(lambda: update(node))
    part = balls("part", [0, 0, 0.3], header=at(frame="tool0").header)
    held = Attached(link_name="tool0", object=part, touch_links=["link_6", "a group"])
    assert (answer(node, held=[held]), answer(node)) == (-31, 1)
    node.hand.publish(held)
    eventually(lambda: answer(node) == -31)
    node.hand.publish(Attached(object=Object(operation=Object.REMOVE)))
    eventually(lambda: answer(node) == 1)
    assert update(node) == ["post", "part"]


def test_an_object_that_is_refused_is_named_in_results_until_it_is_mended(node):
    def warns():
        return "'lost'" in node.move(fk(Q), plan_only=True).message

    node.world.publish(balls("lost", [0, 0, 3.0], header=at(frame="moon").header))
    eventually(warns)
    assert "unknown frame" in node.log
    node.world.publish(balls("lost", [0, 0, 3.0]))
    eventually(lambda: not warns())


def test_an_object_that_comes_before_the_description_is_kept(rig):
    topic = rig.node.create_publisher(Object, "collision_object", 10)
    rig.start_node(wait=False)
    eventually(lambda: topic.get_subscription_count() and "Waiting" in rig.log)
    topic.publish(balls("early", TIP))
    rig.start_arm(urdf=MOTOMAN)
    rig.wait_for_node()
    eventually(lambda: update(rig) == ["early"])
