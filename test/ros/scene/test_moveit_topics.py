"""Obstacles from MoveIt's topics, and compute_ik among them."""

import itertools

import numpy as np
import pytest
from shape_msgs.msg import Plane
from support.ros_rig import MOTOMAN, eventually, fk, shifted, stamped
from support.ros_scenes import at, ball, empty, sphere, update

moveit = pytest.importorskip("moveit_msgs.msg", reason="moveit_msgs has no wheel; needs ROS 2")
GetPositionIK = pytest.importorskip("moveit_msgs.srv").GetPositionIK
GetPlanningScene = pytest.importorskip("moveit_msgs.srv").GetPlanningScene
MARKS = itertools.count()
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
    below = TIP - [0, 0, 1.0]  # in the object's frame, whatever the message's pose
    node.world.publish(balls("pair", below, operation=Object.APPEND, pose=at(x=7.0).pose))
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

    node.world.publish(balls("lost", [0, 0, 4.0]))
    node.world.publish(balls("lost", [0, 0, 3.0], header=at(frame="moon").header))
    eventually(warns)
    handled(node, node.world, Object(id="lost", operation=Object.MOVE, pose=at(z=3.0).pose))
    assert warns()
    assert "unknown frame" in node.log
    node.world.publish(balls("lost", [0, 0, 3.0]))
    eventually(lambda: not warns())


def carry_a_part_into_a_post(node):
    node.world.publish(balls("post", BEYOND))
    part = balls("part", [0, 0, 0.3], header=at(frame="tool0").header)
    node.hand.publish(Attached(link_name="tool0", object=part))
    eventually(lambda: answer(node) == -31)


def handled(node, topic, message):
    """Publish it, and wait until a later message on that topic has had its effect."""
    topic.publish(message)
    mark = balls(f"mark {next(MARKS)}", [0, 0, 9.0])
    topic.publish(mark if topic is node.world else Attached(link_name="base_link", object=mark))
    eventually(lambda: mark.id in update(node))


@pytest.mark.parametrize(
    "message",
    [
        Object(id="part", operation=Object.REMOVE),
        Object(id="part", operation=Object.MOVE, pose=at(z=3.0).pose),
        balls("part", [0, 0, 3.0]),
        Attached(link_name="link_1", object=Object(id="part", operation=Object.REMOVE)),
    ],
    ids=["remove", "move", "add", "detach from another link"],
)
def test_a_carried_part_stays_where_it_is_held(node, message):
    carry_a_part_into_a_post(node)
    handled(node, node.hand if isinstance(message, Attached) else node.world, message)
    assert answer(node) == -31


def test_frames_and_quaternions_are_read_as_moveit_reads_them(node):
    shelf = balls("shelf", [0, 0, 3.0], header=at(frame="/base_link").header)
    shelf.primitive_poses[0].orientation.w = 2.0
    node.world.publish(shelf)
    node.world.publish(balls("cup", TIP - [0, 0, 3.0], header=at(frame="shelf").header))
    eventually(lambda: answer(node) == -31)


def test_an_empty_frame_is_the_root_and_not_the_base_link(node):
    mount = """<link name="world"/><joint name="mount" type="fixed"><parent link="world"/>
    <child link="base_link"/><origin xyz="0 0 5"/></joint></robot>"""
    urdf = MOTOMAN.replace("</robot>", mount)
    assert not node.set(base_link="base_link", robot_description=urdf)
    ask = moveit.PositionIKRequest(pose_stamped=stamped(shifted(fk(Q), z=5.0)))
    code = node.ask(node.compute, GetPositionIK.Request(ik_request=ask)).error_code.val
    assert not node.set(robot_description="", base_link="")
    assert code == 1


def test_move_groups_scene_is_followed_from_before_it_published_anything(node):
    def whole(request, response):
        response.scene.world.collision_objects = [balls("table", [0, 0, 3.0])]
        return response

    def diff(*world, attached=()):
        scene = moveit.PlanningScene(is_diff=True)
        scene.robot_state.is_diff = True
        scene.robot_state.attached_collision_objects = list(attached)
        scene.world.collision_objects = list(world)
        return scene

    update(node, ball("ours", [0, 0, 4.0]))
    topic = node.node.create_publisher(moveit.PlanningScene, "monitored_planning_scene", 10)
    move_group = node.node.create_service(GetPlanningScene, "get_planning_scene", whole)
    eventually(lambda: update(node) == ["ours", "table"])
    eventually(lambda: topic.publish(diff(balls("post", BEYOND))) or "post" in update(node))
    part = balls("part", [0, 0, 0.3], header=at(frame="tool0").header)
    topic.publish(diff(attached=[Attached(link_name="tool0", object=part)]))
    eventually(lambda: answer(node) == -31)

    mapped = diff()
    mapped.world.octomap.octomap.data = [1]
    topic.publish(mapped)
    eventually(lambda: "octomap" in node.move(fk(Q), plan_only=True).message)
    assert answer(node) == -31
    topic.publish(moveit.PlanningScene())
    eventually(lambda: update(node) == ["ours"])
    node.node.destroy_service(move_group)


def test_an_object_that_comes_before_the_description_is_kept(rig):
    topic = rig.node.create_publisher(Object, "collision_object", 10)
    rig.start_node(wait=False)
    eventually(lambda: topic.get_subscription_count() and "Waiting" in rig.log)
    topic.publish(balls("early", TIP))
    rig.start_arm(urdf=MOTOMAN)
    rig.wait_for_node()
    eventually(lambda: update(rig) == ["early"])
