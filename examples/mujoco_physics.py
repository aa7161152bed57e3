"""A job and a servo stream drive an arm with mass, in MuJoCo's physics, with a 10 mm margin.

It needs the `mujoco` extra. The exit code is 0 only if nothing touches that should not.
"""

from pathlib import Path

import mujoco
import numpy as np

from ik_geometric import Arm, Scene
from ik_geometric.motion import MotionLimits, Move, Pick, Place, Servo, plan_job

HOME = np.array([0, 0.1, 1.5, 0, np.pi - 1.6, 0])
OPEN = 0.04  # metres of each finger
ON_PART = 0.02
SQUEEZE = 0.004  # how much further they are told to close, which gives the grip its force
PERIOD = 0.01  # of the servo
MEANT_TO_TOUCH = [{"part", "floor"}, {"part", "left_finger"}, {"part", "right_finger"}]

model = mujoco.MjModel.from_xml_path(str(Path(__file__).with_name("mujoco_cell.xml")))
arm = Arm.from_mujoco(model, tip="grip")
scene = Scene(arm, margin=0.01, joints={"left": OPEN})
limits = MotionLimits(arm.joint_names, arm.limits, velocity=2.0, acceleration=6.0, jerk=200.0)


class Robot:
    """The simulation, which notes how far the tool is from its command, and what touches."""

    def __init__(self):
        self.data = mujoco.MjData(model)
        for name, value in [*zip(arm.joint_names, HOME, strict=True), ("left", OPEN)]:
            self.data.joint(name).qpos = value
            self.data.actuator(name).ctrl = value
        self.data.joint("right").qpos = OPEN
        self.errors = []
        self.touched = []

    def step(self, positions, velocities):
        """One time step. The velocity is fed forward through each actuator's damping."""
        for name, position, velocity in zip(arm.joint_names, positions, velocities, strict=True):
            _, stiffness, damping = model.actuator(name).biasprm[:3]
            self.data.actuator(name).ctrl = position + velocity * damping / stiffness
        mujoco.mj_step(model, self.data)
        self.errors.append(np.linalg.norm(self.data.site("grip").xpos - arm.fk(positions)[:3, 3]))
        for geoms in self.data.contact.geom:
            pair = {model.geom(g).name or model.body(model.geom_bodyid[g]).name for g in geoms}
            if pair not in MEANT_TO_TOUCH + self.touched:
                self.touched.append(pair)

    def run(self, motion, pause):
        """The motion, and then so many seconds at rest."""
        state = motion.sample(np.arange(0, motion.duration + pause, model.opt.timestep))
        for positions, velocities in zip(state.positions, state.velocities, strict=True):
            self.step(positions, velocities)

    def report(self, what):
        print(f"{what}: the tool was at most {1000 * max(self.errors):.1f} mm from its command")
        self.errors = []


def at(x, y, z, down=False):
    pose = np.diag([-1.0, 1, -1, 1]) if down else np.eye(4)
    pose[:3, 3] = x, y, z
    return pose


robot = Robot()
place = at(0.45, 0.25, 0.04)
steps = [
    Pick("part", at(0.45, -0.25, 0.06, down=True), {"left": ON_PART}),
    Place("part", place),
    Move(HOME),
]
job = plan_job(arm, HOME, steps, scene, limits)
for stage in job.stages:
    robot.run(stage.motion, pause=0.1)
    if gripper := stage.gripper:
        robot.data.actuator("left").ctrl = gripper.fingers["left"] - SQUEEZE * gripper.holds
        for _ in range(300):
            robot.step(stage.motion.positions[-1], 0 * HOME)
robot.report(f"A job of {job.duration:.1f} s")
misplaced = np.linalg.norm(robot.data.body("part").xpos - place[:3, 3])
print(f"The part lies {1000 * misplaced:.1f} mm from its place")

# The target circles through the floor, the wall and the part, and the arm must not.
servo = Servo(arm, HOME, PERIOD, job.scene, limits)
held_back = 0
for tick in range(800):
    angle = 2 * np.pi * tick / 400
    before = servo.positions
    step = servo.track(at(0.42, 0.3 * np.sin(angle), 0.17 + 0.25 * np.cos(angle), down=True))
    held_back += step.status == "collision"
    for share in np.linspace(0, 1, round(PERIOD / model.opt.timestep), endpoint=False):
        robot.step(before + share * (step.positions - before), (step.positions - before) / PERIOD)
robot.report(f"A stream of 8 s, held back by obstacles for {held_back * PERIOD:.1f} s")

print("Touched:", robot.touched or "nothing")
raise SystemExit(bool(robot.touched or misplaced > 0.003 or not held_back))
