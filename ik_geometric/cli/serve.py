"""`ik-geometric serve`: the node, and if asked a simulated arm, in the caller's ROS graph."""

from __future__ import annotations

import json
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from ik_geometric.cli import options
from ik_geometric.cli.typed import Units, parse_joints
from ik_geometric.description.srdf import srdf_document
from ik_geometric.errors import InputError
from ik_geometric.files.text import listed, quoted

_ROS = "ROS"


def command(
    arm: options.ArmArgument,
    sim: Annotated[bool, typer.Option("--sim", help="Also start a simulated arm.")] = False,
    parameters: Annotated[
        list[str] | None,
        typer.Option(
            "--param",
            "-p",
            metavar="NAME:=VALUE",
            help="A parameter of the node; repeatable.",
            rich_help_panel=_ROS,
        ),
    ] = None,
    params_file: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Parameters, as in config/ik_geometric.yaml.",
            exists=True,
            dir_okay=False,
            rich_help_panel=_ROS,
        ),
    ] = None,
    namespace: Annotated[
        str, typer.Option(metavar="NAME", help="The robot's namespace.", rich_help_panel=_ROS)
    ] = "/",
    base: options.BaseOption = None,
    tip: options.TipOption = None,
    xacro_args: options.XacroArgsOption = None,
    package_paths: options.PackagePathOption = None,
    scene: options.SceneOption = None,
    srdf: options.SrdfOption = None,
    self_collision: options.SelfCollisionOption = False,
    gltf_up: options.GltfUpOption = None,
    start: Annotated[
        str | None,
        options.option("--start", "Q...", "Where the simulated arm starts, in radians or metres."),
    ] = None,
) -> None:
    """Run the ROS 2 node for an arm, until Ctrl-C.

    It joins the ROS graph of your environment, and can move a robot there.
    It refuses motions that would touch the robot itself, or the obstacles of --scene.

    Examples:

    ik-geometric serve motoman_like --sim --scene cell.yaml

    ik-geometric serve arm.urdf -p controller:=arm_controller -p speed_scale:=0.1
    """
    from ik_geometric.ros.runtime.installation import ensure_runtime
    from ik_geometric.ros.runtime.processes import SIMULATED_ARM, exit_on_termination, node_process

    model = options.load_model(arm, base, tip, xacro_args, package_paths, gltf_up=gltf_up)
    given = options.assignments(parameters, "--param", "speed_scale:=0.1")
    if start is not None and not sim:
        raise InputError("--start goes with --sim; a real arm starts where it is")
    posture = None if start is None else parse_joints(start, "--start", model, Units())
    if posture is not None and (posture != posture.clip(*model.limits.T)).any():
        raise InputError("--start is outside the joint limits; give radians and metres")
    exit_on_termination()
    ensure_runtime()

    from ik_geometric.ros.execution.controllers import require_no_real_controller
    from ik_geometric.ros.mesh_addresses import portable_text
    from ik_geometric.ros.node import IkNode
    from ik_geometric.ros.parameters import Settings
    from ik_geometric.ros.runtime.spinning import run
    from ik_geometric.ros.simulation.gripper import finger_joint_of

    assert model.robot is not None
    text = portable_text(model.robot)
    chain = {"robot_description": text, "base_link": model.base, "tip_link": model.tip}
    overrides: dict[str, object] = {**chain}
    if scene is not None:
        overrides["scene_file"] = str(scene.absolute())
    if srdf is not None:
        overrides["robot_description_semantic"] = srdf_document(srdf, model.robot).text
    if scene or srdf or self_collision:
        overrides["check_collisions"] = True
    known = vars(Settings()) | {"use_sim_time": False}
    placing = ["-r", f"__ns:=/{namespace.strip('/')}"]
    arguments = ["--params-file", str(params_file)] if params_file else []
    for name, value in given.items():
        if name not in known:
            raise InputError(f"--param: unknown parameter {quoted(name)}; use {listed(known)}")
        if name in overrides:
            source = "ARM, --base and --tip" if name in chain else "the options for collisions"
            raise InputError(f"--param: {name} comes from {source}")
        arguments += ["-p", f"{name}:={_for_ros(value, known[name])}"]

    with ExitStack() as children:

        def start_simulated_arm(settings: Settings) -> None:
            if sim:
                shared: dict[str, object] = {**chain, "controller": settings.controller}
                if posture is not None:
                    shared["start"] = posture.tolist()
                shared["gripper_controller"] = settings.gripper_controller
                shared["gripper_joint"] = finger_joint_of(model) or ""
                children.enter_context(node_process(SIMULATED_ARM, shared, placing))

        def make_node() -> IkNode:
            node = IkNode(model, overrides, start_simulated_arm)
            if scene or srdf or self_collision:
                node.require_scene()
            return node

        run(
            make_node,
            ["--ros-args", *placing, *arguments],
            require_no_real_controller if sim else None,
        )


def _for_ros(value: str, default: object) -> str:
    """YAML of the default's type. ROS would take 1 for an integer, and refuse it."""
    if isinstance(default, str):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(default, tuple):
        words = value.strip("[] ").replace(",", " ").split()
        return f"[{', '.join(_for_ros(word, 0.0) for word in words)}]"
    return f"{value}.0" if isinstance(default, float) and value.lstrip("-").isdecimal() else value
