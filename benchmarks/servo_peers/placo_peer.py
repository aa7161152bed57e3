"""placo, as a script: it pins an older Pinocchio than ours, so it has an environment of its own.

    placo_peer.py URDF STREAM.npz

For each line on its input it runs the stream, adds `seconds` and `joints` to the file, and answers
with a line.
"""

import sys
import time

import numpy as np
import placo


def run(urdf: str, stream: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    robot = placo.RobotWrapper(urdf, placo.Flags.ignore_collisions)
    for name, value in zip(stream["names"].tolist(), stream["start"], strict=True):
        robot.set_joint(name, value)
    robot.update_kinematics()
    solver = placo.KinematicsSolver(robot)
    solver.mask_fbase(True)
    solver.dt = float(stream["period"])
    solver.enable_joint_limits(True)
    solver.enable_velocity_limits(True)
    tool = solver.add_frame_task(str(stream["tip"]), stream["poses"][0])
    tool.configure("tool", "soft", 1.0, 1.0)
    solver.add_regularization_task(1e-6)

    seconds = []
    joints = []
    for pose in stream["poses"]:
        began = time.perf_counter()
        tool.T_world_frame = pose
        solver.solve(True)
        robot.update_kinematics()
        q = robot.state.q
        seconds.append(time.perf_counter() - began)
        joints.append(q[7:].copy())  # after the floating base
    return {"seconds": np.array(seconds), "joints": np.array(joints)}


if __name__ == "__main__":
    urdf_file, stream_file = sys.argv[1:]
    given = dict(np.load(stream_file))
    for _ in sys.stdin:
        np.savez(stream_file, **given, **run(urdf_file, given))
        print("done", flush=True)
