import pytest
from support.descriptions import URDF, changed

from ik_geometric.description.urdf import parse_robot


def with_collision(inside):
    link = f'<link name="upper"><collision>{inside}</collision></link>'
    return parse_robot(changed(URDF, '<link name="upper"/>', link))


@pytest.mark.parametrize(
    ("shape", "size"),
    [
        ('box size="1 2 3"', (1, 2, 3)),
        ('cylinder radius="1" length="2"', (1, 2)),
        ('capsule radius="1" length="2"', (1, 2)),
        ('sphere radius="2"', (2,)),
        ('mesh filename="a.stl" scale="1 -1 2"', (1, -1, 2)),
    ],
)
def test_collision_shapes(shape, size):
    robot = with_collision(f'<origin xyz="0 0 0.5"/><geometry><{shape}/></geometry>')
    (found,) = robot.collisions
    assert (found.link, found.shape, found.size) == ("upper", shape.split()[0], size)
    assert found.origin[2, 3] == 0.5
    assert not robot.collision_faults


@pytest.mark.parametrize(
    ("inside", "problem"),
    [
        ("", "no shape"),
        ('<geometry><cone radius="1"/></geometry>', "'cone' is unknown"),
        ('<geometry><box size="1 2"/></geometry>', "3 numbers"),
        ('<geometry><cylinder radius="1"/></geometry>', "needs length"),
        ('<geometry><sphere radius="-1"/></geometry>', "negative"),
        ('<geometry><sphere radius="1"/><sphere radius="2"/></geometry>', "several shapes"),
        ('<origin xzy="1 0 0"/><geometry><sphere radius="1"/></geometry>', "no attribute 'xzy'"),
    ],
)
def test_a_faulty_collision_is_recorded_and_the_robot_loads(inside, problem):
    robot = with_collision(inside)
    ((link, fault),) = robot.collision_faults
    assert link == "upper"
    assert problem in fault and "'upper'" in fault and "line" in fault
    assert not robot.collisions
