from concurrent.futures import ThreadPoolExecutor

import pytest
import xacro
from support.descriptions import ENCODINGS

from ik_geometric.description import xacro_file
from ik_geometric.description.packages import find_package
from ik_geometric.description.urdf import load_urdf
from ik_geometric.errors import DescriptionError


def document(body):
    namespace = 'xmlns:xacro="http://www.ros.org/wiki/xacro"'
    return f'\n<?xml version="1.0"?>\n<!-- 90° -->\n<robot name="r" {namespace}>{body}</robot>'


MACROS = document("""
<xacro:property name="sizes" value="${xacro.load_yaml('sizes.yaml')}"/>
<xacro:macro name="arm" params="prefix length">
  <link name="${prefix}tip">
    <visual><geometry><mesh filename="file://$(find no_such_meshes)/tip.stl"/></geometry></visual>
  </link>
  <joint name="${prefix}j" type="revolute">
    <parent link="base"/><child link="${prefix}tip"/>
    <origin xyz="${length} 0 ${sizes['height']}"/><limit lower="0" upper="${sizes['turn']}"/>
  </joint>
</xacro:macro>""")
MAIN = document("""
<xacro:arg name="prefix" default=""/><xacro:arg name="long" default="false"/>
<xacro:include filename="$(find arm_parts)/urdf/macro*.xacro"/>
<xacro:include filename="not_there.xacro" optional="true"/>
<link name="base"/>
<xacro:if value="$(arg long)"><xacro:arm prefix="$(arg prefix)" length="2"/></xacro:if>
<xacro:unless value="$(arg long)"><xacro:arm prefix="$(arg prefix)" length="1"/></xacro:unless>""")


@pytest.fixture(autouse=True)
def without_ros(monkeypatch):
    monkeypatch.delenv("AMENT_PREFIX_PATH", raising=False)
    monkeypatch.delenv("ROS_PACKAGE_PATH", raising=False)


@pytest.fixture
def source(tmp_path):
    """A workspace's src folder, deep enough that no other test's packages are its neighbours."""
    return tmp_path / "a" / "b" / "My Work [old]" / "src"


def package(folder, name, files=(), encoding="utf-8"):
    (folder / "urdf").mkdir(parents=True)
    (folder / "package.xml").write_text(f"<package><name>{name}</name></package>")
    for file, text in dict(files).items():
        (folder / "urdf" / file).write_bytes(text.encode(encoding))
    return folder


def cell(source, parts, encoding="utf-8"):
    sizes = "height: 0.5  # ±1 mm\nturn: !degrees 180\n"
    package(parts, "arm_parts", {"macros.xacro": MACROS, "sizes.yaml": sizes}, encoding)
    files = {"cell.xacro": MAIN, "sizes.yaml": sizes}
    return package(source / "cell", "cell", files, encoding) / "urdf" / "cell.xacro"


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_arguments_includes_and_a_neighbouring_package(source, encoding):
    path = cell(source, source / "vendor" / "arm_parts-main", encoding)
    assert load_urdf(path).home[:3, 3].tolist() == [1, 0, 0.5]
    model = load_urdf(path, xacro_args={"prefix": "left_", "long": True})
    assert (model.joint_names, model.home[0, 3]) == (("left_j",), 2)
    assert model.limits[0, 1] == pytest.approx(3.141592653589793)
    assert model.robot.visuals[0].filename == "package://no_such_meshes/tip.stl"
    assert "xacro" not in model.robot.text


def test_a_package_elsewhere_needs_a_search_path(source, tmp_path, monkeypatch):
    prefix = tmp_path / "install"
    path = cell(source, prefix / "share" / "arm_parts")
    with pytest.raises(
        DescriptionError, match=r"cell.xacro.*'arm_parts' was not found.*--package-path"
    ):
        load_urdf(path)
    assert load_urdf(path, package_paths=[prefix]).tip == "tip"
    for variable in ("AMENT_PREFIX_PATH", "ROS_PACKAGE_PATH"):
        with monkeypatch.context() as patch:
            patch.setenv(variable, str(prefix))
            assert load_urdf(path).tip == "tip"


def test_two_copies_of_a_package_are_not_chosen_between(source):
    first, _ = (package(source / folder, "parts") for folder in ("parts", "parts (copy)"))
    with pytest.raises(DescriptionError, match="several places"):
        find_package("parts", source / "arm.xacro")
    assert find_package("parts", source / "arm.xacro", [first]) == first
    assert find_package("parts", first / "urdf" / "arm.xacro") == first


def test_a_misspelt_argument_is_refused(source):
    with pytest.raises(DescriptionError, match="no argument 'lnog'; it takes 'prefix', 'long'"):
        load_urdf(cell(source, source / "parts"), xacro_args={"lnog": "true"})


def test_threads_keep_their_own_arguments_and_the_library_is_untouched(source):
    path = cell(source, source / "parts")
    with ThreadPoolExecutor(4) as pool:
        tips = list(pool.map(lambda p: load_urdf(path, xacro_args={"prefix": p}).tip, "abcdefgh"))
    assert tips == [f"{prefix}tip" for prefix in "abcdefgh"]
    assert xacro.parse.__module__ == "xacro"


DOUBLING = '<xacro:macro name="m0"><a/></xacro:macro>' + "".join(
    f'<xacro:macro name="m{i + 1}"><xacro:m{i}/><xacro:m{i}/></xacro:macro>' for i in range(40)
)
GROWING = '<xacro:property name="p0" value="text"/>' + "".join(
    f'<xacro:property name="p{i + 1}" value="${{p{i}}}${{p{i}}}"/>' for i in range(40)
)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ('<link name="$(arg name)"/><xacro:arg name="b" default="1"/>', "--arg name:=VALUE"),
        ("<xacro:gripper/>", "unknown macro name: xacro:gripper"),
        ('<joint name="${width}"/>', "'width' is not defined"),
        ('<xacro:include filename="gone.xacro"/>', "gone.xacro does not exist"),
        ('<xacro:include filename="$(find no_such_parts)/*.xacro"/>', "was not found"),
        ('<xacro:include filename="arm.xacro"/>', "form a cycle"),
        ('<xacro:include filename="entities.xacro"/>', "entities.xacro, line 1: XML entities"),
        ('<xacro:macro name="m"><xacro:m/></xacro:macro><xacro:m/>', "without end"),
        ('<xacro:macro name="arm"><link name="a"/></xacro:macro>', "file of the whole robot"),
        (DOUBLING + "<xacro:m40/>", "limit of 2,000 elements"),
        (GROWING + '<link name="${p40}"/>', "limit of 32 MiB"),
    ],
    ids=lambda value: value[-25:],
)
def test_faults_name_their_cause(tmp_path, monkeypatch, body, message):
    monkeypatch.setattr(xacro_file, "MAX_XACRO_ELEMENTS", 2000)
    (tmp_path / "entities.xacro").write_text('<!DOCTYPE r [<!ENTITY a "b">]><robot/>')
    (tmp_path / "arm.xacro").write_text(document(body), encoding="utf-8")
    with pytest.raises(DescriptionError, match=f"arm.xacro.*{message}"):
        load_urdf(tmp_path / "arm.xacro")
