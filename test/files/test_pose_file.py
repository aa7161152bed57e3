import numpy as np
import pytest
from scipy.linalg import expm
from support.descriptions import ENCODINGS, changed

from ik_geometric.errors import InputError
from ik_geometric.files.pose_file import BLOCK, PoseFormat, read_poses

# A quarter turn about z, and a half turn about x.
POSES = np.array(
    [
        [[0, -1, 0, 1.2505], [1, 0, 0, -0.25], [0, 0, 1, 0.4], [0, 0, 0, 1]],
        [[1, 0, 0, 0.5], [0, -1, 0, 0], [0, 0, -1, 0.125], [0, 0, 0, 1]],
    ]
)
ROWS = "1.2505,-0.25,0.4,0,0,0.707,0.707\n0.5,0,0.125,1,0,0,0\n"
HEADER = "x,y,z,qx,qy,qz,qw\n"
TABLE = HEADER + ROWS
MM_ROWS = "1250.5,-250,400,0,0,90\n500,0,125,180,0,0\n"
MM = PoseFormat(1e-3, np.pi / 180)
NAMED = PoseFormat(headings=HEADER.strip().split(","))


@pytest.fixture
def read(tmp_path):
    def read(content, form=None):
        path = tmp_path / "poses.dat"
        with path.open("wb") as file:
            if isinstance(content, np.ndarray):
                np.save(file, content)
            else:
                file.write(content.encode() if isinstance(content, str) else content)
        return np.concatenate([block.poses for block in read_poses(path, form)])

    return read


SAME_POSES = {
    "clean": TABLE,
    "semicolons": TABLE.replace(",", ";"),
    "decimal commas": TABLE.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": TABLE.replace(",", "\t").replace(".", ","),
    "quoted decimal commas": HEADER
    + '"1,2505","-0,25","0,4",0,0,"0,707","0,707"\n"0,5",0,"0,125",1,0,0,0',
    "savetxt": "# " + TABLE.replace(",", "  "),
    "title": "sep=,\nTargets for x, y, z\nExported 19 12 2026\n\n" + TABLE,
    "empty rows and comments": HEADER + "\n,,,\n#first\n" + ROWS.replace("\n", "\n \n"),
    "case and spaces": TABLE.upper().replace(",", " , "),
    "order and extras": "qw,note,z,y,x,qz,qy,qx,\n"
    '0.707,"a, b\nc",0.4,-0.25,1.2505,0.707,0,0,\n0,,0.125,0,0.5,0,0,1,\n',
    "joined files": HEADER + ROWS.replace("\n", "\n\ufeff" + HEADER, 1),
    "ros names": ",".join(
        [f"field.pose.position.{c}" for c in "xyz"] + [f"pose.orientation.{c}" for c in "xyzw"]
    )
    + f"\n{ROWS}",
    "units": "X (mm),y_mm,Z in mm,Roll [°],pitch/deg,yaw (degrees)\n" + MM_ROWS,
    "row of units": "x,y,z,roll,pitch,yaw\nmm,mm,mm,deg,deg,deg\n" + MM_ROWS,
    "thousands": "x_mm;y_mm;z_mm;roll°;pitch°;yaw°\n1.250,5;-250;400;0;0;90\n500;0;125;180;0;0",
    "matrix": "x,y,z,r11,r12,r13,r21,r22,r23,r31,r32,r33\n"
    + "\n".join(",".join(map(str, [*p[:3, 3], *p[:3, :3].ravel()])) for p in POSES),
    **{name: ("Größe\r\n" + TABLE.replace("\n", "\r\n")).encode(name) for name in ENCODINGS},
    "array": POSES,
    "fortran array": np.asfortranarray(POSES.astype(">f8")),
}


@pytest.mark.parametrize("content", SAME_POSES.values(), ids=SAME_POSES)
def test_tables_as_people_save_them(read, content):
    np.testing.assert_allclose(read(content), POSES, rtol=0, atol=1e-14)


@pytest.mark.parametrize(
    ("content", "form"),
    [
        ("x,y,z,roll,pitch,yaw\n" + MM_ROWS, MM),
        ("x (m),y (m),z (m),qx,qy,qz,qw\n" + ROWS, MM),
        (ROWS, NAMED),
        ("x,y,z,q1,q2,q3,q4\n" + ROWS, NAMED),
        (np.loadtxt(ROWS.splitlines(), delimiter=","), NAMED),
    ],
)
def test_the_caller_supplies_what_the_file_leaves_out(read, content, form):
    np.testing.assert_allclose(read(content, form), POSES, rtol=0, atol=1e-14)


