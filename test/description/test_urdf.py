import io
import pickle
import re

import numpy as np
import pytest
import yourdfpy
from support.descriptions import ENCODINGS, URDF, assert_same_arm, changed, pose_of, tree

from ik_geometric.description.bundled import bundled_names, bundled_path
from ik_geometric.description.urdf import load_urdf, parse_robot, parse_urdf
from ik_geometric.errors import DescriptionError, InputError
from ik_geometric.files import bounds
from ik_geometric.kinematics.link_tree import link_poses

CLEAN = parse_urdf(URDF)
JOINTS = re.findall(r"<joint .*?</joint>", URDF, re.DOTALL)


def adding(xml):
    return changed(URDF, "</robot>", xml + "</robot>")


@pytest.mark.parametrize("name", ["sample", *bundled_names()])
def test_poses_agree_with_an_independent_reader(name):
    text = URDF if name == "sample" else bundled_path(name).read_text()
    model = parse_urdf(text)
    unit_axes = text.replace('"0 0 2"', '"0 0 1"').replace("0 -1 1", f"0 -{0.5**0.5} {0.5**0.5}")
    judge = yourdfpy.URDF.load(io.BytesIO(unit_axes.encode()), load_meshes=False)
    for q in np.random.default_rng(1).uniform(-1, 1, (3, len(model.joint_names))):
        values = dict(zip(model.joint_names, q, strict=True))
        judge.update_cfg(values)
        expected = judge.get_transform(model.tip, model.base)
        np.testing.assert_allclose(pose_of(model, q), expected, rtol=0, atol=1e-12)
        for link, pose in link_poses(model.robot, judge.base_link, values).items():
            np.testing.assert_allclose(pose, judge.get_transform(link), rtol=0, atol=1e-12)


def test_names_and_limits():
    assert (CLEAN.name, CLEAN.base, CLEAN.tip) == ("sample", "base", "tool0")
    assert CLEAN.joint_names == ("shoulder", "slide", "wrist")
    assert CLEAN.limits.tolist() == [[-1.5, 2.5], [0, 0.4], [-np.inf, np.inf]]
    assert CLEAN.velocity_limits.tolist() == [3, 0.5, np.inf]
    assert_same_arm(pickle.loads(pickle.dumps(CLEAN)), CLEAN)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_any_encoding_and_line_ending(tmp_path, encoding, newline):
    path = tmp_path / "My Robots" / "Arm (v2).URDF"
    path.parent.mkdir()
    text = changed(URDF, '"1.0"', '"1.0" encoding="UTF-8"').replace("sample", "Größe")
    path.write_bytes(text.replace("\n", newline).encode(encoding))
    model = load_urdf(path)
    assert_same_arm(model, CLEAN)
    assert model.name == "Größe"


def test_a_declared_code_page_is_used(tmp_path):
    text = '<?xml version="1.0" encoding="Shift_JIS"?>' + tree(("a", "腕", "continuous"))
    (tmp_path / "a.urdf").write_bytes(text.encode("shift_jis"))
    assert load_urdf(tmp_path / "a.urdf").tip == "腕"


