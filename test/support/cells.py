"""A cell with a part to pick and a bin to put it in, and a judge of whole jobs by Coal."""

import dataclasses

import numpy as np
from support.coal_judge import judge_of, pose
from support.motion_judge import assert_within_limits
from support.scenes import OPEN_HAND, PANDA_SRDF, panda, panda_scene

from ik_geometric.motion import MotionLimits, Pick, Place

SHUT_HAND = {"panda_finger_joint1": 0.025}
PART = [0.05, 0.05, 0.1]
LYING = pose([0.5, -0.3, 0.05], [0, 0, 0.4])
IN_BIN = pose([0.45, 0.35, 0.06], [0, 0, -0.8])
GRIP_DEPTH = 0.1034  # from the hand's frame to between the fingertips


def panda_limits(jerk=500.0):
    arm = panda()
    return MotionLimits(arm.joint_names, arm.limits, arm.velocity_limits, 15.0, jerk)


def cell(margin=0.0):
    scene = panda_scene(margin=margin, srdf=PANDA_SRDF)
    scene.add_box("table", [1.0, 1.6, 0.04], pose([0.75, 0, -0.02]))
    scene.add_box("wall", [0.5, 0.02, 0.25], pose([0.55, 0, 0.125]))
    scene.add_box("tray", [0.25, 0.25, 0.01], pose([0.45, 0.35, 0.005]))
    scene.add_box("part", PART, LYING)
    return scene


def grasps_of(lying, pitches=(0, -0.35, 0.35)):
    """From above, on each of the four sides."""
    return np.array(
        [
            lying
            @ pose([0, 0, 0.03], [np.pi, 0, yaw])
            @ pose(rpy=[0, pitch, 0])
            @ pose([0, 0, -GRIP_DEPTH])
            for yaw in np.arange(4) * np.pi / 2
            for pitch in pitches
        ]
    )


def pick_and_place(place=IN_BIN, **options):
    return [
        Pick("part", grasps_of(LYING), fingers=SHUT_HAND),
        Place("part", place, fingers=OPEN_HAND, **options),
    ]


def assert_sound(arm, job, start, limits):
    """Every motion keeps the limits, and Coal sees no contact. Returns each one's dense joints."""
    dense = []
    for stage in job.stages:
        _, q = assert_within_limits(stage.motion, limits, start, per_segment=3)
        assert not stage.motion.velocities[0].any()
        start = stage.motion.positions[-1]
        dense.append(q)
        if stage.scene is not None:
            assert not _judge(arm, stage.scene).touches(q).any()
    return dense


def _judge(arm, scene):
    """A held box rests on something at both ends, so it is judged half a millimetre smaller."""
    scene = scene.copy()
    for item in scene.objects.values():
        if item.link is not None:
            scene.add(dataclasses.replace(item, size=tuple(np.subtract(item.size, 1e-3))))
    ignored = [*scene.snapshot().rules.disabled, *scene.snapshot().allowed]
    return judge_of(arm, scene, ignored, scene.joints)


def slowest_on_the_way(motion):
    """The least speed of the fastest joint, but for the first and last 50 ms."""
    times = np.arange(0.05, motion.duration - 0.05, 2e-3)
    return np.abs(motion.sample(times).velocities).max(axis=1).min()