BROKEN = [
    ("", "it is empty"),
    (HEADER, "holds no poses"),
    (ROWS, "never guessed"),
    (ROWS + TABLE, "never guessed"),
    ("x,y,z,q0,q1,q2,q3\n" + ROWS, "line 1: .*x-y-z-w or w-x-y-z"),
    ("x,y,z,x,y,z,w\n" + ROWS, "line 1: .*qx"),
    ("x,y,z,rx,ry,rz\n" + MM_ROWS, "makers mean different angles"),
    ("x,y,z\n1,2,3", "--position-only"),
    ("x,y,z,qx,qy,qz,qw,roll,pitch,yaw\n" + ROWS, "given twice"),
    ("x,y,z,qx,qy,qz,qw,x\n" + ROWS, "more than one column means 'x'"),
    (changed(TABLE, "x,y", "x (mm),y"), "only some of"),
    (changed(TABLE, "x,y", "x (ft),y"), "unknown unit 'ft'"),
    ("x,y,z,roll,pitch,yaw\n" + MM_ROWS, "line 2: .*--degrees"),
    (changed(TABLE, "0.125", "NaN"), "line 3: z is 'NaN', not a number"),
    (changed(TABLE, "0.125", "1e999"), "line 3: .*infinite"),
    (changed(TABLE, "0.125", ""), "line 3: z is empty"),
    (changed(TABLE, "0.125", "0,125"), "line 3: the row has 8 cells"),
    (changed(TABLE, "0.125", '"0,125"'), "line 3: .*one decimal mark"),
    (changed(TABLE, "0.125", '"0.125'), "line 3: the quotes"),
    (TABLE[:-5], "line 3: qz is empty"),
    (changed(TABLE, "1,0,0,0", "0,0,0,0"), "line 3: the quaternion's length"),
    ('x_mm,y_mm,z_mm,qx,qy,qz,qw\n"1,250",0,0,0,0,0,1', "line 2: .*decimals or thousands"),
    ("x_mm;y_mm;z_mm;qx;qy;qz;qw\n1.250;0;0;0;0;0;1", "line 2: .*decimals or thousands"),
    ("id,x,y,z,roll,pitch,yaw\na,1,1,1,0,0,0\nTotal,1,1,1,0,0,0", "line 3: .*sums up"),
    (TABLE + "1" * 200_000, "line 4: longer than the limit"),
    (b"PK\x03\x04....", "save the poses as CSV"),
    (b"\xd0\xcf\x11\xe0....", "an .xls workbook"),
    ("x,y,z,dir_x,dir_y,dir_z\n1,2,3,0,0,0", "line 2: the direction is zero"),
    (np.zeros((3, 7)), r"shape \(3, 7\).*never guessed"),
    (np.zeros((0, 4, 4)), "holds no poses"),
    (POSES.transpose(0, 2, 1), "pose 0: .*transposed"),
    (np.array([POSES[0], np.diag([2, 2, 2, 1])]), "pose 1: .*must be a rotation"),
    (np.array([POSES[0], POSES[1] * np.nan]), "pose 1: .*NaN"),
    (POSES.astype(complex), "holds complex128"),
    (np.array([{}]), "not an array of numbers"),
]


@pytest.mark.parametrize(("content", "message"), BROKEN, ids=[message for _, message in BROKEN])
def test_broken_or_ambiguous_tables_name_the_cause(read, content, message):
    with pytest.raises(InputError, match=f"poses.dat.*{message}"):
        read(content)


def test_a_long_table_comes_in_blocks_before_its_end_is_read(tmp_path):
    rows = "".join(f"p{i},{i},0,0\n" for i in range(2 * BLOCK))
    (tmp_path / "long.csv").write_text(f"name,x,y,z\n{rows}broken")
    blocks = read_poses(tmp_path / "long.csv", PoseFormat(position_only=True))
    first, second = next(blocks), next(blocks)
    assert (second.labels[0], second.poses[0, 0, 3]) == (f"p{BLOCK}", BLOCK)
    assert 0 < first.progress < second.progress <= 1
    with pytest.raises(InputError, match=f"line {2 * BLOCK + 2}"):
        next(blocks)


def turn(axis, degrees):
    return expm(np.cross(np.eye(3), np.radians(degrees) * np.array(axis)))


ZYX = turn((0, 0, 1), 30) @ turn((0, 1, 0), -20) @ turn((1, 0, 0), 110)


@pytest.mark.parametrize(
    ("convention", "header", "angles", "rotation"),
    [
        ("kuka", "A,B,C", "30,-20,110", ZYX),
        ("FANUC", "W,P,R", "110,-20,30", ZYX),
        ("ur", "RX,RY,RZ", "0,1.2,-1.6", turn((0, 0.6, -0.8), np.degrees(2))),
        ("ur", "rx [°],ry [°],rz [°]", "0,60,-80", turn((0, 0.6, -0.8), 100)),
        ("kuka", "A (rad),B (rad),C (rad)", "1,0,0", turn((0, 0, 1), np.degrees(1))),
    ],
)
@pytest.mark.parametrize("angle", [1.0, np.pi / 180])
def test_makers_angles_keep_their_own_unit(read, convention, header, angles, rotation, angle):
    table = f"X,Y,Z,{header}\n500,0,125,{angles}"
    (pose,) = read(table, PoseFormat(1e-3, angle, convention=convention))
    np.testing.assert_allclose(pose[:3], np.column_stack([rotation, [0.5, 0, 0.125]]), atol=1e-14)
    with pytest.raises(InputError, match="--convention kuka, fanuc or ur"):
        read(table)


@pytest.mark.parametrize(
    ("convention", "message"),
    [("kuka", "no column is called 'c', 'b', 'a'"), ("ur", r"rx \(deg\)"), ("abc", "use 'kuka'")],
)
def test_a_convention_that_does_not_fit(read, convention, message):
    with pytest.raises(InputError, match=message):
        read("x,y,z,rx,ry,rz\n" + MM_ROWS, PoseFormat(convention=convention))
