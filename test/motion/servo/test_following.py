"""With no scene: limits, exactness, noise, singularities, and arms of every number of joints."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.coal_judge import PACKAGES, ROBOTS
from support.judge import random_joints
from support.scenes import READY, crane, panda, ur5
from support.servos import PERIOD, UR5_HOME, Recorder, brisk_limits, glide, shifted, swaying

from ik_geometric import Arm, InputError
from ik_geometric.motion import MotionLimits, Servo

SO101_HOME = np.array([0, -0.3, 0.1, 1.0, 0])
BENT = np.array([0.2, 0.4, 0.3, 0.5, 0.9, 0.1])


def so101():
    urdf = ROBOTS / "so_arm_description/urdf/so101.urdf"
    return Arm.from_urdf(urdf, "base_link", "gripper_frame_link", package_paths=[PACKAGES])


ARMS = {
    "ur5": (ur5, UR5_HOME),
    "panda": (panda, READY),
    "so101": (so101, SO101_HOME),
    "crane": (crane, np.array([0.1, 0.3, -0.5])),
    "motoman_like": (lambda: Arm.bundled("motoman_like"), BENT),
}


def recorder(arm, start, jerk=np.inf, **options):
    return Recorder(Servo(arm, start, PERIOD, limits=brisk_limits(arm, jerk), **options))


def distances(tips, poses):
    return np.linalg.norm((tips - np.array(poses))[..., :3, 3], axis=-1)


@pytest.mark.parametrize("jerk", [np.inf, 1000.0])
@pytest.mark.parametrize("name", ARMS)
def test_a_smooth_target_is_met_at_each_tick(name, jerk):
    make, home = ARMS[name]
    arm = make()
    poses = arm.fk(swaying(home, np.random.default_rng(1)))
    run = recorder(arm, home, jerk)
    assert np.abs(run.tips(poses) - poses).max() < 1e-5
    assert run.statuses == {"tracking"}


@pytest.mark.parametrize("name", ["rrsr", "motoman_like", "spherical_chain"])
def test_a_bundled_arm_comes_to_a_target_that_leaps(name):
    arm = Arm.bundled(name)
    start = random_joints(arm, 1, np.random.default_rng(0))[0] / 2
    goal = arm.fk(np.clip(start + 0.1, *arm.limits.T))
    assert np.abs(Recorder(Servo(arm, start, PERIOD)).tips([goal] * 300)[-1] - goal).max() < 1e-8


@pytest.mark.parametrize("match", ["position", "position_and_z_axis"])
def test_only_what_is_matched_counts(match):
    poses = ur5().fk(swaying(UR5_HOME, np.random.default_rng(2)))
    spun = poses.copy()
    spun[:, :3, :3] = poses[:, :3, :3] @ Rotation.from_euler("z", 2.0).as_matrix()
    run = recorder(ur5(), UR5_HOME, match=match)
    counted = slice(3, 4) if match == "position" else slice(2, 4)
    assert np.abs(run.tips(spun) - poses)[:, :3, counted].max() < 1e-5
    assert np.ptp(np.array(run.history)[:, 5]) < 0.5


@pytest.mark.parametrize("seed", range(12))
def test_any_commands_keep_the_limits_and_leave_the_stop_that_is_shown(seed):
    rng = np.random.default_rng(seed)
    arm = ur5()
    ranges = UR5_HOME[:, None] + [-1, 1] * 10 ** rng.uniform(-2, 0, (6, 2))
    jerk = 10 ** rng.uniform(0.5, 4, 6) if seed % 4 else np.inf
    rates = rng.uniform(0.2, 3, 6), 10 ** rng.uniform(0, 2, 6), jerk
    period = rng.choice([0.002, 0.01, 0.05])
    limits = MotionLimits(arm.joint_names, ranges, *rates)
    run = Recorder(Servo(arm, UR5_HOME, period, limits=limits))
    for _ in range(6):
        for kind in rng.integers(3, size=6):
            numbers = rng.normal(size=6) * 10 ** rng.uniform(-1, 1)
            command = [
                arm.fk(numbers),
                lambda servo, twist=numbers: servo.jog(twist, "tool"),
                lambda servo, velocities=numbers: servo.jog_joints(velocities),
            ][kind]
            run.run([command] * rng.integers(1, 60))
        stop = run.servo.stopping_trajectory()
        assert np.array_equal(stop.positions[0], run.history[-1])
        braked = run.run([Servo.stop] * len(stop.times))
        assert np.array_equal(braked[:-1], stop.positions[1:])
        assert run.steps[-1].status == "stopped" and run.servo.at_rest


@pytest.mark.parametrize("jerk", [np.inf, 50.0])
def test_a_joint_is_jogged_up_to_its_limit_and_back(jerk):
    run = recorder(panda(), READY, jerk)
    push = np.eye(7)[0] * 100
    q = run.run([lambda servo: servo.jog_joints(push)] * 300)
    assert q[-1, 0] == pytest.approx(run.servo.limits.position[0, 1], abs=1e-4)
    assert np.array_equal(q[-1, 1:], READY[1:])
    assert run.steps[-1].status == "joint limit"
    run.run([lambda servo: servo.jog_joints(-push / 200)] * 50)
    assert run.steps[-1].velocities == pytest.approx(-push / 200)
    assert run.steps[-1].status == "tracking"


def test_noise_does_not_shake_the_arm():
    rng = np.random.default_rng(0)
    tip = ur5().fk(UR5_HOME)
    poses = np.tile(tip, (300, 1, 1))
    poses[:, :3, 3] += rng.normal(0, 5e-4, (300, 3))
    poses[:, :3, :3] = tip[:3, :3] @ Rotation.from_rotvec(rng.normal(0, 3e-3, (300, 3))).as_matrix()
    run = recorder(ur5(), UR5_HOME)
    assert distances(run.tips(poses), tip)[50:].max() < 1e-3
    # Met exactly, this noise would take about 50 rad/s^2.
    assert np.std(np.diff(run.history[50:], 2, axis=0)) / PERIOD**2 < 1.0


@pytest.mark.parametrize("name", ["ur5", "panda", "so101"])
def test_out_of_reach_it_rests_and_then_follows_back_the_way_it_went(name):
    make, home = ARMS[name]
    arm = make()
    tip = arm.fk(home)
    run = recorder(arm, home)
    going = glide(tip, [0.9, 0, 0], 2)
    resting = run.tips(going + going[-1:] * 300)[-1]
    assert run.steps[-1].status == "out of reach"
    assert np.abs(run.steps[-1].velocities).max() < 0.02
    assert resting[0, 3] > tip[0, 3] + 0.15
    assert run.run(going[::-1] + [tip] * 400)[-1] == pytest.approx(home, abs=1e-2)


@pytest.mark.parametrize("beside", [0.0, 1e-4, 1e-3])
def test_it_passes_a_wrist_singularity_without_a_halt_or_a_flip(beside):
    arm = Arm.bundled("motoman_like")
    joints = np.tile(BENT, (300, 1))
    joints[:, 4] = 0.4 * np.cos(np.linspace(0, np.pi, 300))
    poses = arm.fk(joints)
    poses[:, 1, 3] += beside
    run = recorder(arm, joints[0])
    assert distances(run.tips(poses), poses)[20:].max() < 0.01
    assert np.abs(np.array(run.history[3:]) - joints).max() < 0.8
    assert run.history[-1] == pytest.approx(joints[-1], abs=0.02)


@pytest.mark.parametrize("by_twist", [False, True])
def test_an_arm_that_starts_quite_straight_can_draw_back(by_twist):
    arm = Arm.from_dh([0.4, 0.4, 0.1], [0, 0, 0], [0, 0, 0])
    goal = shifted(arm.fk(np.zeros(3)), -0.1, 0, 0)
    command = (lambda servo: servo.jog([-0.1, 0, 0, 0, 0, 0])) if by_twist else goal
    assert recorder(arm, np.zeros(3)).tips([command] * 300)[-1, 0, 3] < goal[0, 3] + 1e-4


def test_five_joints_meet_the_position_first():
    arm = so101()
    goal = shifted(arm.fk(SO101_HOME), 0.02, 0.05, 0.01)
    goal[:3, :3] = Rotation.from_euler("x", 0.7).as_matrix() @ goal[:3, :3]
    assert len(arm.ik(goal).q) == 0
    run = recorder(arm, SO101_HOME)
    assert distances(run.tips([goal] * 300), goal)[-100:].max() < 5e-5
    assert np.abs(run.steps[-1].velocities).max() < 1e-3


def test_a_redundant_arm_does_not_drift_over_a_repeated_circle():
    tip = panda().fk(READY)
    angles = np.linspace(0, 2 * np.pi, 300, endpoint=False)
    lap = [shifted(tip, 0.15 * (1 - np.cos(a)), 0.15 * np.sin(a), 0) for a in angles]
    q = recorder(panda(), READY).run(lap * 10)
    assert np.abs(q[-300:] - q[900:1200]).max() < 1e-4


def test_a_redundant_arm_keeps_from_its_limits():
    start = READY.copy()
    start[[0, 2]] = -2.85, 0.3
    tip = panda().fk(start)
    run = recorder(panda(), start)
    assert np.abs(run.tips([tip] * 300) - tip).max() < 1e-5
    assert run.history[-1][0] > -2.7


@pytest.mark.parametrize("frame", ["base", "tool"])
def test_a_twist_is_followed_at_its_speed(frame):
    twist = np.array([0.05, -0.02, 0.08, 0, 0, 0])
    run = recorder(ur5(), UR5_HOME, 500.0)
    tips = run.tips([lambda servo: servo.jog(twist, frame)] * 100)
    axes = tips[0, :3, :3] if frame == "tool" else np.eye(3)
    assert (tips[99] - tips[49])[:3, 3] / 0.5 == pytest.approx(axes @ twist[:3], abs=1e-5)
    assert tips[99, :3, :3] == pytest.approx(ur5().fk(UR5_HOME)[:3, :3], abs=1e-4)

    tips = run.tips([lambda servo: servo.jog([0, 0, 0, 0, 0, 0.5], frame)] * 100)
    turned = Rotation.from_matrix(tips[99, :3, :3] @ tips[49, :3, :3].T).as_rotvec()
    assert turned / 0.5 == pytest.approx(0.5 * axes[:, 2], abs=1e-3)
    assert tips[99, :3, 3] == pytest.approx(tips[49, :3, 3], abs=1e-5)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda servo: servo.track(np.full((4, 4), np.nan)), "NaN"),
        (lambda servo: servo.track(2 * np.eye(4)), "last row"),
        (lambda servo: servo.track(np.diag([1.0, 1, -1, 1])), "reflection"),
        (lambda servo: servo.track(np.eye(3)), "shape"),
        (lambda servo: servo.track(shifted(np.eye(4), 1e300, 0, 0)), "too far"),
        (lambda servo: servo.jog([0, 0, np.inf, 0, 0, 0]), "infinity"),
        (lambda servo: servo.jog([0, 0, 1, 0, 0, 0], "world"), "frame"),
        (lambda servo: servo.jog_joints([1, 2]), "shape"),
    ],
)
def test_a_bad_command_raises_and_leaves_the_servo_as_it_was(call, words):
    poses = ur5().fk(swaying(UR5_HOME, np.random.default_rng(0), 60))
    spared, troubled = recorder(ur5(), UR5_HOME), recorder(ur5(), UR5_HOME)
    troubled.run(poses[:30])
    with pytest.raises(InputError, match=words):
        call(troubled.servo)
    assert np.array_equal(troubled.run(poses[30:]), spared.run(poses)[30:])


def test_huge_commands_are_only_fast():
    run = recorder(ur5(), UR5_HOME)
    run.run([lambda servo: servo.jog([1e308] * 6), shifted(np.eye(4), 1e90, 0, 0)] * 20)
    assert np.isfinite(run.run([lambda servo: servo.jog_joints([-1e308] * 6)] * 20)).all()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"period": 0}, "period"),
        ({"period": 100}, "period"),
        ({"start": [9] * 6}, "outside its limits"),
        ({"match": "all"}, "match"),
        ({"scene": "wall.yaml"}, "Scene"),
        ({"detours": True}, "need a scene"),
    ],
)
def test_bad_arguments_are_named(options, words):
    with pytest.raises(InputError, match=words):
        Servo(**{"arm": ur5(), "start": UR5_HOME, "period": PERIOD} | options)
