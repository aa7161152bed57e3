"""`ik-geometric call job FILE`: have a running node plan a job file, and run it."""

from __future__ import annotations

from typing import Any

import typer

from ik_geometric.cli.output import ExitCode, note, print_json, say
from ik_geometric.errors import InputError


def call_job(
    file: str, node: str, timeout: float, frame: str, speed: float, plan: bool, as_json: bool
) -> None:
    """The arguments after `file` are the options of `call`. ROS must be importable."""
    from ik_geometric.arm import Arm
    from ik_geometric.motion import load_job
    from ik_geometric.motion.jobs.steps import step_in_words
    from ik_geometric.ros.client.blocking import connect
    from ik_geometric.ros.client.jobs import run_job
    from ik_geometric.ros.client.requests import status_name

    begun = -1

    def announce(feedback: Any) -> None:
        nonlocal begun
        if feedback.step > begun:
            begun = feedback.step
            note(step_in_words(begun, steps[begun]))

    with connect(node, timeout) as client:
        steps = load_job(file, Arm(client.model())).steps
        result = run_job(client, steps, frame, speed, plan, announce)

    status = status_name(result.status)
    if status == "INVALID_REQUEST":
        raise InputError(result.message)
    if as_json:
        fields = ("message", "step", "steps_done", "duration", "held")
        print_json({"status": status, **{name: getattr(result, name) for name in fields}})
    else:
        say(f"{status}: {result.message}" if result.status else result.message)
    if result.status:
        raise typer.Exit(ExitCode.NO_SOLUTION)
