"""MuJoCo's models, judged by MuJoCo's own kinematics and contacts."""

import pickle
import subprocess
import sys

import mujoco
import numpy as np
import pytest
import trimesh
from support.commands import run_json

from ik_geometric import Arm, Scene
from ik_geometric.description.meshes import mesh_path, read_mesh
from ik_geometric.description.urdf import parse_urdf
from ik_geometric.errors import DescriptionError, InputWarning

pytestmark = pytest.mark.filterwarnings("ignore::ik_geometric.errors.InputWarning")

CELL = """<mujoco model="cell">
<default><joint range="-150 150"/></default>
<asset><mesh name="wedge" scale="1 1 1.5" vertex="0 0 0 .2 0 0 0 .2 0 0 0 .15 .1 .1 .1"/></asset>
<worldbody>
  <geom name="floor" type="plane" size=".1 .1 .1" pos="9 0 0"/>
  <geom name="rail" type="capsule" size=".04" fromto="-.4 .35 .5 .4 .35 .5"/>
  <geom name="egg" type="ellipsoid" size=".1 .15 .25" pos="-.35 -.2 .3" euler="20 30 0"/>
  <geom name="ghost" size=".3" pos=".3 0 .6" contype="0" conaffinity="0"/>
  <geom name="curtain" type="box" size=".3 .01 .3" pos="0 -.3 .6" contype="2" conaffinity="2"/>
  <body name="block" pos=".3 -.2 .2" euler="0 0 40">
    <freejoint/><geom type="mesh" mesh="wedge"/>
  </body>
  <body name="stand" pos=".05 0 .1" euler="0 0 25">
    <geom type="cylinder" size=".06 .09"/>
    <body name="upper" pos="0 0 .25">
      <joint name="pan" axis="0 0 1" ref="30" limited="false"/>
      <joint name="lift" axis="0 1 0" pos=".02 0 .01" ref="-20"/>
      <geom name="bar" type="capsule" size=".03" fromto="0 0 0 0 0 .3"/>
      <body name="fore" pos="0 0 .3" euler="10 0 0">
        <joint name="elbow" axis="0 1 .1"/>
        <geom type="box" size=".03 .02 .1" pos="0 0 .1" contype="3"/>
        <body name="wrist" pos="0 0 .2">
          <joint name="bend" axis="0 1 0" ref="10" range="-50 60"/>
          <joint name="reach" type="slide" axis="0 0 1" ref=".02" range="0 .1"/>
          <geom type="mesh" mesh="wedge"/>
          <site name="tool" pos=".01 .02 .2" euler="0 45 10"/>
          <body name="finger" pos="0 0 .2">
            <joint name="jaw" type="slide" axis="1 0 0" ref=".08" range="0 .1"/>
            <geom size=".03"/>
          </body>
        </body>
      </body>
    </body>
  </body>
</worldbody>
<equality><joint name="gear" joint1="bend" joint2="elbow" polycoef=".1 .5 0 0 0"/></equality>
<contact><exclude body1="stand" body2="fore"/><pair geom1="curtain" geom2="bar"/></contact>
</mujoco>"""


def compiled(*changes):
    text = CELL
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return mujoco.MjModel.from_xml_string(text)


def postures(arm, count):
    return np.random.default_rng(0).uniform(*arm.limits.clip(-4, 4).T, (count, len(arm.limits)))


def posed(model, arm, q):
    data = mujoco.MjData(model)
    for name, value in zip(arm.joint_names, q, strict=True):
        data.joint(name).qpos = value
    data.joint("bend").qpos = np.radians(10) + 0.1 + 0.5 * data.joint("elbow").qpos
    mujoco.mj_forward(model, data)
    return data


def frame(element):
    return np.block([[element.xmat.reshape(3, 3), element.xpos[:, None]], [np.eye(4)[3]]])


@pytest.mark.parametrize("base", [None, "stand"])
def test_forward_kinematics_is_mujocos_and_so_is_that_of_the_urdf_for_ros(base):
    model = compiled()
    arm = Arm.from_mujoco(model, base, "tool")
    assert arm.joint_names == ("pan", "lift", "elbow", "reach")
    as_urdf = Arm(parse_urdf(arm.model.robot.text, base, "tool"))
    np.testing.assert_array_equal(as_urdf.limits, arm.limits)
    for q in postures(arm, 20):
        data = posed(model, arm, q)
        pose = np.linalg.inv(frame(data.body(base or "world"))) @ frame(data.site("tool"))
        np.testing.assert_allclose([arm.fk(q), as_urdf.fk(q)], [pose] * 2, rtol=0, atol=1e-12)


