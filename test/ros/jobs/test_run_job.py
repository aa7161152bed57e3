"""The node runs jobs on the simulated arm and gripper. Coal judges the joint states."""

import numpy as np
import pytest
from geometry_msgs.msg import Point
from ik_geometric_interfaces.action import RunJob
from ik_geometric_interfaces.msg import JobStep, SceneChange, Status
from sensor_msgs.msg import JointState
from shape_msgs.msg import SolidPrimitive
from support.coal_judge import CoalJudge, densely, pose
from support.ros_rig import JOINTS, MOTOMAN, PATIENCE, as_pose, eventually, fk, open_rig, stamped
from support.ros_scenes import ball, empty, update

from ik_geometric import Arm, Scene
from ik_geometric.description.urdf import parse_urdf

OPEN, SHUT, ON_THE_PART = 0.05, 0.018, 0.02
HAND = "".join(
    f"""<link name="{name}"><collision><origin xyz="0 {0.005 * side} 0.06"/>
    <geometry><box size="0.02 0.01 0.1"/></geometry></collision></link>
    <joint name="{name}_slide" type="prismatic"><parent link="tool0"/><child link="{name}"/>
    <axis xyz="0 {side} 0"/><limit lower="0" upper="{OPEN}" velocity="1" effort="1"/>{mimic}
    </joint>"""
    for name, side, mimic in (("left", 1, ""), ("right", -1, '<mimic joint="left_slide"/>'))
)
STARTS_OPEN = f"""<joint name="left_slide"><state_interface name="position">
    <param name="initial_value">{OPEN}</param></state_interface></joint></ros2_control>"""
URDF = MOTOMAN.replace("</ros2_control>", STARTS_OPEN).replace("</robot>", f"{HAND}</robot>")
ARM = Arm(parse_urdf(URDF, tip="tool0"))
HERE, THERE = (pose([0.8, y, 0.431]) for y in (0.25, -0.25))
NEW_TYPE = pytest.mark.parametrize("node", [False], ids=["new type"], indirect=True)
BOXES = {
    "table": ([0.5, 0.9, 0.04], pose([0.85, 0, 0.38])),
    "wall": ([0.3, 0.02, 0.2], pose([0.85, 0, 0.5])),
    "part": ([0.04, 0.04, 0.06], HERE),
}


def pick(at=HERE):
    grasps = [as_pose(at @ pose([0, 0, 0.095], [np.pi, 0, turn])) for turn in (0, np.pi)]
    fingers = JointState(name=["left_slide"], position=[SHUT])
    return JobStep(kind=JobStep.PICK, name="part", poses=grasps, fingers=fingers)


def place(at=THERE):
    fingers = JointState(name=["left_slide"], position=[OPEN])
    return JobStep(kind=JobStep.PLACE, name="part", poses=[as_pose(at)], fingers=fingers)


@pytest.fixture(scope="module")
def node(graph, request):
    """Its parameter is whether the gripper serves the old type of action."""
    with open_rig() as rig:
        rig.gripper = {"gripper_joint": "left_slide", "gripper_has_old_type": request.param}
        settings = {"default_acceleration": 8.0, "collision_margin": 0.005}
        rig.start_node(robot_description=URDF, tip_link="tool0", **settings)
        yield rig


@pytest.fixture
def cell(node, request):
    """A new robot, and the part on the left of the wall."""
    with node.simulated_arm(
        URDF, tip_link="tool0", **node.gripper, **getattr(request, "param", {})
    ):
        node.wait_until_node_sees(node.joints)
        empty(node)
        for name, (size, centre) in BOXES.items():
            box = SolidPrimitive(type=SolidPrimitive.BOX, dimensions=size)
            update(node, SceneChange(name=name, primitive=box, pose=stamped(centre)))
        yield node


def touched(states, part_pose, held_from=None):
    """Whether Coal finds a contact in these joint states, but for fingers on the part."""
    rows = np.array([[positions[name] for name in JOINTS] for positions in states])
    scene = Scene(ARM)
    for name, (size, centre) in BOXES.items():
        scene.add_box(name, size, part_pose if name == "part" else centre)
    ignored = list(scene.coverage.always_touching)
    if held_from is not None:
        scene.attach("part", held_from)
    judge = CoalJudge(ARM, scene.objects.values(), ignored, {"left_slide": states[0]["left_slide"]})
    return judge.touches(densely(rows)).any()