SAME_ARM = {
    "lines before the declaration": "\n\n  <!-- exported -->\n" + URDF,
    "mark left in text": "\ufeff" + URDF,
    "dashes in a comment": adding("<!-- ---- gripper -- later ---- -->"),
    "odd spacing": changed(URDF, 'xyz="0 0 0.3"', "xyz = ' +0.\t0\n  3E-1 '"),
    "joints in any order": changed(URDF, JOINTS[0], "").replace("</robot>", JOINTS[0] + "</robot>"),
    "omitted defaults": changed(URDF, '<axis xyz="1 0 0"/>', "")
    .replace(' rpy="0 0 0"', "")
    .replace('lower="0" ', ""),
    "default namespace": changed(URDF, "<robot ", '<robot xmlns="http://www.ros.org" '),
    "prefixed": re.sub(r"<(/?)(\w)", r"<\1u:\2", URDF),
    "undeclared prefix": adding(
        '<gazebo><sensor:camera name="c"/></gazebo><drake:joint name="x"/>'
    ),
    "transmission": adding('<transmission name="t"><joint name="wrist"/></transmission>'),
    "ros2_control": adding('<ros2_control name="c"><joint name="slide"/></ros2_control>'),
    "unused property": adding('<xacro:property name="width" value=".2"/>'),
    "bare doctype": changed(URDF, "<robot ", "<!DOCTYPE robot>\n<robot "),
    "loose link": adding('<link name="spare"/>'),
    "zero axis when fixed": changed(URDF, '"tool0"/>\n    <o', '"tool0"/><axis xyz="0 0 0"/><o'),
    "limits on a continuous joint": changed(
        URDF, '"0 -1 1"/>', '"0 -1 1"/><limit lower="0" upper="0" velocity="0"/>'
    ),
    "huge limits": changed(URDF, "continuous", "revolute").replace(
        '"0 -1 1"/>', '"0 -1 1"/><limit lower="-1e16" upper="1e16"/>'
    ),
    "faulty joint off the chain": adding(
        '<link name="jaw"/><joint name="grip" type="revolute">'
        '<parent link="hand"/><child link="jaw"/></joint>'
    ),
    "missing mesh and broken visual": changed(
        URDF,
        '<link name="fore"/>',
        '<link name="fore"><visual><geometry><mesh filename="$(find gone)/a.stl"/></geometry>'
        '</visual><visual><geometry><box size="big"/></geometry></visual></link>',
    ),
    "quaternion origin": changed(
        URDF, 'rpy="0 0.7 0"', f'quat_xyzw="0 {np.sin(0.35)} 0 {np.cos(0.35)}"'
    ),
}


@pytest.mark.parametrize("text", SAME_ARM.values(), ids=SAME_ARM)
@pytest.mark.filterwarnings("ignore:.*quat_xyzw")
def test_files_as_people_write_them(tmp_path, text):
    (tmp_path / "arm.urdf").write_text(text, encoding="utf-8")
    assert_same_arm(load_urdf(tmp_path / "arm.urdf"), CLEAN)
    assert_same_arm(parse_urdf(text), CLEAN)
    assert_same_arm(parse_urdf(parse_robot(text).text), CLEAN)


BROKEN = [
    ("", "is empty"),
    (URDF[:400], "line 13: not valid XML.*ends too early"),
    (changed(URDF, "</joint>", "</jiont>"), "line 14: not valid XML.*<joint> of line 9"),
    ("<sdf><model/></sdf>", "SDF file"),
    ("<robot/>", "has no <link>"),
    (changed(URDF, "0 0 0.3", "0 nan 0.3"), "line 11: joint 'shoulder'.*must be 3 numbers"),
    (changed(URDF, "0 0 0.3", "0 0 1e999"), "line 11: joint 'shoulder'.*must be finite"),
    (changed(URDF, "0 0 0.3", "0 0 0,3"), "line 11: joint 'shoulder'.*decimal point"),
    (changed(URDF, "0 0 0.3", "0 0.3"), "line 11: joint 'shoulder'.*must be 3 numbers"),
    (changed(URDF, "0 0 2", "0 0 0"), "line 9: joint 'shoulder': its axis is zero; give"),
    (changed(URDF, 'rpy="0.1', 'ryp="0.1'), "line 11.*no attribute 'ryp'; use 'xyz', 'rpy'"),
    (changed(URDF, "<origin", "<Origin"), "line 11.*lower case"),
    (changed(URDF, '<axis xyz="0 0 2"/>', "<origin/>"), "line 12.*two different <origin>"),
    (changed(URDF, 'parent link="fore"', 'parent link="Fore"'), "line 21.*did you mean 'fore'"),
    (changed(URDF, 'parent link="base"', 'parent link="hand"'), "line .*part of a cycle"),
    (changed(URDF, 'child link="tool0"', 'child link="upper"'), "'mount'.*closes a cycle"),
    (changed(URDF, '"-1.5" upper="2.5"', '"2.5" upper="-1.5"'), "'shoulder'.*swap them"),
    (changed(URDF, 'lower="-1.5"', 'lower="nan"'), "'shoulder'.*must be a number"),
    (changed(URDF, '"continuous"', '"revolute"'), "'wrist': it has no limits; add"),
    (changed(URDF, '"continuous"', '"floating"'), "'wrist': a floating.*with base 'hand'"),
    (changed(URDF, '"continuous"', '"ball"'), "unknown type 'ball'; use 'revolute'"),
    (changed(URDF, 'name="slide"', 'name="wrist"'), "already used at line 15"),
    (adding('<link name="fore"/>'), "already defined at line 6"),
    (changed(URDF, JOINTS[1], ""), "separate trees"),
    (changed(URDF, "<robot ", '<!DOCTYPE r [<!ENTITY a "b">]><robot '), "line 2: XML entities"),
    (changed(URDF, "<robot ", '<!DOCTYPE r SYSTEM "r.dtd"><robot '), "line 2: XML entities"),
    (adding("<a>" * 70 + "</a>" * 70), "nested deeper than the limit of 64"),
    (adding("<joint/>" * bounds.MAX_JOINTS), "limit of 10,000 joints"),
    (tree(*((f"a{i}", f"a{i + 1}", "continuous") for i in range(257))), "has 1 to 256"),
    ("\x7fELF\0\0\1", "not a text file"),
]