def test_a_followers_range_narrows_its_leaders():
    limits = Arm.from_mujoco(compiled(), tip="tool").limits
    elbow = (np.radians([-50, 60]) - np.radians(10) - 0.1) / 0.5
    np.testing.assert_allclose(
        limits, [[-np.inf, np.inf], np.radians([-150, 150]), elbow, [0, 0.1]]
    )


@pytest.mark.parametrize(
    ("equality", "joints"),
    [
        ('<joint joint1="lift" polycoef=".3 0 0 0 0"/>', ("pan", "elbow", "reach")),
        ('<joint joint1="bend" joint2="lift" polycoef="0 -2 0 0 0"/>', ("pan", "lift", "reach")),
        ('<joint joint1="bend" polycoef=".2 0 0 0 0"/>', ("pan", "lift", "reach")),
        ('<joint joint1="lift" active="false"/>', ("pan", "lift", "elbow", "reach")),
    ],
)
def test_each_active_equality_holds(equality, joints):
    model = compiled("</equality>", f"{equality}</equality>")
    arm, data = Arm.from_mujoco(model, tip="tool"), mujoco.MjData(model)
    assert arm.joint_names == joints
    q = postures(arm, 1)[0]
    values = dict(zip(joints, q, strict=True))
    for name in ("pan", "lift", "elbow", "bend", "reach"):
        joint = arm.model.robot.joints[name]
        if joint.moves:
            data.joint(name).qpos = joint.drive.multiplier * values[joint.drive.leader]
            data.joint(name).qpos += joint.drive.offset
        else:
            locked = {"lift": np.radians(-20) + 0.3, "bend": np.radians(10) + 0.2, "elbow": 0.2}
            data.joint(name).qpos = locked[name]
    mujoco.mj_forward(model, data)
    np.testing.assert_allclose(data.efc_pos[: data.ne], 0, atol=1e-12)
    np.testing.assert_allclose(arm.fk(q), frame(data.site("tool")), atol=1e-12)


@pytest.mark.parametrize("base", ["world", "stand"])
def test_contacts_are_mujocos_also_after_pickling(base):
    model = compiled()
    arm = Arm.from_mujoco(model, base, "tool")
    arm, scene = pickle.loads(pickle.dumps((arm, Scene(arm))))
    assert list(scene.objects) == ["floor", "rail", "egg", "curtain", "block"]
    assert scene.joints == {"jaw": 0.08}
    names = [model.body(geom.bodyid[0]).name for geom in map(model.geom, range(model.ngeom))]
    names = [model.geom(k).name if name == "world" else name for k, name in enumerate(names)]
    seen = set()
    for q in postures(arm, 500):
        ours = set(map(frozenset, scene.contacts(q)))
        contacts = posed(model, arm, q).contact
        theirs = {frozenset(names[geom] for geom in pair) for pair in contacts.geom}
        assert theirs <= ours
        # Only the polyhedron around the ellipsoid is larger than MuJoCo's shape.
        for pair in ours - theirs:
            (link,) = pair - {"egg"}
            geoms = names.index(link), names.index("egg")
            assert mujoco.mj_geomDistance(model, posed(model, arm, q), *geoms, 1, None) < 1e-3
        seen |= theirs
    assert frozenset().union(*seen) >= {*scene.objects, "stand", "finger"}
    assert {frozenset(["curtain", "fore"]), frozenset(["curtain", "upper"])} <= seen


def test_the_first_link_is_checked_against_a_fixed_base_as_in_mujoco():
    model = mujoco.MjModel.from_xml_string("""<mujoco><worldbody><body name="base">
      <geom size=".1" pos="1 0 0"/><body name="arm"><joint/><geom size=".1" pos="0 1 0"/></body>
    </body></worldbody></mujoco>""")
    scene = Scene(Arm.from_mujoco(model))
    assert scene.is_free([0])
    assert scene.contacts([-np.pi / 2]) == [("base", "arm")]


