"""The page as a user meets it: the real command, and a real browser."""

import re
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np
import pytest
import yaml
from playwright.sync_api import expect
from scipy.spatial.transform import Rotation
from support.browser import PATIENCE, chromium, on_screen, serving, visiting
from support.descriptions import changed, pose_of

from ik_geometric.description.bundled import bundled_path
from ik_geometric.description.urdf import load_urdf
from ik_geometric.viewer.drawing.body import Body

expect.set_options(timeout=PATIENCE)

MARKUP = """"><img src=x onerror="window.ran=1">{1+1}**b**"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


def fields(tab, label):
    row = tab.get_by_text(label, exact=True).locator("xpath=ancestor::*[.//input][1]")
    return row.locator("input:not([type=hidden])")


def typed(tab, label):
    return np.array(fields(tab, label).evaluate_all("all => all.map(e => e.value)"), float)


def listed(tab):
    """The table of solutions, in degrees."""
    rows = tab.locator("table tr").all_inner_texts()[1:]
    return np.array([row.split()[-6:] for row in rows], float)


def copies(tab, name):
    """How many copies of a mesh the browser has been told to draw."""
    script = "name => window.__viserSceneTree.getState()[name].message.props.batched_positions"
    return tab.evaluate(f"name => ({script})(name).byteLength / 12", name)


def test_dragging_picking_moving_and_missing(browser, tmp_path):
    name = escape(MARKUP, {'"': "&quot;"})
    text = changed(bundled_path("motoman_like").read_text(), '"joint_2"', f'"{name}"')
    text = changed(text, 'name="motoman_like"', f'name="{name}"')
    path = tmp_path / "arm.urdf"
    path.write_text(changed(text, '"link_3"', f'"/{name}"'))
    model = load_urdf(path)
    body = Body(model)

    options = ["--xyz", "0.7 0.3 0.8", "--rpy", "0 0 0", "--seed", "0 0 0 0 0.5 0"]
    with serving(path, *options) as url, visiting(browser, url) as tab:
        expect(tab.get_by_text(f"{MARKUP}: base_link to tool0")).to_be_visible()
        expect(tab.get_by_text(f"{MARKUP} (°)")).to_be_attached()
        expect(tab.get_by_text(re.compile(r"^\d solutions$"))).to_be_visible()
        tab.wait_for_function("window.__viserMutable.nodeRefFromName['/target']")
        before = tab.locator("table").inner_text()

        # The arrow along z, dragged downwards.
        grip, drop = (on_screen(tab, [0.7, 0.3, z]) for z in (1.05, 0.85))
        tab.mouse.move(*grip)
        tab.mouse.down()
        tab.mouse.move(*drop)
        tab.mouse.up()
        expect(tab.locator("table")).not_to_have_text(before, use_inner_text=True)
        expect(fields(tab, "Position (m)").nth(2)).to_have_value(re.compile(r"^0\.(59|60)"))
        solutions = listed(tab)
        assert copies(tab, "/ghosts/part_0") + copies(tab, "/picked/part_0") == len(solutions) > 1
        for q in solutions:  # to the table's tenth of a degree
            pose = pose_of(model, np.radians(q))
            np.testing.assert_allclose(pose[:3, 3], typed(tab, "Position (m)"), atol=4e-3)
            assert Rotation.from_matrix(pose[:3, :3]).magnitude() < 6e-3

        fields(tab, "Solution").click()
        tab.get_by_role("option", name="2", exact=True).click()
        tab.get_by_role("button", name="Move to this solution").click()
        expect(tab.get_by_text("Arrived.")).to_be_visible()
        reached = [typed(tab, f"{joint} (°)")[0] for joint in model.joint_names]
        np.testing.assert_allclose(reached, solutions[1], atol=0.11)

        # A click on the elbow of the translucent arm that is furthest from the solid one.
        elbows = np.array(
            [body.skeleton(body.link_poses(np.radians(q)))[0][3, 0] for q in solutions]
        )
        other = np.linalg.norm(elbows - elbows[1], axis=1).argmax()
        tab.mouse.click(*on_screen(tab, elbows[other]))
        expect(fields(tab, "Solution")).not_to_have_value("2")
        expect(tab.get_by_text("Arrived.")).to_be_visible()

        fields(tab, "Position (m)").first.fill("3")
        expect(tab.get_by_text("No solution: out of reach")).to_be_visible()
        expect(tab.get_by_text(re.compile("m too far away"))).to_be_visible()
        assert tab.locator("img[src=x]").count() == 0
        assert tab.evaluate("window.ran") is None


def test_a_loop_follows_its_sliders(browser):
    with serving("--loop", 1, 1, 1, 1, 1) as url, visiting(browser, url) as tab:
        # (2, 2) is a corner of the unit pentagon's polytope.
        fields(tab, "to joint 2").fill("1")
        fields(tab, "to joint 3").fill("1")
        expect(tab.get_by_text("Diagonals: 2.000, 2.000")).to_be_visible()
        assert copies(tab, "/links") == 5


def test_going_around_an_obstacle_and_dragging_it(browser, tmp_path):
    ball = {"name": MARKUP, "type": "sphere", "radius": 0.15, "xyz": [0.8, 0, 0.4]}
    scene = {"version": 1, "units": {"length": "m", "angle": "rad"}, "obstacles": [ball]}
    path = tmp_path / "scene.yaml"
    path.write_text(yaml.safe_dump(scene))
    options = ["--xyz", "0.5 0.65 0.4", "--rpy", "0 1.5 0", "--seed", "-0.9 0.5 0.5 0 0.5 0"]
    with serving("motoman_like", "--scene", path, *options) as url, visiting(browser, url) as tab:
        tab.get_by_role("button", name="Move to this solution").click()
        expect(tab.get_by_text(re.compile("can make only .* touches .*<img"))).to_be_visible()
        tab.get_by_role("button", name="Go around to the target").click()
        expect(tab.get_by_text("Arrived.")).to_be_visible()
        assert copies(tab, "/trail/postures/part_0") == 4

        tab.mouse.click(*on_screen(tab, ball["xyz"]))
        expect(fields(tab, "Obstacle")).to_have_value(f"1: {MARKUP}")
        # The arrow along z, dragged upwards.
        grip, drop = (on_screen(tab, [0.8, 0, z]) for z in (0.65, 0.85))
        tab.mouse.move(*grip)
        tab.mouse.down()
        tab.mouse.move(*drop)
        tab.mouse.up()
        expect(fields(tab, "Centre (m)").nth(2)).to_have_value(re.compile(r"^0\.(59|6)"))

        fields(tab, "Centre (m)").nth(1).fill("0.65")
        fields(tab, "Centre (m)").first.fill("0.5")
        expect(tab.get_by_text("No solution is free of collisions")).to_be_visible()
        assert tab.locator("img[src=x]").count() == 0
        assert tab.evaluate("window.ran") is None


def test_a_job_file_is_played(browser):
    config = Path(__file__).parents[2] / "config"
    files = ["--scene", config / "scenes/part.yaml", "--job", config / "jobs/over_the_wall.yaml"]
    options = ["--tool", "0.1 0 0 0 90 0", "--degrees", *files]
    with serving("motoman_like", *options) as url, visiting(browser, url) as tab:
        tab.get_by_role("button", name="Pause").dispatch_event("click")
        expect(tab.get_by_role("button", name="Play")).to_be_visible()
        expect(tab.get_by_text(re.compile(r"^Cycle time: \d"))).to_be_visible()
        expect(tab.locator(".uplot canvas")).to_have_count(3)
        fields(tab, "Time (s)").fill("0.5")
        expect(tab.get_by_text("Step 1 of 3: Pick 'part'")).to_be_visible()
        assert copies(tab, "/cargo/0") == 1
