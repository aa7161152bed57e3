"""`ik-geometric demo`: the real node and a simulated arm, from a URDF to a finished motion."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer

from ik_geometric.cli import options
from ik_geometric.cli.output import ExitCode, fixed, note, print_table, say
from ik_geometric.cli.typed import Units
from ik_geometric.description.chain import joints_between
from ik_geometric.description.tool import with_tool
from ik_geometric.geometry.orientations import to_quaternion, to_rpy
from ik_geometric.geometry.poses import from_xyz_rpy, inverted
from ik_geometric.resources import data_directory

if TYPE_CHECKING:
    from ik_geometric.arrays import Floats
    from ik_geometric.description.model import Model
    from ik_geometric.ros.client.blocking import Client

ARMS = ("rrsr", "spherical_chain", "motoman_like")
_EXACT = 1e-8  # metres and radians
_START_SECONDS = 900.0  # room to compile on a slow machine
_TABLE_JOINTS = 8
_POSTURES = 20  # to try for a target that the arm can move to without touching itself
# The last act: this arm, with a suction cup, carries a part from one side of a wall to the other.
_WALLED_ARM = "motoman_like"
_CELL = "scenes/part.yaml"
_JOB = "jobs/over_the_wall.yaml"
_CUP = (0.1, 0.0, 0.0, 0.0, math.pi / 2, 0.0)  # its lip in the tip link: xyz, and rpy
_SIDES = [0.8, 0.45, 0.4], [0.8, -0.45, 0.4]


class _DemoError(Exception):
    """A step went wrong."""


def command(
    arms: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[ARM]...", help="Bundled arms or files; by default every bundled arm."
        ),
    ] = None,
    base: options.BaseOption = None,
    tip: options.TipOption = None,
) -> None:
    """Start the ROS 2 node and a simulated arm, get every solution, and move to the target.

    At the end motoman_like carries a part over a wall.

    It runs on 127.0.0.1 in a ROS domain of its own, so it cannot reach a real robot.
    The exit code is 0 only if every arm arrives.

    Example: ik-geometric demo rrsr
    """
    from ik_geometric.ros.runtime.installation import ensure_runtime
    from ik_geometric.ros.runtime.isolation import isolated_graph
    from ik_geometric.ros.runtime.processes import exit_on_termination

    models = [options.load_model(arm, base, tip) for arm in arms or ARMS]
    exit_on_termination()
    ensure_runtime()

    from ik_geometric.ros.client.blocking import NoAnswerError

    arrived = 0
    with isolated_graph() as domain:
        say(f"ROS 2 is running on 127.0.0.1, domain {domain}.")
        for number, (name, model) in enumerate(zip(arms or ARMS, models, strict=True), 1):
            say(f"\n{model.name}: {len(model.joint_names)} joints from {model.base} to {model.tip}")
            try:
                _run(model, f"/arm_{number}", with_wall=name == _WALLED_ARM and not (base or tip))
                arrived += 1
            except (_DemoError, NoAnswerError) as error:
                note(f"FAILED: {error}")
    say(f"\n{arrived} of {len(models)} arms arrived.")
    if arrived < len(models):
        raise typer.Exit(ExitCode.NO_SOLUTION)


def _run(model: Model, namespace: str, with_wall: bool) -> None:
    from ik_geometric.ros.client import requests as asking
    from ik_geometric.ros.client.blocking import connect
    from ik_geometric.ros.mesh_addresses import portable_text
    from ik_geometric.ros.runtime.processes import NODE, SIMULATED_ARM, node_process
    from ik_geometric.ros.runtime.spinning import wait_until

    assert model.robot is not None
    ros_args = ["-r", f"__ns:={namespace}", "--log-level", "warn"]
    chain = {"base_link": model.base, "tip_link": model.tip}
    patient = {"joint_state_timeout": 5.0, "controller_timeout": 20.0}  # for a busy machine
    cell = {"scene_file": str(data_directory("config") / _CELL), "tool": _CUP} if with_wall else {}
    note("Starting the simulated arm and the node, which compiles its solvers the first time...")
    with (
        node_process(
            SIMULATED_ARM, {"robot_description": portable_text(model.robot), **chain}, ros_args
        ) as arm,
        node_process(NODE, {**patient, **chain, **cell}, ros_args) as node,
        connect(f"{namespace}/ik_geometric", timeout=30.0) as client,
    ):
        wait_until(
            lambda: client.is_ready() or arm.poll() is not None or node.poll() is not None,
            _START_SECONDS,
        )
        if arm.poll() is not None or not client.is_ready():
            raise _DemoError("the node or the simulated arm did not start")
        if not wait_until(lambda: asking.tip_pose(client)[0].status == 0, client.timeout):
            raise _DemoError("the simulated arm publishes no joint states")
        if with_wall:
            model = with_tool(model, from_xyz_rpy(_CUP[:3], _CUP[3:]))
        _solve_and_move(client, model)
        if with_wall:
            _try_through_the_wall(client)
            _carry_the_part(client, model)


def _solve_and_move(client: Client, model: Model) -> None:
    from ik_geometric.ros.client import requests as asking

    target = _free_target(client, model)
    position, angles = target[:3, 3], np.degrees(to_rpy(target[:3, :3]))
    say(f"Target: xyz {_numbers(position, 3)} m, rpy {_numbers(angles, 1)} degrees")
    fields = asking.target_fields(position, target[:3, :3])

    reply = _succeeded(asking.solve(client, **fields))
    say(f"~/solve_ik gave {len(reply.solutions)}, nearest first, in degrees:")
    solutions = np.array([point.positions for point in reply.solutions])
    errors = [_errors(_tip_pose(model, q), target) for q in solutions]
    _print_solutions(model, solutions, errors)
    if np.max(errors) > _EXACT:
        raise _DemoError("a solution misses the target")

    say(f"~/move_to_pose: {_succeeded(asking.move(client, **fields)).message}")
    _require_arrival(client, target)


def _try_through_the_wall(client: Client) -> None:
    from ik_geometric.ros.client import requests as asking

    near, far = (from_xyz_rpy(side, [math.pi, 0, 0]) for side in _SIDES)
    say(f"\nThere is a wall in front of it. The tool goes down to {_numbers(near[:3, 3], 2)} m.")
    _succeeded(asking.move(client, "around", **asking.target_fields(near[:3, 3], near[:3, :3])))
    fields = asking.target_fields(far[:3, 3], far[:3, :3])
    straight = asking.move(client, "line", **fields)
    say(f"Straight to {_numbers(far[:3, 3], 2)} m, on the other side: {straight.message}")
    if asking.status_name(straight.status) != "PATH_FAILED":
        raise _DemoError("the move through the wall was not refused")


def _carry_the_part(client: Client, model: Model) -> None:
    from ik_geometric.arm import Arm
    from ik_geometric.motion import load_job
    from ik_geometric.ros.client.jobs import run_job

    steps = load_job(data_directory("config") / _JOB, Arm(model)).steps
    say("A job picks a part up, carries it upright over the wall, and sets it down.")
    result = _succeeded(run_job(client, steps))
    say(f"~/run_job: {result.message}")
    _require_arrival(
        client, _tip_pose(model, np.array(result.trajectories[-1].points[-1].positions))
    )


def _require_arrival(client: Client, target: Floats) -> None:
    from ik_geometric.ros.client import requests as asking

    reply, pose = asking.tip_pose(client)
    _succeeded(reply)
    metres, radians = _errors(pose, target)
    say(f"The arm stopped {metres:.1e} m and {radians:.1e} rad from the target.")
    if max(metres, radians) > _EXACT:
        raise _DemoError("the arm is not on the target")


def _succeeded(reply: Any) -> Any:
    if reply.status:
        raise _DemoError(reply.message)
    return reply


def _free_target(client: Client, model: Model) -> Floats:
    from ik_geometric.ros.client import requests as asking

    for number in range(_POSTURES):
        target = _tip_pose(model, _posture(model, number))
        fields = asking.target_fields(target[:3, 3], target[:3, :3])
        reply = asking.move(client, plan_only=True, **fields)
        if asking.status_name(reply.status) not in ("IN_COLLISION", "PATH_FAILED"):
            return target
    raise _DemoError(reply.message)


def _posture(model: Model, number: int) -> Floats:
    """An irregular one, well within the limits, whose pose is the target."""
    lower, upper = np.clip(model.limits, -math.pi, math.pi).T
    fractions = 0.5 + 0.15 * np.sin(2.0 * np.arange(len(lower)) + 0.7 + number)
    return np.asarray(lower + fractions * (upper - lower))


def _tip_pose(model: Model, q: Floats) -> Floats:
    """Link by link from the URDF, so that the check shares nothing with the solver."""
    assert model.robot is not None
    values, pose = dict(zip(model.joint_names, q, strict=True)), np.eye(4)
    for joint in joints_between(model.robot, model.base, model.tip)[1]:
        drive = joint.drive
        pose = pose @ joint.transform(drive.multiplier * values.get(drive.leader, 0) + drive.offset)
    return pose


def _errors(pose: Floats, target: Floats) -> tuple[float, float]:
    difference = inverted(pose) @ target
    half_sine = float(np.linalg.norm(to_quaternion(difference[:3, :3])[:3]))
    return float(np.linalg.norm(difference[:3, 3])), 2 * math.asin(min(half_sine, 1.0))


def _print_solutions(model: Model, solutions: Floats, errors: list[tuple[float, float]]) -> None:
    units = Units(degrees=True)
    table = [["#", *model.joint_names, "off by (m)"]]
    for number, (q, (metres, _)) in enumerate(zip(solutions, errors, strict=True), 1):
        values = (fixed(value, 2) for value in q / units.joint_scales(model))
        table.append([str(number), *values, f"{metres:.0e}"])
    if len(model.joint_names) > _TABLE_JOINTS:  # a solution a column, to fit the screen
        table = [list(column) for column in zip(*table, strict=True)]
    print_table(table[0], table[1:])


def _numbers(values: Floats, digits: int) -> str:
    return " ".join(fixed(value, digits) for value in values)
