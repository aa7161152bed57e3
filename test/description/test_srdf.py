import pytest

from ik_geometric.description.bundled import bundled_path
from ik_geometric.description.srdf import disabled_pairs
from ik_geometric.description.urdf import load_robot
from ik_geometric.errors import DescriptionError

ROBOT = load_robot(bundled_path("rrsr"))


def srdf(*entries):
    return f'<robot name="r" xmlns:xacro="http://ros.org/wiki/xacro">{"".join(entries)}</robot>'


def pair(verb, first, second):
    return f'<{verb}_collisions link1="{first}" link2="{second}" reason="Never"/>'


def test_pairs_in_either_order_and_unknown_links_ignored():
    text = srdf(pair("disable", "link_3", "link_1"), pair("disable", "link_1", "gripper"))
    assert disabled_pairs(text, ROBOT) == {frozenset(["link_1", "link_3"])}
    assert disabled_pairs(srdf(), ROBOT) == set()


def test_disable_overrides_enable_which_overrides_the_default():
    text = srdf(
        pair("disable", "link_1", "link_4"),
        pair("enable", "link_1", "link_4"),
        pair("enable", "link_5", "link_1"),
        '<disable_default_collisions link="link_1"/>',
    )
    others = set(ROBOT.links) - {"link_1", "link_5"}
    assert disabled_pairs(text, ROBOT) == {frozenset(["link_1", other]) for other in others}


def test_a_xacro_file(tmp_path):
    path = tmp_path / "arm.srdf.xacro"
    text = srdf('<xacro:property name="p" value="link_"/>', pair("disable", "${p}2", "${p}6"))
    path.write_text(text, encoding="utf-16")
    assert disabled_pairs(path, ROBOT) == {frozenset(["link_2", "link_6"])}


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (srdf(pair("disable", "base_link", "shoulder")), "another robot.*'shoulder'"),
        (srdf('<disable_collisions link1="link_1"/>'), "line 1.*needs link2"),
        (bundled_path("rrsr"), "no SRDF"),
        ("lost.srdf", "cannot read lost.srdf"),
    ],
)
def test_the_wrong_file(given, message):
    with pytest.raises(DescriptionError, match=message):
        disabled_pairs(given, ROBOT)


def arm_with_arguments(folder, **given):
    """Its file is too deep for the SRDF's own search for packages to find the one beside it."""
    package = folder / "a/b/c/arm_description"
    package.mkdir(parents=True)
    (package / "pairs.xacro").write_text(srdf(pair("disable", "link_1", "link_$(arg far)")))
    arguments = '<xacro:arg name="far" default="4"/><xacro:arg name="colour" default="red"/>'
    include = f'<xacro:include filename="{bundled_path("rrsr")}"/>'
    (package / "arm.xacro").write_text(srdf(arguments, include))
    return load_robot(package / "arm.xacro", given)


@pytest.mark.parametrize(("given", "far"), [({"far": 5, "colour": "blue"}, 5), ({}, 4)])
def test_a_xacro_file_gets_the_arms_arguments_and_packages(tmp_path, given, far):
    robot = arm_with_arguments(tmp_path, **given)
    include = '<xacro:include filename="$(find arm_description)/pairs.xacro"/>'
    path = tmp_path / "arm.srdf.xacro"
    path.write_text(srdf('<xacro:arg name="far" default="3"/>', include))
    assert disabled_pairs(path, robot) == {frozenset(["link_1", f"link_{far}"])}


def test_a_xacro_file_may_take_its_name_from_a_plain_urdf(tmp_path):
    text = srdf('<xacro:arg name="name" default="r"/>', pair("disable", "link_1", "link_3"))
    path = tmp_path / "arm.srdf.xacro"
    path.write_text(text.replace('name="r"', 'name="$(arg name)"'))
    assert disabled_pairs(path, ROBOT) == {frozenset(["link_1", "link_3"])}
