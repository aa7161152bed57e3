"""Simulate an arm on ros2_control's mock hardware, with the node attached to it.

ros2 launch ik_geometric simulate.launch.py arm:=rrsr rviz:=true
"""

import atexit
import json
import shlex
import subprocess
import tempfile
from pathlib import Path

import yaml
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue
from launch_ros.substitutions import ExecutableInPackage

from ik_geometric.errors import InputError
from ik_geometric.resources import data_directory

CONTROLLER = "joint_trajectory_controller"
FORWARD_CONTROLLER = "forward_position_controller"
ARGUMENTS = {
    "arm": ("motoman_like", "A URDF, xacro or D-H file; motoman_like, rrsr or spherical_chain."),
    "xacro_args": ("", "Arguments of a xacro file, such as 'prefix:=left_ length:=0.4'."),
    "base_link": ("", "First link of the chain; by default the root of the description."),
    "tip_link": ("", "The link that targets are for; by default found from the description."),
    "speed_scale": ("1.0", "Fraction of the arm's full speed, in (0, 1]."),
    "joint_limits_file": ("", "A joint_limits.yaml as MoveIt reads it."),
    "scene_file": ("", "The obstacles, in YAML."),
    "srdf_file": ("", "MoveIt's SRDF, for the pairs of links that may touch."),
    "check_collisions": ("", "With false, motions are not checked for collisions."),
    "collision_margin": ("", "Metres to keep from obstacles."),
    "params_file": ("", "A file of node parameters, like config/ik_geometric.yaml."),
    "namespace": ("/", "The namespace of every node."),
    "servo": ("off", "Start with the servo enabled, on this controller: trajectory or forward."),
    "rviz": ("false", "Also start RViz."),
    "rviz_config": ("", "RViz's configuration; by default the package's, fitted to the arm."),
}


def mock_robot(context):
    """Its `urdf`, `joints`, `root` and `reach`, from the Python that built the package."""
    given = context.launch_configurations
    program = ExecutableInPackage("ik_geometric_mock_hardware", "ik_geometric").perform(context)
    chain = [given["arm"], given["base_link"], given["tip_link"], *shlex.split(given["xacro_args"])]
    done = subprocess.run([program, "--", *chain], capture_output=True, text=True)
    if done.returncode:
        raise InputError(done.stderr.strip())
    return json.loads(done.stdout)


def configuration(name):
    return yaml.safe_load((data_directory("config") / name).read_text())


def saved(settings, suffix):
    """A file that is kept until the launch ends."""
    with tempfile.NamedTemporaryFile("w", suffix=suffix, delete=False) as file:
        yaml.safe_dump(settings, file, default_flow_style=None, sort_keys=False)
    atexit.register(Path(file.name).unlink, missing_ok=True)
    return file.name


def controllers_file(joint_names):
    settings = configuration("controllers.yaml")
    for name in (CONTROLLER, FORWARD_CONTROLLER):
        settings[f"/**/{name}"]["ros__parameters"]["joints"] = joint_names
    return saved(settings, ".yaml")


def rviz_file(reach):
    """With a camera that fits an arm of this reach."""
    settings = configuration("ik_geometric.rviz")
    view = settings["Visualization Manager"]["Views"]["Current"]
    view["Distance"] = 2.1 * reach
    view["Focal Point"] = {"X": 0.2 * reach, "Y": 0.0, "Z": 0.4 * reach}
    return saved(settings, ".rviz")


def unless_successful(event, _context):
    return Shutdown(reason="the controllers did not start") if event.returncode else None


def nodes(context):
    given = context.launch_configurations
    robot = mock_robot(context)
    controllers = controllers_file(robot["joints"])

    def node(package, executable, on_exit=None, **options):
        return Node(
            package=package,
            executable=executable,
            namespace=given["namespace"],
            output="screen",
            on_exit=on_exit or Shutdown(),
            **options,
        )

    description = {"robot_description": ParameterValue(robot["urdf"], value_type=str)}
    for_humble = [("~/robot_description", "robot_description")]  # where its manager listens
    # Only one controller at a time can command the joints.
    active = FORWARD_CONTROLLER if given["servo"] == "forward" else CONTROLLER
    spawned = ["joint_state_broadcaster", active, "--param-file", controllers]
    attached = {"controller": CONTROLLER, "servo_controller": FORWARD_CONTROLLER}
    attached["fixed_frame"] = robot["root"]
    attached["rviz_config"] = given["rviz_config"] or rviz_file(robot["reach"])
    return [
        node("robot_state_publisher", "robot_state_publisher", parameters=[description]),
        node(
            "controller_manager",
            "ros2_control_node",
            parameters=[controllers],
            remappings=for_humble,
        ),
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