@pytest.mark.parametrize("node", [False, True], ids=["new type", "old type"], indirect=True)
def test_a_part_is_carried_over_the_wall_and_nothing_touches(cell):
    cell.set_arm(gripper_travel=[ON_THE_PART, OPEN])
    since, home, feedback = len(cell.history), cell.joints, []
    steps = [pick(), place(), JobStep(joints=cell.state_of(home))]
    result = cell.client.finish(cell.client.start(RunJob.Goal(steps=steps), feedback.append))
    assert result.status == Status.OK, result.message
    assert (result.step, result.steps_done, result.held, len(result.trajectories)) == (2, 3, [], 3)
    assert [f.step for f in feedback if f.phase == RunJob.Feedback.GRIPPING] == [0, 1]
    assert [f.progress for f in feedback] == sorted(f.progress for f in feedback)

    cell.settle()
    assert np.allclose(cell.joints, home)
    states = [positions for _, positions in cell.history[since:]]
    shut = [i for i, positions in enumerate(states) if positions["left_slide"] == ON_THE_PART]
    grasp, release = ([states[i][name] for name in JOINTS] for i in (shut[0], shut[-1]))
    assert np.allclose(fk(release) @ np.linalg.inv(fk(grasp)) @ HERE, THERE, atol=1e-6)
    is_open = [positions["left_slide"] == OPEN for positions in states]
    assert not touched(states[: is_open.index(False)], HERE)
    assert not touched(states[shut[0] : shut[-1]], HERE, held_from=grasp)
    assert not touched(states[is_open.index(True, shut[-1]) :], THERE)
    # The node's scene has the part where it now is.
    again = cell.perform(RunJob.Goal(steps=[pick(THERE), place(HERE)], plan_only=True))
    assert again.status == Status.OK, again.message


def start_carrying(cell):
    feedback = []
    handle = cell.client.start(RunJob.Goal(steps=[pick(), place()]), feedback.append)
    eventually(lambda: feedback and feedback[-1].phase == RunJob.Feedback.GRIPPING)
    cell.set_arm(speed_slider=0.4)
    eventually(lambda: feedback[-1].step == 1)
    return handle


@NEW_TYPE
def test_a_cancelled_job_names_its_step_and_the_part_stays_held(cell):
    handle = start_carrying(cell)
    handle.cancel_goal_async()
    result = cell.client.finish(handle, PATIENCE)
    assert (result.status, "Step 2" in result.message) == (Status.CANCELED, True), result.message
    assert (result.step, result.steps_done, result.held) == (1, 1, ["part"])
    cell.set_arm(speed_slider=1.0)
    cell.wait_until_at_rest()
    cell.wait_until_node_sees(cell.joints)
    rest = cell.perform(RunJob.Goal(steps=[place()]))
    assert (rest.status, rest.held) == (Status.OK, []), rest.message


@NEW_TYPE
def test_an_obstacle_that_lands_on_the_place_stops_the_job(cell):
    handle = start_carrying(cell)
    update(cell, ball("visitor", THERE[:3, 3], 0.01))
    result = cell.client.finish(handle, PATIENCE)
    assert (result.status, result.step, result.held) == (Status.BLOCKED, 1, ["part"]), (
        result.message
    )


@NEW_TYPE
def test_fingers_that_stall_while_opening_still_hold_the_part(cell):
    handle = start_carrying(cell)
    cell.set_arm(gripper_travel=[0.0, SHUT], speed_slider=1.0)
    result = cell.client.finish(handle, PATIENCE)
    assert (result.status, result.step, result.held) == (Status.GRIPPER_FAILED, 1, ["part"])
    assert "stalled" in result.message


@NEW_TYPE
@pytest.mark.parametrize("cell", [{"gripper_controller": "other"}], indirect=True)
def test_nothing_moves_for_a_job_that_cannot_be_finished(cell):
    before = cell.joints
    far = [as_pose(pose([5, 0, 0]))]
    for step, status, words in [
        (JobStep(kind=JobStep.LINE, poses=far), Status.PATH_FAILED, ""),
        (JobStep(kind=JobStep.LINE, poses=far * 2), Status.INVALID_REQUEST, "one pose"),
        (JobStep(poses=far, via=Point(x=1.0)), Status.INVALID_REQUEST, "'via'"),
        (JobStep(kind=9), Status.INVALID_REQUEST, "kind"),
    ]:
        result = cell.perform(RunJob.Goal(steps=[pick(), step]))
        assert (result.status, result.step, words in result.message) == (status, 1, True), result
    cell.set(controller_timeout=0.2)
    result = cell.perform(RunJob.Goal(steps=[pick()]))
    cell.set(controller_timeout=10.0)
    assert (result.status, result.steps_done, result.held) == (Status.GRIPPER_FAILED, 0, [])
    cell.settle()
    assert np.array_equal(cell.joints, before)
