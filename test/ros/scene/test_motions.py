"""The node moves a simulated arm among obstacles. Coal judges the joint states that it records."""

import numpy as np
import pytest
from ik_geometric_interfaces.action import FollowPath, MoveToPose
from ik_geometric_interfaces.msg import Status
from sensor_msgs.msg import JointState
from support.coal_judge import densely, judge_of
from support.ros_rig import JOINTS, MOTOMAN, PATIENCE, as_pose, eventually, fk, shifted, stamped
from support.ros_scenes import ball, empty, update
from visualization_msgs.msg import MarkerArray

from ik_geometric import Arm, Scene
from ik_geometric.resources import data_directory

ARM = Arm.bundled("motoman_like")
WALL = data_directory("config") / "scenes/wall.yaml"
LEFT, RIGHT = ([turn, 0.4, 0.4, 0.0, 0.75, 0.0] for turn in (0.5, -0.5))
LINE, AROUND = MoveToPose.Goal.MOTION_LINE, MoveToPose.Goal.MOTION_AROUND


@pytest.fixture
def cleared(robot):
    assert not robot.set(scene_file="", check_collisions=True)
    empty(robot)
    return robot


@pytest.fixture
def walled(cleared):
    """The arm is down on the left of the wall."""
    assert cleared.move(fk(LEFT), motion=AROUND).status == Status.OK
    assert not cleared.set(scene_file=str(WALL))
    cleared.settle()
    return cleared


def touched(rig, since, scene):
    rig.settle()
    rows = np.array([[positions[name] for name in JOINTS] for _, positions in rig.history[since:]])
    return judge_of(ARM, scene).touches(densely(rows)).any()


def test_a_blocked_move_is_refused_and_shown_and_the_arm_stays(walled):
    before, drawn = walled.joints, walled.listen(MarkerArray, "ik_geometric/planned_path")
    over_the_back = walled.move(fk(RIGHT), plan_only=True)
    assert "avoids the nearest solution" in over_the_back.message
    update(walled, ball("lamp", [-0.3, 0.4, 1.0], 0.25))
    for motion in (MoveToPose.Goal.MOTION_JOINT, LINE):
        result = walled.move(fk(RIGHT), motion=motion)
        assert (result.status, result.trajectory.points) == (Status.PATH_FAILED, [])
        assert ("'wall'" in result.message, "MOTION_AROUND" in result.message) == (True, True)
        assert 0 < result.feasible_fraction < 0.5
    eventually(lambda: drawn and any(m.scale.x > 0.7 < m.color.r for m in drawn[-1].markers))
    assert walled.move(fk([0, *LEFT[1:]])).status == Status.IN_COLLISION
    walled.settle(20)
    assert np.array_equal(walled.joints, before)

    walled.set(check_collisions=False)
    result = walled.move(fk(RIGHT), plan_only=True)
    assert (result.status, "not checked" in result.message) == (Status.OK, True)


def test_no_way_around_is_advised_to_a_goal_that_touches(walled):
    result = walled.move(fk([0, *LEFT[1:]]), motion=LINE)
    assert (result.status, "around" in result.message) == (Status.PATH_FAILED, False)


def test_the_arm_arrives_around_the_wall_and_a_path_is_approached_around_it(walled):
    since, scene = len(walled.history), Scene.from_file(ARM, WALL)
    assert judge_of(ARM, scene).touches(densely(np.array([LEFT, RIGHT]))).any()
    result = walled.move(fk(RIGHT), motion=AROUND)
    assert (result.status, "2 obstacles" in result.message) == (Status.OK, True), result.message
    walled.settle()
    assert np.allclose(fk(walled.joints), fk(RIGHT), rtol=0, atol=1e-8)

    poses = [as_pose(shifted(fk(LEFT), z=0.03)), as_pose(fk(LEFT))]
    result = walled.perform(FollowPath.Goal(poses=poses, approach=True))
    assert result.status == Status.OK, result.message
    assert not touched(walled, since, scene)


