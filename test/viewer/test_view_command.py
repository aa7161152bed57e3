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
        ("--chain 1 1 --planar --xyz 1 0 0", "takes 2 numbers"),
        ("--loop 1 -1 1 --port 0", "link 1"),
        ("--loop 1 1 1 --xyz 1 0 0 --port 0", "a loop has no tip"),
    ],
)
def test_mistakes_are_named(line, message):
    assert message in run(f"view {line}", code=2).stderr


def test_the_page_is_private_by_default(page):
    assert page.server.get_host() == "127.0.0.1"
    assert page.url == f"http://127.0.0.1:{page.server.get_port()}"
