"""The web page: its server, and the one thread on which every view handles its input."""

from __future__ import annotations

import contextlib
import io
import os
import socket
import sys
import threading
import time
import webbrowser
from collections.abc import Callable, Coroutine
from typing import Any, NoReturn

import numpy as np
import viser

from ik_geometric.arrays import Floats
from ik_geometric.errors import InputError
from ik_geometric.files.text import quoted

_FRAME_SECONDS = 1 / 30
_IDLE_SECONDS = 0.5  # Windows delivers Ctrl-C only between waits.


class _PrivateServer(viser.ViserServer):
    def request_share_url(self, verbose: bool = True) -> None:
        """Refuse: any visitor could otherwise publish the page through viser's public relay."""


class Page:
    """A page that is served until `close`. If `port` is taken, the next free one is used."""

    def __init__(self, host: str = "127.0.0.1", port: int = 8080) -> None:
        _check_address(host, port)
        with contextlib.redirect_stdout(io.StringIO()):  # viser's banner
            self.server: viser.ViserServer = _PrivateServer(host, port, "ik_geometric", False)
        self.scene, self.gui = self.server.scene, self.server.gui
        self.gui.configure_theme(control_width="large", show_logo=False, show_share_button=False)
        self.gui.main_panel.dock_right()
        # Plain lights stay quick where the browser has no graphics card.
        self.scene.configure_environment_map(None)
        self.scene.configure_default_lights(cast_shadow=False)
        self.scene.add_light_hemisphere(
            "/sky", ground_color=(130, 130, 130), intensity=2.0, position=(0.3, -0.5, 1.0)
        )
        self._pending: dict[Callable[..., None], tuple[Any, ...]] = {}
        self._posted = threading.Condition()
        self.closed = threading.Event()
        self._animation: tuple[float, float, Callable[[float], None]] | None = None

    @property
    def url(self) -> str:
        host = self.server.get_host()
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        return f"http://{f'[{host}]' if ':' in host else host}:{self.server.get_port()}"

    def open_in_browser(self) -> None:
        """Only from a terminal on a desktop. Without one, a text browser would take it over."""
        desktop = sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys()
        if desktop and sys.stdout.isatty():
            webbrowser.open(self.url)

    def frame(
        self, centre: Floats, radius: float, from_above: bool = False, floor: float = 0.0
    ) -> None:
        """Aim the camera at a ball, and lay a grid to suit its size at the height `floor`."""
        eye = (0.0, -0.05, 2.6) if from_above else (1.25, -1.9, 1.0)
        camera = self.server.initial_camera
        camera.position = centre + radius * np.array(eye)
        camera.look_at = centre
        camera.fov, camera.near, camera.far = 0.85, radius / 100, radius * 100
        cell = 10.0 ** np.floor(np.log10(radius / 2))
        side = 2 * cell * np.ceil(1.5 * (radius + np.abs(centre[:2]).max()) / cell)
        self.scene.add_grid(
            "/floor",
            side,
            side,
            cell_size=cell,
            cell_color=(225, 225, 225),
            section_size=5 * cell,
            section_color=(195, 195, 195),
            fade_distance=100 * radius,
            shadow_opacity=0.0,
            position=(0.0, 0.0, floor - 1e-3 * radius),
        )

    def handler(
        self, action: Callable[..., None], read: Callable[[Any], Any] | None = None
    ) -> Callable[[Any], Coroutine[Any, Any, None]]:
        """A viser callback that has `step` call `action()`, or `action(read(event))`.

        While a call is waiting, a newer one replaces it, so a slow solver never lags behind a drag.
        """

        async def post(event: Any) -> None:
            if event.client is not None:  # Otherwise the view itself set the value.
                self.post(action, *(() if read is None else (read(event),)))

        return post

    def post(self, action: Callable[..., None], *arguments: object) -> None:
        """From any thread, have `step` call the action."""
        with self._posted:
            self._pending.pop(action, None)
            self._pending[action] = arguments
            self._posted.notify()

    def animate(self, seconds: float, draw: Callable[[float], None]) -> None:
        """Call `draw(t)` for each frame, ending at t = `seconds`. It replaces any animation."""
        self._animation = time.monotonic(), seconds, draw

    def stop_animation(self) -> None:
        self._animation = None

    def step(self, timeout: float = _IDLE_SECONDS) -> None:
        """Wait for input or the next frame, and act on it."""
        with self._posted:
            wait = min(timeout, _FRAME_SECONDS) if self._animation else timeout
            self._posted.wait_for(lambda: self._pending, wait)
            calls = self._pending
            self._pending = {}
        for action, arguments in calls.items():
            action(*arguments)
        if self._animation:
            start, seconds, draw = self._animation
            elapsed = time.monotonic() - start
            if elapsed >= seconds:
                self._animation = None
            draw(min(elapsed, seconds))

    def run(self) -> NoReturn:
        """Answer the browser until Ctrl-C."""
        while True:
            self.step()

    def close(self) -> None:
        self.closed.set()
        with contextlib.redirect_stdout(io.StringIO()):
            self.server.stop()

    def __enter__(self) -> Page:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def set_value(control: Any, value: object) -> None:
    """Show a value in a control. mypy takes viser's `value` to be read-only."""
    control.value = value


def _check_address(host: str, port: int) -> None:
    """viser waits for ever on an address that it cannot bind."""
    if not 0 <= port <= 65535:
        raise InputError(f"the port must be from 0 to 65535, not {port}")
    if not host.strip():  # To a socket, that means every interface.
        raise InputError("the host is empty; use 127.0.0.1, or 0.0.0.0 for every interface")
    try:
        for family, kind, _, _, address in socket.getaddrinfo(host, 0, type=socket.SOCK_STREAM):
            with socket.socket(family, kind) as probe:
                probe.bind(address)
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot serve on {quoted(host)}: {error}") from None
