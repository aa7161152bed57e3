"""The guide's page on ROS: its own commands, in a shell, on the Panda."""

import os
import subprocess
import sys
from pathlib import Path

from support.manual import ROOT, code_blocks
from support.ros_rig import COMPILING, PATIENCE

from ik_geometric.ros.runtime.processes import child_process


def test_the_commands_solve_move_and_run_the_job(rig):
    # Its choice of a domain is left out, since the tests have one of their own.
    _, serve, calls = code_blocks("docs/guide/ros.md", "bash")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    shell = {"cwd": ROOT, "env": {**os.environ, "PATH": path}}
    serve = serve.replace("ik-geometric serve", "exec ik-geometric serve").rstrip()
    serve += f" --namespace {rig.namespace} -p joint_state_timeout:=5 -p controller_timeout:=10"
    with child_process(["bash", "-c", serve], **shell) as rig.process:
        rig.wait_for_node()
        rig.settle()
        for call in calls.splitlines():
            call += f" --node {rig.client.name} --timeout {PATIENCE}"
            done = subprocess.run(
                ["bash", "-c", call], capture_output=True, text=True, timeout=COMPILING, **shell
            )
            assert done.returncode == 0, done.stdout + done.stderr
        assert "Finished 3 steps" in done.stdout