@pytest.mark.parametrize(("text", "message"), BROKEN, ids=[message for _, message in BROKEN])
def test_broken_files_name_the_file_the_place_and_the_remedy(tmp_path, text, message):
    (tmp_path / "arm.urdf").write_text(text, encoding="utf-8")
    with pytest.raises(DescriptionError, match=f"arm.urdf.*{message}"):
        load_urdf(tmp_path / "arm.urdf")


def test_files_that_cannot_be_read(tmp_path):
    with open(tmp_path / "huge.urdf", "wb") as file:
        file.truncate(bounds.MAX_FILE_BYTES + 1)
    (tmp_path / "cut.urdf").write_bytes(URDF.encode("utf-16")[:-1])
    for path, message in [
        (tmp_path / "huge.urdf", "limit of 32 MiB"),
        (tmp_path / "cut.urdf", "begins as UTF-16 but is damaged"),
        (tmp_path / "none.urdf", "cannot read .*none.urdf"),
        (tmp_path, "cannot read"),
        (None, "expected the path of a file"),
    ]:
        with pytest.raises(DescriptionError, match=message):
            load_urdf(path)


def test_text_is_never_run_as_xacro():
    with pytest.raises(DescriptionError, match="this is xacro"):
        parse_urdf(adding('<xacro:include filename="other.xacro"/>'))


def test_visuals_take_named_materials():
    robot = parse_robot(
        '<robot><material name="red"><color rgba="1 0 0 1"/></material><link name="a">'
        '<visual><origin xyz="0 0 1"/><geometry><cylinder radius=".1" length="2"/></geometry>'
        '<material name="red"/></visual>'
        '<visual><geometry><mesh filename="m.stl" scale="2 2 2"/></geometry></visual>'
        "</link></robot>"
    )
    assert [(v.link, v.shape, v.size, v.filename, v.rgba) for v in robot.visuals] == [
        ("a", "cylinder", (0.1, 2), None, (1, 0, 0, 1)),
        ("a", "mesh", (2, 2, 2), "m.stl", None),
    ]
    assert robot.visuals[0].origin[2, 3] == 1


def test_unknown_names_list_the_valid_ones():
    with pytest.raises(InputError, match=r"unknown joint 'elbow'.*'shoulder'"):
        link_poses(CLEAN.robot, CLEAN.base, {"elbow": 1.0})
    with pytest.raises(DescriptionError, match=r"'motoman_like', 'rrsr'"):
        bundled_path("../rrsr")
