"""~/update_scene, the services that respect the scene, and what becomes of it on a reload."""

import re

import numpy as np
import pytest
from geometry_msgs.msg import Point
from ik_geometric_interfaces.action import MoveToPose
from ik_geometric_interfaces.msg import SceneChange, Status
from ik_geometric_interfaces.srv import SolveIK, SolveIKBatch, UpdateScene
from sensor_msgs.msg import JointState
from shape_msgs.msg import Mesh, MeshTriangle, SolidPrimitive
from support.ros_rig import MOTOMAN, as_matrix, as_pose, eventually, fk, stamped
from support.ros_scenes import at, ball, empty, update
from visualization_msgs.msg import Marker, MarkerArray

from ik_geometric.resources import data_directory

Q = [1.0, 0.2, 0.3, 0.0, 0.8, 0.0]
TIP = fk(Q)[:3, 3]
WALL = str(data_directory("config") / "scenes/wall.yaml")
FINGER = """<link name="finger">
<collision><geometry><sphere radius="0.02"/></geometry></collision></link>
<joint name="slide" type="prismatic"><parent link="tool0"/><child link="finger"/><axis xyz="0 0 1"/>
<origin xyz="0 0 0.05"/><limit lower="0" upper="0.3" velocity="1" effort="1"/></joint></robot>"""


@pytest.fixture
def node(robot):
    yield robot
    empty(robot)
    defaults = {"scene_file": "", "robot_description_semantic": "", "collision_margin": 0.0}
    assert not robot.set(**defaults, robot_description="")


def solve_free(rig, q=Q):
    return rig.call(SolveIK.Request(target=stamped(fk(q))), free=True)


def is_free(rig):
    status = solve_free(rig).status
    assert status in (Status.OK, Status.IN_COLLISION)
    return status == Status.OK


def corner(x, y, z):
    return Point(x=float(x), y=float(y), z=float(z))


@pytest.mark.parametrize(
    "shape",
    [
        {"primitive": SolidPrimitive(type=SolidPrimitive.BOX, dimensions=[0.02, 0.02, 1.1])},
        {"primitive": SolidPrimitive(type=SolidPrimitive.CYLINDER, dimensions=[1.1, 0.01])},
        {"points": [corner(0, 0, -0.5)], "point_radius": 0.01},
        {
            "mesh": Mesh(
                vertices=[corner(0, 0, -0.52), corner(0.1, 0, 0), corner(0, 0.1, 0)],
                triangles=[MeshTriangle(vertex_indices=[0, 1, 2])],
            )
        },
    ],
    ids=["box", "cylinder", "points", "mesh"],
)
def test_each_shape_is_added_drawn_moved_and_removed(node, shape):
    """Each reaches half a metre down from its pose."""
    drawn, (x, y, z) = node.listen(MarkerArray, "ik_geometric/scene"), TIP
    assert update(node, SceneChange(name="it", pose=at(x, y, z + 0.5), **shape)) == ["it"]
    assert "'it'" in solve_free(node).message
    eventually(lambda: drawn and [marker.ns for marker in drawn[-1].markers] == ["", "it"])
    assert np.allclose(as_matrix(drawn[-1].markers[1].pose)[:3, 3], [x, y, z + 0.5])
    update(node, SceneChange(operation=SceneChange.MOVE, name="it", pose=at(x, y, z + 1.2)))
    assert is_free(node)
    assert update(node, SceneChange(operation=SceneChange.REMOVE, name="it")) == []
    eventually(lambda: [marker.action for marker in drawn[-1].markers] == [Marker.DELETEALL])