def test_the_margin_is_kept_from_the_world():
    arm = Arm.from_mujoco(compiled(), tip="tool")
    q = next(q for q in postures(arm, 100) if Scene(arm).is_free(q))
    gap = Scene(arm).distance(q)
    assert Scene(arm, margin=0.9 * gap).is_free(q)
    assert not Scene(arm, margin=1.1 * gap).is_free(q)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (".1 .5 0 0 0", ".1 .5 .2 0 0", "'bend'.*'gear', which is not linear"),
        (
            "<equality>",
            '<equality><connect name="rod" body1="fore" anchor="0 0 0"/>',
            "'rod'.*loop",
        ),
        ('<joint name="lift" axis="0 1 0"', '<joint name="lift" type="ball" range="0 9"', "ball"),
        ('euler="0 0 25">', 'euler="0 0 25"><freejoint name="cart"/>', "'cart'.*free"),
        ('<site name="tool"', '<body name="tool"/><site name="tool"', "'body:tool' or 'site:tool'"),
    ],
)
def test_what_cannot_be_in_a_chain_is_named(old, new, message):
    with pytest.raises(DescriptionError, match=message):
        Arm.from_mujoco(compiled(old, new), tip="tool")


def test_a_weld_to_a_mocap_target_binds_nothing_and_a_flange_site_is_the_tip():
    target = '<worldbody><body name="target" mocap="true"/>'
    weld = '<equality><weld body1="target" body2="wrist"/>'
    model = compiled("<worldbody>", target, "<equality>", weld, '"tool"', '"attachment_site"')
    assert Arm.from_mujoco(model).model.tip == "attachment_site"


def test_what_is_checked_otherwise_is_named(tmp_path):
    trimesh.creation.annulus(0.1, 0.2, 0.1).export(tmp_path / "ring.stl")
    assets = (
        f'<asset><mesh name="ring" file="{tmp_path}/ring.stl"/>'
        '<hfield name="h" nrow="2" ncol="3" size="1 1 .2 .1" elevation="0 1 0 0 1 0"/>'
    )
    world = (
        '<worldbody><geom name="hoop" type="mesh" mesh="ring" pos="0 0 2"/>'
        '<geom name="dune" type="hfield" hfield="h" pos="3 0 0"/>'
        '<flexcomp name="rope" type="grid" dim="1" count="3 1 1" spacing=".1 .1 .1" pos="0 3 1">'
        '<edge equality="true"/></flexcomp>'
    )
    tendon = (
        '<tendon><fixed name="cable" range="0 1"><joint joint="lift" coef="1"/></fixed></tendon>'
    )
    model = compiled("<asset>", assets, "<worldbody>", world, "<contact>", f"{tendon}<contact>")
    with pytest.warns(InputWarning, match="tendon 'cable'.*'lift'"):
        arm = Arm.from_mujoco(model, tip="tool")
    with pytest.warns(InputWarning) as caught:
        scene = Scene(arm)
    words = " ".join(str(each.message) for each in caught)
    assert all(word in words for word in ("convex hull", "'hoop'", "'dune'", "'egg'", "'rope'"))
    assert scene.objects["dune"].mesh.vertices[:, 2].max() == pytest.approx(0.2)


def test_a_mesh_gets_a_file_for_programs_that_need_one():
    robot = Arm.from_mujoco(compiled(), tip="tool").model.robot
    (shape,) = (each for each in robot.collisions if each.mesh)
    saved = trimesh.Trimesh(*read_mesh(mesh_path(robot, shape.filename)))
    assert saved.volume == pytest.approx(trimesh.Trimesh(*shape.mesh).volume)
    assert saved.volume > 0


def test_files_and_commands(tmp_path):
    (tmp_path / "cell.xml").write_text(CELL)
    file = tmp_path / "scene.xml"
    file.write_text(
        '<?xml version="1.0"?>\n<!-- a -->\n<mujoco><include file="cell.xml"/></mujoco>'
    )
    assert "floor" in run_json("info --tip tool --self-collision", file)["collisions"]["objects"]
    mujoco.mj_saveModel(compiled(), str(tmp_path / "cell.mjb"))
    assert Arm.from_file(tmp_path / "cell.mjb", tip="fore").joint_names == ("pan", "lift", "elbow")
    file.write_text('<mujoco><include file="lost.xml"/></mujoco>')
    with pytest.raises(DescriptionError, match=r"scene.xml: MuJoCo cannot compile it.*lost.xml"):
        Arm.from_file(file)


def test_without_the_extra_pickles_open_and_files_say_how_to_get_it(tmp_path):
    (tmp_path / "cell.xml").write_text(CELL)
    (tmp_path / "arm.pickle").write_bytes(pickle.dumps(Arm.from_mujoco(compiled(), tip="tool")))
    code = """if True:
        import pickle, sys
        sys.modules["mujoco"] = None
        from ik_geometric import Arm
        print(pickle.load(open("arm.pickle", "rb")).model.tip)
        Arm.from_file("cell.xml")
    """
    run = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert run.stdout == "tool\n"
    assert "pip install 'ik_geometric[mujoco]'" in run.stderr
