"""Obstacles as messages."""

import numpy as np
from ik_geometric_interfaces.msg import SceneChange, Status
from ik_geometric_interfaces.srv import UpdateScene
from shape_msgs.msg import SolidPrimitive
from support.ros_rig import shifted, stamped


def at(x=0.0, y=0.0, z=0.0, frame=""):
    return stamped(shifted(np.eye(4), x, y, z), frame)


def sphere(radius):
    return SolidPrimitive(type=SolidPrimitive.SPHERE, dimensions=[radius])


def ball(name, centre, radius=0.05, frame="", **fields):
    return SceneChange(name=name, pose=at(*centre, frame), primitive=sphere(radius), **fields)


def update(rig, *changes):
    """The names of the obstacles afterwards."""
    reply = rig.call(UpdateScene.Request(changes=changes))
    assert reply.status == Status.OK, reply.message
    return list(reply.obstacles)


def empty(rig):
    update(rig, SceneChange(operation=SceneChange.REMOVE_ALL))
