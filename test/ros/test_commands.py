"""demo, serve and call, run as a user runs them. They live here to share the isolated graph."""

import json
import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from support.manual import ROOT, code_blocks
from support.ros_rig import COMPILING, MOTOMAN, PATIENCE, eventually, fk, open_rig, shifted

from ik_geometric.ros.runtime.processes import child_process

CLI = [sys.executable, "-m", "ik_geometric.cli"]
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}


def run(*words, program=CLI, timeout=COMPILING):
    with child_process([*program, *map(str, words)], **PIPES) as process:
        output, errors = process.communicate(timeout=timeout)
    assert "Traceback" not in errors
    return process.returncode, output, errors


def children_of(process):
    found = []
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            if stat.read_text().rpartition(")")[2].split()[1] == str(process.pid):
                found.append(stat.parent)
    return found


def test_the_demo_moves_every_bundled_arm():
    code, output, errors = run("demo")
    assert code == 0, errors
    assert all(f"\n{name}: " in output for name in ("rrsr", "motoman_like", "spherical_chain"))
    assert (output.count("The arm stopped"), output.count("off by (m)")) == (4, 3)
    assert "~/run_job: Finished 3 steps" in output.splitlines()[-4]
    assert output.endswith("3 of 3 arms arrived.\n")


def test_the_demo_fails_when_an_arm_does(tmp_path):
    file = tmp_path / "stuck.urdf"
    file.write_text(MOTOMAN.replace('"initial_value">-0.2<', '"initial_value">-1.929<'))
    code, output, errors = run("demo", file)
    assert (code, "rejected" in errors, "0 of 1" in output) == (1, True, True)


def test_ctrl_c_leaves_no_process_of_the_demo():
    with child_process([*CLI, "demo", "rrsr"], **PIPES) as demo:
        eventually(lambda: len(children_of(demo)) == 2)
        children = children_of(demo)
        os.killpg(demo.pid, signal.SIGINT)
        _, errors = demo.communicate(timeout=PATIENCE)
    assert (demo.returncode, "Traceback" in errors) == (130, False)
    assert not any(child.exists() for child in children)


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_while_compiling_ends_serve_quietly(how, tmp_path):
    environment = {**os.environ, "IK_GEOMETRIC_CACHE": str(tmp_path), "NUMBA_DISABLE_JIT": "0"}
    command = [*CLI, "serve", "motoman_like", "--sim", "--namespace", "compiling"]
    with child_process(command, env=environment, **PIPES) as serve:
        eventually(lambda: any(tmp_path.glob("kernels/*")), COMPILING)
        children = children_of(serve)  # the simulated arm, and any that compile ahead
        serve.send_signal(how)
        _, errors = serve.communicate(timeout=PATIENCE)
    assert "Serving" not in errors
    assert "[compiling.ik_geometric]: compiling kernel 1" in errors
    assert "Traceback" not in errors
    assert serve.returncode == 128 + how
    assert children
    eventually(lambda: not any(child.exists() for child in children))


@pytest.fixture(scope="class")
def robot(graph):
    with open_rig() as rig:
        options = ["--namespace", rig.namespace, "-p", "joint_state_timeout:=5"]
        options += ["-p", "controller:=arm_controller", "-p", "controller_timeout:=10.0"]
        options += ["--scene", ROOT / "config/scenes/wall.yaml", "-p", "tool_axis:=0,0,1"]
        with child_process([*CLI, "serve", "motoman_like", "--sim", *options]) as rig.process:
            rig.wait_for_node()
            rig.settle()
            rig.wait_until_node_sees(rig.joints)
            children = children_of(rig.process)
            yield rig
            rig.process.send_signal(signal.SIGINT)
            assert rig.process.wait(PATIENCE) == 0
            assert children
            eventually(lambda: not any(child.exists() for child in children))


