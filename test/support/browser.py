"""A real Chromium that can reach nothing but loopback, and `ik-geometric view` for it to visit."""

import os
import re
import shutil
import signal
import subprocess
from contextlib import contextmanager
from urllib.parse import urlsplit

import numpy as np
import pytest
from support.commands import PROGRAM

PATIENCE = 120_000  # ms: software rendering is slow on a busy machine
_FLAGS = [
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--no-proxy-server",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
]


@contextmanager
def chromium():
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("install chromium, or set CHROMIUM")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=_FLAGS)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def serving(*arguments):
    """The address of a running `view` command, which must end quietly on Ctrl-C."""
    words = [*PROGRAM, "view", *map(str, arguments), "--port", "0"]
    with subprocess.Popen(
        words,
        stdout=subprocess.PIPE,
        text=True,
        # A test run in the background would pass on its deafness to Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        try:
            yield re.search(r"http://\S+", process.stdout.readline())[0]
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 0
        finally:
            process.kill()


@contextmanager
def visiting(browser, url, size=(900, 640), resolution=0.5):
    """The page at `url`, which must throw no error and ask for nothing elsewhere."""
    tab = browser.new_page(viewport={"width": size[0], "height": size[1]})
    tab.set_default_timeout(PATIENCE)
    errors, addresses = [], []
    tab.on("pageerror", lambda error: errors.append(error))
    tab.on("request", lambda request: addresses.append(urlsplit(request.url)))
    try:
        tab.goto(f"{url}/?fixedDpr={resolution}")
        # viser's notice about software rendering would cover a part of the scene.
        tab.add_style_tag(content=".mantine-Notifications-root {display: none}")
        yield tab
    finally:
        tab.close()
    assert not errors
    assert {a.hostname for a in addresses if a.scheme not in ("data", "blob")} == {"127.0.0.1"}


def on_screen(tab, point):
    """The pixel at which the page's own camera shows a point of the base frame."""
    x, y = tab.evaluate(
        """([x, y, z]) => {
            const {camera, canvas, nodeRefFromName} = window.__viserMutable;
            const point = nodeRefFromName[""].localToWorld(camera.position.clone().set(x, y, z));
            const seen = point.project(camera), box = canvas.getBoundingClientRect();
            return [box.x + box.width * (1 + seen.x) / 2, box.y + box.height * (1 - seen.y) / 2];
        }""",
        np.asarray(point, float).tolist(),
    )
    return np.array([x, y])
