"""A pick and place as one cycle. With --view, it is played in the browser."""

import sys

from panda import HOME, arm, limits, pose, scene

from ik_geometric.motion import Move, Pick, Place, plan_job

grasps = [
    pose([0.5, -0.3, 0.08], [180, pitch, yaw])
    for yaw in (0, 90, 180, 270)
    for pitch in (-20, 0, 20)
]
steps = [
    Pick("part", grasps, fingers={"panda_finger_joint1": 0.025}),
    Place("part", [pose([0.45, 0.35, 0.06], [0, 0, 0])]),
    Move(HOME),
]
job = plan_job(arm, HOME, steps, scene, limits)

for stage in job.stages:
    print(f"Run {stage.motion.duration:.2f} s of motion")
    if stage.gripper is not None:
        print(f"Move the fingers to {stage.gripper.fingers}")
print("The part ends at", job.scene.objects["part"].pose[:3, 3].round(3))

if "--view" in sys.argv:
    from ik_geometric.viewer import play

    play(arm, job, limits=limits)
