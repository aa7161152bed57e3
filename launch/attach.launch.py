"""Start the node beside a robot that is already running.

ros2 launch ik_geometric attach.launch.py controller:=arm_controller tip_link:=tool0
"""

from pathlib import Path

import xacro
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch.conditions import IfCondition
from launch.utilities import type_utils
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from ik_geometric.errors import InputError
from ik_geometric.resources import data_directory

# Arguments that set the node's parameter of the same name. One left empty sets nothing.
PARAMETERS = {
    "base_link": (str, "First link of the chain; by default the root of the description."),
    "tip_link": (str, "The link that targets are for; by default found from the description."),
    "controller": (str, "Name of the trajectory controller."),
    "controller_interface": (str, "How trajectories reach it: action or topic."),
    "joint_limits_file": (str, "A joint_limits.yaml as MoveIt reads it."),
    "scene_file": (str, "The obstacles, in YAML."),
    "check_collisions": (bool, "With false, motions are not checked for collisions."),
    "collision_margin": (float, "Metres to keep from obstacles."),
    "servo_controller": (str, "Name of the forward position controller, for servo:=forward."),
    "gripper_controller": (str, "Name of the gripper's controller, for jobs."),
    "allow_motion": (bool, "With false, the node solves and plans but never moves the arm."),
    "use_sim_time": (bool, "Follow /clock."),
}
SETTINGS = {
    "speed_scale": ("0.1", "Fraction of the arm's full speed, in (0, 1]. Overrides params_file."),
    "params_file": ("", "A file of node parameters, like config/ik_geometric.yaml."),
    "srdf_file": ("", "MoveIt's SRDF, for the pairs of links that may touch."),
    "namespace": ("/", "Where the robot's description, joint states and controller are."),
    "servo": ("off", "Start with the servo enabled, on this controller: trajectory or forward."),
    "rviz": ("false", "Also start RViz."),
    "rviz_config": ("", "RViz's configuration; by default config/ik_geometric.rviz."),
    "fixed_frame": ("", "RViz's fixed frame; by default the chain's base link."),
}
CHOICES = {"servo": ["off", "trajectory", "forward"]}


def node_parameters(given):
    """Later entries win, so a copied parameter file cannot raise the speed unasked."""
    kinds = {name: kind for name, (kind, _) in PARAMETERS.items() if given[name]}
    values = {}
    for name, kind in {**kinds, "speed_scale": float}.items():
        try:
            values[name] = type_utils.get_typed_value(given[name], kind)
        except ValueError:
            wanted = "true or false" if kind is bool else "a number"
            raise InputError(f"{name} must be {wanted}, not {given[name]!r}") from None
    if given["servo"] != "off":
        values.update(servo_output=given["servo"], servo_at_start=True)
    if given["srdf_file"]:
        srdf = xacro.process_file(given["srdf_file"]).toxml()
        values["robot_description_semantic"] = ParameterValue(srdf, value_type=str)
    return [given["params_file"], values] if given["params_file"] else [values]


def nodes(context):
    given = context.launch_configurations
    # Of a params_file, launch_ros would only warn, and start the node without its restrictions.
    for name in ("params_file", "scene_file", "srdf_file"):
        if given[name] and not Path(given[name]).is_file():
            raise InputError(f"{name} {given[name]!r} is not a file")
    solver = Node(
        package="ik_geometric",
        executable="ik_geometric_node",
        name="ik_geometric",
        namespace=given["namespace"],
        parameters=node_parameters(given),
        output="screen",
        on_exit=Shutdown(),
    )
    # Only the node knows the base link's name, so it publishes that frame under one of its own.
    base = f"{given['namespace'].strip('/')}/ik_geometric/base".lstrip("/")
    frame = given["fixed_frame"] or given["base_link"] or base
    layout = given["rviz_config"] or str(data_directory("config") / "ik_geometric.rviz")
    rviz = Node(
        package="rviz2",
        executable="rviz2",
        namespace=given["namespace"],
        arguments=["-d", layout, "-f", frame],
        parameters=[{"use_sim_time": node_parameters(given)[-1].get("use_sim_time", False)}],
        condition=IfCondition(given["rviz"]),
    )
    return [solver, rviz]


def generate_launch_description():
    arguments = {**{name: ("", text) for name, (_, text) in PARAMETERS.items()}, **SETTINGS}
    declarations = [
        DeclareLaunchArgument(
            name, default_value=default, description=text, choices=CHOICES.get(name)
        )
        for name, (default, text) in arguments.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=nodes)])