class TestServe:
    def test_the_manuals_client(self, robot):
        example = ROOT / "examples/ros/move_to_pose.py"
        assert code_blocks("docs/ros.md", "python") == [example.read_text()]
        ros_args = ["--ros-args", "-r", f"__ns:={robot.namespace}"]
        code, output, _ = run(example, *ros_args, program=[sys.executable])
        assert (code, "Arrived" in output) == (0, True)
        assert np.allclose(fk(robot.joints)[:3, 3], [0.7, 0.2, 0.8])

    def test_call_runs_a_job_file(self, robot, tmp_path):
        def call(*words):
            return run("call", "job", *words, "--node", robot.client.name, "--timeout", PATIENCE)

        start, file = robot.joints, tmp_path / "job.yaml"
        goal = start + np.eye(6)[0] * 0.1
        file.write_text(f"version: 1\nsteps:\n- {{type: move, joints: {goal.tolist()}}}\n")
        code, output, errors = call(file, "--json")
        assert (code, json.loads(output)["steps_done"], "Step 1 (Move)" in errors) == (0, 1, True)
        robot.settle()
        assert np.allclose(robot.joints, goal)
        file.write_text("version: 1\nsteps:\n- {type: leap}\n")
        code, _, errors = call(file)
        assert (code, "line 3" in errors) == (2, True)

    def test_call_shows_solves_and_moves(self, robot):
        def call(*words):
            return run("call", "--node", robot.client.name, "--timeout", PATIENCE, *words)

        start = fk(robot.joints)
        assert np.allclose(json.loads(call("--json", "--mm")[1])["xyz"], start[:3, 3] * 1000)

        code, output, _ = call(
            "--xyz", 700, -200, 800, "--direction", 0, 0, -2, "--mm", "--degrees", "--json"
        )
        poses = np.array([fk(np.radians(q)) for q in json.loads(output)["solutions"]])
        assert code == 0
        assert np.allclose(poses[:, :3, 2:], [[0, 0.7], [0, -0.2], [-1, 0.8]])

        assert (
            call("--frame", "tool0", "--xyz", -0.02, 0, 0, "--rpy", 0, 0, 0, "--move", "--line")[0]
            == 0
        )
        assert np.allclose(fk(robot.joints), start @ shifted(np.eye(4), x=-0.02))

        code, output, _ = call("--xyz", 0.85, 0, 0.3, "--free")
        assert (code, output.startswith("IN_COLLISION")) == (1, True)
        behind = ["--xyz", 0.8, -0.2, 0.2, "--rpy", 0, 90, 0, "--degrees", "--plan"]
        assert "--around" in call(*behind, "--line")[1]
        assert call(*behind, "--around")[0] == 0

        code, output, _ = call("--xyz", 9, 0, 0, "--rpy", 0, 0, 0)
        assert (code, output.startswith("UNREACHABLE")) == (1, True)
        code, _, errors = call("--xyz", 0, 0, 0, "--frame", "moon")
        assert (code, "unknown frame" in errors) == (2, True)

    def test_ctrl_c_on_call_brakes_the_arm(self, robot):
        since, start = len(robot.history), robot.joints[0]
        swing = ["--xyz", "-0.5", "-0.7", "0.8", "--rpy", "0", "45", "-125", "--degrees"]
        command = [*CLI, "call", "--node", robot.client.name, *swing, "--move", "--speed", "0.3"]
        with child_process(command) as call:
            eventually(lambda: robot.joints[0] < start - 0.15)
            call.send_signal(signal.SIGINT)
            assert call.wait(PATIENCE) == 130
        robot.assert_braked(since)
        assert robot.joints[0] > -1.5


def test_a_simulated_arm_never_joins_another_robot(rig):
    with rig.simulated_arm(remap=["__node:=joint_trajectory_controller"]):
        place = ["--namespace", rig.namespace]
        code, _, errors = run("serve", "motoman_like", "--sim", *place, timeout=4 * PATIENCE)
    assert (code, "another controller" in errors) == (2, True)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["call", "--node", "nobody", "--timeout", "0"], "did not appear"),
        (["call", "--xyz", "1", "1", "1", "--line"], "--move"),
        (["serve", "rrsr", "-p", "controller:=a-b"], "ROS name"),
        (["serve", "rrsr", "--scene", "absent.yaml"], "absent.yaml"),
        (["serve", "rrsr", "-p", "sped:=1"], "unknown parameter"),
    ],
)
def test_a_mistake_ends_in_a_message(words, cause):
    code, _, errors = run(*words)
    assert (code, cause in errors) == (2, True)


def test_call_names_the_parameter_for_a_tolerance_for_each_axis():
    code, _, errors = run(
        "call", "--xyz", "1,0,1", "--rpy", "0,0,0", "--tolerance", "0,0,0,0,0,inf"
    )
    assert (code, "axis_tolerances" in errors) == (2, True)