def test_a_joint_move_takes_the_nearest_solution_whose_move_is_free(cleared):
    options = {"plan_only": True, "start": cleared.state_of([0, 0, 0, 0, 0.8, 0])}
    target = fk([0, 0, 0, 1.4, 0.8, 0])
    nearest = cleared.move(target, **options).trajectory.points[-1].positions
    update(cleared, ball("fly", fk([0, 0, 0, 0.7, 0.8, 0])[:3, 3], 0.005))
    other = cleared.move(target, **options).trajectory.points[-1].positions
    assert np.allclose(nearest[3:5], [1.4, 0.8])
    assert np.allclose(other[3:5], [1.4 - np.pi, -0.8])


@pytest.mark.parametrize(("ahead", "words"), [(1.2, "braked"), (0.0, "no ramp")])
def test_an_obstacle_that_appears_in_the_way_stops_the_arm(cleared, ahead, words):
    since, start = len(cleared.history), cleared.joints
    handle = cleared.start_long_move()
    update(cleared, ball("aside", [0, 0, 3.0]))
    cleared.settle(10)
    there = cleared.joints
    there[0] += ahead * np.sign(there[0] - start[0])
    update(cleared, ball("visitor", centre := fk(there)[:3, 3], 0.1))
    result = cleared.client.finish(handle, PATIENCE)
    assert result.status == Status.BLOCKED, result.message
    assert ("'visitor'" in result.message, words in result.message) == (True, True), result.message
    if ahead:
        scene = Scene(ARM)
        scene.add_sphere("visitor", 0.1, centre)
        cleared.assert_braked(since)
        assert not touched(cleared, since, scene)


def test_a_second_arm_that_moves_into_the_way_stops_the_arm(cleared):
    """It is a ball that slides down to the circle on which the tool will pass."""
    assert cleared.move(fk([-1.0, *LEFT[1:]]), motion=AROUND).status == Status.OK
    x, y, z = fk([1.5, *LEFT[1:]])[:3, 3]
    other = f"""<link name="other"><collision><geometry><sphere radius="0.1"/></geometry>
    </collision></link><joint name="drop" type="prismatic"><parent link="base_link"/>
    <child link="other"/><origin xyz="{x} {y} {z + 2}"/><axis xyz="0 0 -1"/>
    <limit lower="0" upper="2" velocity="1" effort="1"/></joint></robot>"""
    assert not cleared.set(robot_description=MOTOMAN.replace("</robot>", other))
    topic = cleared.node.create_publisher(JointState, "joint_states", 1)
    eventually(lambda: topic.get_subscription_count() > 1)
    handle = cleared.start_long_move()
    result = handle.get_result_async()
    eventually(lambda: topic.publish(JointState(name=["drop"], position=[2.0])) or result.done())
    assert not cleared.set(robot_description="")
    result = result.result().result
    assert (result.status, "'other'" in result.message) == (Status.BLOCKED, True), result.message


def test_a_cancelled_goal_ends_a_search_that_would_go_on(cleared):
    """Two posts hold the upper arm between them, and the target is beyond."""
    posts = [ball(f"post {y}", [0.15, y, 0.75], 0.12) for y in (-0.3, 0.3)]
    posts += [ball(f"post {x}", [x, 0.0, 0.75], 0.2) for x in (-0.2, 0.5)]
    update(cleared, *posts)
    goal = MoveToPose.Goal(target=stamped(fk([1.5, -1.8, 0, 0, 0.8, 0])), motion=AROUND)
    goal.plan_only, goal.start = True, cleared.state_of([0, 0, -0.5, 0, 0.8, 0])
    cleared.set(planning_timeout=0.05)
    assert "proves nothing" in cleared.perform(goal).message
    cleared.set(planning_timeout=3600.0)
    feedback = []
    handle = cleared.client.start(goal, feedback.append)
    eventually(lambda: feedback)
    handle.cancel_goal_async()
    result = cleared.client.finish(handle, PATIENCE)
    cleared.set(planning_timeout=10.0)
    assert result.status == Status.CANCELED, result.message
