"""The handles and the menu of the draggable target."""

import math

from geometry_msgs.msg import Quaternion, Vector3
from ik_geometric_interfaces.action import MoveToPose
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import InteractiveMarkerControl as Control
from visualization_msgs.msg import Marker, MenuEntry

MOVE_JOINTS, MOVE_LINE, STOP, RESET, _MOVES, _GUARD_ABOVE, _GUARD_BELOW, MOVE_AROUND = range(1, 9)
MOTIONS = {
    MOVE_JOINTS: MoveToPose.Goal.MOTION_JOINT,
    MOVE_LINE: MoveToPose.Goal.MOTION_LINE,
    MOVE_AROUND: MoveToPose.Goal.MOTION_AROUND,
}


def menu(is_checked: bool) -> list[MenuEntry]:
    """A menu opens with its first entry under the pointer, or near the screen's edge with another,
    and either button picks it. So the motions are in a submenu, between entries that do nothing."""
    return [
        MenuEntry(id=STOP, title="Stop the arm"),
        MenuEntry(
            id=_MOVES, title="Move here" + " (collisions are not checked)" * (not is_checked)
        ),
        MenuEntry(id=_GUARD_ABOVE, parent_id=_MOVES, title="Do not move"),
        MenuEntry(id=MOVE_JOINTS, parent_id=_MOVES, title="Move now, in joint space"),
        MenuEntry(id=MOVE_LINE, parent_id=_MOVES, title="Move now, in a straight line"),
        MenuEntry(id=MOVE_AROUND, parent_id=_MOVES, title="Move now, around obstacles"),
        MenuEntry(id=_GUARD_BELOW, parent_id=_MOVES, title="Do not move"),
        MenuEntry(id=RESET, title="Put the target back on the tip"),
    ]


def controls(size: float) -> list[Control]:
    ball = Marker(
        type=Marker.SPHERE,
        scale=Vector3(x=size / 4, y=size / 4, z=size / 4),
        color=ColorRGBA(r=0.1, g=0.7, b=0.9, a=0.8),
    )
    handles = [
        Control(name="ball", interaction_mode=Control.MOVE_3D, always_visible=True, markers=[ball])
    ]
    # A control acts along its own x axis, which these quarter turns put on x, y and z.
    for axis, turn_about in (("x", "x"), ("y", "z"), ("z", "y")):
        orientation = Quaternion(**{turn_about: math.sqrt(0.5), "w": math.sqrt(0.5)})
        for verb, mode in (("move", Control.MOVE_AXIS), ("turn", Control.ROTATE_AXIS)):
            name = f"{verb}_{axis}"
            handles.append(Control(name=name, orientation=orientation, interaction_mode=mode))
    return handles
