"""`ik-geometric jog`: steer a running node's arm by keyboard."""

from __future__ import annotations

import os
import select
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from ik_geometric.cli.output import ExitCode, note, printable, say
from ik_geometric.errors import InputError

if TYPE_CHECKING:
    from ik_geometric.description.model import Model
    from ik_geometric.ros.servo.remote import Remote

_KEYS = """\
  w s   a d   r f    along x, y, z       1 to 9   choose a joint     t      base or tool axes
  u o   i k   j l    about x, y, z       . ,      move that joint    + -    faster, slower
  Hold a key to go on. Any other key stops, and q quits."""
_FORWARDS = "waruij"  # in the order of a twist
_BACKWARDS = "sdfokl"
_JOINT_KEYS = {".": 1.0, ",": -1.0}
_QUIT = ("q", "\x04")
# A terminal does not tell when a key is released, so a press lasts a little longer than a repeat.
_PRESS_SECONDS = 0.15
_SEND_SECONDS = 0.02
_RADIANS_PER_METRE = 4.0  # between the two speeds
_SLOWEST, _FASTEST = 0.001, 1.0  # metres a second


def command(
    speed: Annotated[
        float,
        typer.Option(min=_SLOWEST, max=_FASTEST, metavar="M/S", help="Of the tool, at first."),
    ] = 0.05,
    node: Annotated[str, typer.Option(metavar="NAME", help="The node to steer.")] = "/ik_geometric",
    timeout: Annotated[
        float, typer.Option(min=0, max=1e6, metavar="SECONDS", help="To find it.")
    ] = 10.0,
) -> None:
    """Steer a running node's arm by keyboard. It keeps its limits, and touches nothing.

    This enables the node's servo, and disables it again at the end. Exit codes: 0 done, 1 the servo
    was disabled or had a fault, 2 bad input or no node.

    Examples:

    ik-geometric jog --speed 0.1
    """
    from ik_geometric.ros.runtime.installation import ensure_runtime
    from ik_geometric.ros.runtime.processes import exit_on_termination

    if not _SLOWEST <= speed <= _FASTEST:
        raise InputError("--speed must be a number")
    if not sys.stdin.isatty():
        raise InputError("jog reads keys, so it needs a terminal. A script can publish twists")
    exit_on_termination()
    ensure_runtime()

    from ik_geometric.ros.client.blocking import connect
    from ik_geometric.ros.servo.remote import Remote

    with connect(node, timeout) as client:
        remote = Remote(client)
        pendant = _Pendant(remote, client.model(), speed)
        note("Enabling the servo. The first time, the node compiles it.")
        with remote.enabled() as answer, _single_keys():
            say(answer)
            for line in _KEYS.splitlines():
                say(line)
            has_quit = pendant.run()
            say()
    if not has_quit:
        note(pendant.last_words)
        raise typer.Exit(ExitCode.NO_SOLUTION)


class _Pendant:
    def __init__(self, remote: Remote, model: Model, speed: float) -> None:
        self._remote = remote
        self._model = model
        self._speed = speed
        self._frame = model.base
        self._joint = 0
        self._key = ""  # the one that moves the arm
        self._released_at = 0.0
        self._line = ""
        self.last_words = ""

    def run(self) -> bool:
        """Returns True when the user quits, and False if the servo ends first."""
        while self._remote.is_enabled:
            keys = _typed(_SEND_SECONDS)
            if any(key in _QUIT for key in keys):
                self._hold("")
                return True
            for key in keys:
                self._press(key)
            if time.monotonic() > self._released_at:
                self._hold("")
            self._send(1.0)
            self._show()
        self.last_words = self._remote.words
        return False

    def _press(self, key: str) -> None:
        self._hold(key if key in _FORWARDS + _BACKWARDS or key in _JOINT_KEYS else "")
        self._released_at = time.monotonic() + _PRESS_SECONDS
        if key in "123456789" and int(key) <= len(self._model.joint_names):
            self._joint = int(key) - 1
        elif key == "t":
            self._frame = self._model.tip if self._frame == self._model.base else self._model.base
        elif key in "+=":
            self._speed = min(2 * self._speed, _FASTEST)
        elif key == "-":
            self._speed = max(self._speed / 2, _SLOWEST)

    def _hold(self, key: str) -> None:
        if not key:
            self._send(0.0)
        self._key = key

    def _send(self, share: float) -> None:
        """The held key's command, times `share`."""
        model = self._model
        key = self._key
        linear = share * self._speed
        angular = _RADIANS_PER_METRE * linear
        if key in _JOINT_KEYS:
            slides = model.prismatic[model.drivers == self._joint].all()
            velocity = _JOINT_KEYS[key] * (linear if slides else angular)
            self._remote.send_joint_jog(model.joint_names[self._joint], velocity)
        elif key:
            twist = [0.0] * 6
            axis = (_FORWARDS + _BACKWARDS).index(key) % 6
            twist[axis] = (linear if axis < 3 else angular) * (1 if key in _FORWARDS else -1)
            self._remote.send_twist(twist, self._frame)

    def _show(self) -> None:
        joint = self._model.joint_names[self._joint]
        line = f"{self._speed:.3g} m/s | {self._frame} | {joint} | {self._remote.words}"
        line = printable(line)[: shutil.get_terminal_size().columns - 1]
        if line != self._line:
            self._line = line
            print(f"\r{line}\x1b[K", end="", flush=True)


@contextmanager
def _single_keys() -> Iterator[None]:
    """Have the terminal hand over each key at once, and not show it. Earlier typing is dropped."""
    import termios
    import tty

    before = termios.tcgetattr(sys.stdin)
    tty.setcbreak(sys.stdin)
    try:
        yield
    finally:
        termios.tcsetattr(sys.stdin, termios.TCSAFLUSH, before)


def _typed(seconds: float) -> str:
    """The keys that come within this time. An arrow's sequence of letters counts as one space."""
    if not select.select([sys.stdin], [], [], seconds)[0]:
        return ""
    keys = os.read(sys.stdin.fileno(), 1024).decode(errors="replace")
    return " " if "\x1b" in keys else keys or _QUIT[0]
