"""`serve` with a MuJoCo model, whose obstacles the node's URDF does not hold."""

import subprocess
import sys

from support.ros_rig import PATIENCE, eventually

from ik_geometric.ros.runtime.processes import child_process

CLI = [sys.executable, "-m", "ik_geometric.cli"]
GANTRY = """<mujoco>
<asset><mesh name="spike" vertex="0 0 -.1  .05 0 0  -.05 .05 0  -.05 -.05 0"/></asset>
<worldbody>
  <geom name="floor" type="plane" size="1 1 1"/>
  <body name="head" pos="0 0 .5">
    <joint name="x" type="slide" axis="1 0 0" range="-1 1"/>
    <joint name="y" type="slide" axis="0 1 0" range="-1 1"/>
    <joint name="z" type="slide" axis="0 0 1" range="-1 1"/>
    <geom type="mesh" mesh="spike"/>
    <site name="attachment_site"/>
    <site name="camera" pos="0 .1 0"/>
  </body>
</worldbody>
</mujoco>"""


def test_the_models_floor_outlasts_a_change_of_parameters(rig, tmp_path):
    def move_to(height):
        target = ["--xyz", "0", "0", str(height), "--move", "--timeout", str(PATIENCE)]
        command = [*CLI, "call", "--node", rig.client.name, *target]
        return subprocess.run(command, capture_output=True, text=True)

    (tmp_path / "gantry.xml").write_text(GANTRY)
    options = ["--sim", "--namespace", rig.namespace, "-p", "joint_state_timeout:=5"]
    with child_process([*CLI, "serve", str(tmp_path / "gantry.xml"), *options]) as rig.process:
        rig.wait_for_node()
        rig.settle()
        eventually(lambda: move_to(0.45).returncode == 0)  # once it has a joint state
        assert not rig.set(collision_margin=0.05)
        refused = move_to(0.12)
        assert refused.returncode == 1
        assert "'floor'" in refused.stdout + refused.stderr
