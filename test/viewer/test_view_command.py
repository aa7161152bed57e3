import pytest
from support.commands import run


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "give one of ARM, --chain and --loop"),
        ("rrsr --loop 1 1 1", "give one of ARM, --chain and --loop"),
        ("rrsr --planar", "--planar goes with"),
        ("rrsr --rpy 0 0 0", "give a target"),
        ("rrsr --port 70000", "from 0 to 65535"),
        ("rrsr --host ''", "the host is empty"),
        ("--chain 1 1 --seed 0", "a chain takes only"),
        ("--chain 1 1 --self-collision", "a chain takes only"),
        ("rrsr --scene missing.yaml", "missing.yaml"),
        ("rrsr --axis w", "write --axis like"),
        ("rrsr --start 0", "--start goes with --job"),
        ("rrsr --job job.yaml --xyz 0 0 1", "no target"),
        ("motoman_like --job missing.yaml", "missing.yaml"),
        ("motoman_like --max-tilt 5", "add --degrees"),
        ("--chain 1 1 --job job.yaml", "a chain takes only"),
        ("--chain 1 1 --planar --xyz 1 0 0", "takes 2 numbers"),
        ("--loop 1 -1 1 --port 0", "link 1"),
        ("--loop 1 1 1 --xyz 1 0 0 --port 0", "a loop has no tip"),
    ],
)
def test_mistakes_are_named(line, message):
    assert message in run(f"view {line}", code=2).stderr


def test_a_job_that_cannot_be_done_is_refused_with_its_line(tmp_path):
    path = tmp_path / "job.yaml"
    path.write_text("version: 1\nsteps:\n  - {type: move, xyz: [9, 0, 0], rpy: [0, 0, 0]}\n")
    assert "line 3: Step 1" in run(f"view motoman_like --job {path}", code=1).stderr


def test_the_page_is_private_by_default(page):
    assert page.server.get_host() == "127.0.0.1"
    assert page.url == f"http://127.0.0.1:{page.server.get_port()}"