def test_only_the_free_services_look_at_the_scene(node):
    request = SolveIK.Request(target=stamped(fk(Q)))
    before = node.call(request)
    update(node, ball("ball", TIP))
    assert node.call(request) == before
    assert (solve_free(node).status, solve_free(node).solutions) == (Status.IN_COLLISION, [])
    batch = SolveIKBatch.Request(poses=[as_pose(fk(Q)), as_pose(fk([0, *Q[1:]]))])
    service = node.node.create_client(SolveIKBatch, "ik_geometric/solve_free_ik_batch")
    assert list(node.ask(service, batch).statuses) == [Status.IN_COLLISION, Status.OK]
    assert list(node.call(batch).statuses) == [Status.OK, Status.OK]


def test_an_attached_object_goes_with_its_link_until_it_is_detached(node):
    drawn, beyond = node.listen(MarkerArray, "ik_geometric/scene"), [0, 0, 0.3, 1]
    update(node, ball("post", (fk(Q) @ beyond)[:3]))
    assert is_free(node)
    update(node, ball("part", beyond[:3], frame="tool0", operation=SceneChange.ATTACH))
    assert "'part' touches 'post'" in solve_free(node).message
    eventually(lambda: drawn and drawn[-1].markers[-1].header.frame_id == "tool0")
    update(node, SceneChange(operation=SceneChange.ATTACH, name="part", may_touch=["post"]))
    assert is_free(node)
    update(node, SceneChange(operation=SceneChange.DETACH, name="part"))
    eventually(lambda: drawn[-1].markers[-1].header.frame_id == "base_link")
    assert np.allclose(as_matrix(drawn[-1].markers[-1].pose)[:, 3], fk(node.joints) @ beyond)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (SceneChange(name="nothing"), "needs a primitive"),
        (SceneChange(name="absent", operation=SceneChange.MOVE), "unknown object"),
        (SceneChange(name="first", operation=9), "operation is 9"),
        (SceneChange(name="flat", primitive=SolidPrimitive(type=1, dimensions=[1])), "1 dimension"),
        (ball("both", TIP, point_radius=0.1), "only one"),
        (ball("inverted", TIP, -1.0), "negative"),
        (ball("nowhere", [np.nan, 0, 0]), "NaN"),
        (ball("lost", TIP, frame="moon"), "unknown frame"),
        (ball("link_6", TIP), "name of a link"),
        (ball("loose", TIP, link="tool0"), "ATTACH"),
        (ball("held", TIP, operation=SceneChange.ATTACH, link="hand"), "unknown link"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_change_names_its_cause_and_undoes_those_before_it(robot, change, cause):
    reply = robot.call(UpdateScene.Request(changes=[ball("first", TIP), change]))
    assert reply.status == Status.INVALID_REQUEST
    assert re.match(rf"changes\[1\].*{cause}", reply.message), reply.message
    assert update(robot) == []


def test_updates_outlive_a_reload_or_refuse_it(node, tmp_path):
    assert not node.set(scene_file=WALL)
    remove = SceneChange(operation=SceneChange.REMOVE, name="wall")
    update(node, ball("near", (fk(Q) @ [0.1, 0, 0, 1])[:3]), remove)
    assert is_free(node)
    assert not node.set(collision_margin=0.06)
    assert (update(node), is_free(node)) == (["floor", "near"], False)
    assert "would be lost" in node.set(base_link="link_1")[0]
    assert "absent.yaml" in node.set(scene_file=str(tmp_path / "absent.yaml"))[0]
    assert "text" in node.set(robot_description_semantic="/my/robot.srdf")[0]
    assert not node.set(scene_file="")
    assert update(node) == ["near"]


def test_an_allowance_that_has_ended_does_not_come_back_with_a_parameter(node, tmp_path):
    file = tmp_path / "scene.yaml"
    part = f"{{name: part, type: sphere, radius: 0.01, xyz: {TIP.tolist()}}}"
    file.write_text(f"version: 1\nobstacles: [{part}]\nallow: [[part, link_6]]\n")
    assert not node.set(scene_file=str(file))
    assert is_free(node)
    update(node, ball("part", TIP, 0.01))
    assert not is_free(node)
    assert not node.set(collision_margin=1e-6)
    assert not is_free(node)


def test_the_srdf_lets_a_pair_touch(node):
    folded = [-0.5, 1.4, 1.3, 3.0, -1.9, 2.9]
    entries = ""
    while (reply := solve_free(node, folded)).status == Status.IN_COLLISION:
        a, b = re.findall(r"'(\w+)'", reply.message)
        entry = f'<disable_collisions link1="{a}" link2="{b}"/>'
        assert entry not in entries
        entries += entry
        assert not node.set(robot_description_semantic=f'<robot name="it">{entries}</robot>')
    assert (reply.status, bool(entries)) == (Status.OK, True)


def test_a_gripper_is_checked_where_the_joint_states_put_it(node):
    assert not node.set(robot_description=MOTOMAN.replace("</robot>", FINGER))
    update(node, ball("post", (fk(Q) @ [0, 0, 0.3, 1])[:3]))
    assert is_free(node)
    topic = node.node.create_publisher(JointState, "joint_states", 1)
    opened = JointState(name=["slide"], position=[0.25])
    eventually(lambda: topic.publish(opened) or "'finger'" in solve_free(node).message)


@pytest.mark.parametrize(
    ("pattern", "geometry", "words"),
    [
        (r"<collision>.*?</collision>", "", "no link that moves has a <collision>"),
        (
            r"(?<=<collision>).*?(?=</collision>)",
            "<geometry><mesh filename='x.stl'/></geometry>",
            "x.stl",
        ),
    ],
    ids=["none", "missing mesh"],
)
def test_without_usable_geometry_it_moves_and_says_so(robot, pattern, geometry, words):
    assert not robot.set(robot_description=re.sub(pattern, geometry, MOTOMAN, flags=re.DOTALL))
    moved = robot.move(fk(robot.joints + 0.02))
    around = robot.move(fk(Q), motion=MoveToPose.Goal.MOTION_AROUND)
    solved, updated = solve_free(robot), robot.call(UpdateScene.Request(changes=[ball("a", TIP)]))
    (refusal,) = robot.set(scene_file=WALL)
    assert not robot.set(robot_description="")
    assert [reply.status for reply in (moved, solved)] == [Status.OK] * 2
    assert [reply.status for reply in (around, updated)] == [Status.INVALID_REQUEST] * 2
    for text in (moved.message, around.message, solved.message, updated.message, robot.log):
        assert ("Collisions are not checked" in text, words in text) == (True, True)
    assert words in refusal


def test_a_link_without_geometry_is_named_in_every_result(node):
    bare = re.sub(r'(name="link_6">.*?)<collision>.*?</link>', r"\1</link>", MOTOMAN, flags=re.S)
    assert not node.set(robot_description=bare)
    assert "are not checked: 'link_6'" in node.move(fk(Q), plan_only=True).message


@pytest.mark.parametrize(
    "shape", ["<mesh filename='{}/lost.stl'/>", "<mesh filename='{}/torn.stl'/>", "<cone/>"]
)
def test_one_unusable_shape_leaves_the_others_checked(node, tmp_path, shape):
    (tmp_path / "torn.stl").write_text("no mesh")
    geometry = rf"\1<collision><geometry>{shape.format(tmp_path)}</geometry></collision></link>"
    text = re.sub(r'(name="link_2">.*?)<collision>.*?</link>', geometry, MOTOMAN, flags=re.S)
    assert not node.set(robot_description=text, scene_file=WALL if "cone" in shape else "")
    free = node.move(fk(Q), plan_only=True, start=node.state_of(Q))
    update(node, ball("a", TIP))
    blocked = node.move(fk(Q), plan_only=True, start=node.state_of(Q))
    assert (free.status, blocked.status) == (Status.OK, Status.IN_COLLISION), free.message
    for words in (free.message, blocked.message, node.log):
        assert "are not checked: 'link_2' (" in words
