"""Leaves out the tests of extras that are not installed, as under `colcon test`."""

from importlib.util import find_spec

COAL = ("pinocchio", "coal")
NEEDS = {
    "test/collision": COAL,
    "test/motion/jobs": COAL,
    "test/motion/planning": COAL,
    "test/motion/test_contacts.py": COAL,
    "test/ros/jobs": COAL,
    "test/ros/scene/test_motions.py": COAL,
    "test/packaging/test_examples.py": (*COAL, "mujoco"),
    "test/ros/test_guide.py": COAL,
    "test/ros/test_mujoco_model.py": ("mujoco",),
    "test/viewer": ("viser", "playwright"),
    "test/reach/test_cluster.py": ("distributed",),
}
collect_ignore = [tests for tests, modules in NEEDS.items() if not all(map(find_spec, modules))]


def pytest_terminal_summary(terminalreporter):
    for tests in collect_ignore:
        terminalreporter.write_line(f"Not run: {tests}, which needs {', '.join(NEEDS[tests])}.")
