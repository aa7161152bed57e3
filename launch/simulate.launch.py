"""Simulate an arm on ros2_control's mock hardware, with the node attached to it.

ros2 launch ik_geometric simulate.launch.py arm:=rrsr rviz:=true
"""

import atexit
import shlex
import tempfile
from pathlib import Path

import yaml
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from ik_geometric.cli.options import load_model
from ik_geometric.description.bundled import bundled_names
from ik_geometric.resources import data_directory
from ik_geometric.ros.mock_hardware import with_mock_hardware

CONTROLLER = "joint_trajectory_controller"
ARGUMENTS = {
    "arm": ("motoman_like", f"A URDF, xacro or D-H file, or one of {', '.join(bundled_names())}."),
    "xacro_args": ("", "Arguments of a xacro file, such as 'prefix:=left_ length:=0.4'."),
    "base_link": ("", "First link of the chain; by default the root of the description."),
    "tip_link": ("", "The link that targets are for; by default found from the description."),
    "speed_scale": ("1.0", "Fraction of the arm's full speed, in (0, 1]."),
    "joint_limits_file": ("", "A joint_limits.yaml as MoveIt reads it."),
    "params_file": ("", "A file of node parameters, like config/ik_geometric.yaml."),
    "namespace": ("/", "The namespace of every node."),
    "rviz": ("false", "Also start RViz."),
}


def chosen_chain(given):
    arguments = shlex.split(given["xacro_args"])
    return load_model(
        given["arm"], given["base_link"] or None, given["tip_link"] or None, arguments
    )


def controllers_file(joint_names):
    """config/controllers.yaml with the arm's joints filled in, kept until the launch ends."""
    settings = yaml.safe_load((data_directory("config") / "controllers.yaml").read_text())
    settings[f"/**/{CONTROLLER}"]["ros__parameters"]["joints"] = list(joint_names)
    with tempfile.NamedTemporaryFile("w", suffix=".yaml", delete=False) as file:
        yaml.safe_dump(settings, file, default_flow_style=None)
    atexit.register(Path(file.name).unlink, missing_ok=True)
    return file.name


def unless_successful(event, _context):
    return Shutdown(reason="the controllers did not start") if event.returncode else None


def nodes(context):
    given = context.launch_configurations
    model = chosen_chain(given)
    controllers = controllers_file(model.joint_names)

    def node(package, executable, on_exit=None, **options):
        return Node(
            package=package,
            executable=executable,
            namespace=given["namespace"],
            output="screen",
            on_exit=on_exit or Shutdown(),
            **options,
        )

    description = {"robot_description": with_mock_hardware(model.robot, model)}
    spawned = ["joint_state_broadcaster", CONTROLLER, "--param-file", controllers]
    attached = {"controller": CONTROLLER, "fixed_frame": model.robot.roots[0]}
    return [
        node("robot_state_publisher", "robot_state_publisher", parameters=[description]),
        node("controller_manager", "ros2_control_node", parameters=[controllers]),
        node("controller_manager", "spawner", unless_successful, arguments=spawned),
        IncludeLaunchDescription(
            str(data_directory("launch") / "attach.launch.py"), launch_arguments=attached.items()
        ),
    ]


def generate_launch_description():
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in ARGUMENTS.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=nodes)])
