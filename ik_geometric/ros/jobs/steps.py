"""From JobStep messages to the steps of the library."""

import numpy as np
from geometry_msgs.msg import Pose
from ik_geometric_interfaces.msg import JobStep

from ik_geometric.arrays import Floats
from ik_geometric.errors import InputError
from ik_geometric.files.text import listed
from ik_geometric.motion import Arc, Line, Move, Pick, Place
from ik_geometric.motion.jobs.steps import Step
from ik_geometric.ros.state.served_arm import ServedArm
from ik_geometric.ros.state.workcell import Workcell

_GRIPPING = {"name", "fingers", "approach", "retreat"}
# By kind: its name, and the fields that it honours beside `kind`, `header` and `poses`.
_KINDS = {
    JobStep.MOVE: ("MOVE", {"joints", "blend", "max_tilt"}),
    JobStep.LINE: ("LINE", {"blend", "tool_speed"}),
    JobStep.ARC: ("ARC", {"via", "blend", "tool_speed"}),
    JobStep.PICK: ("PICK", _GRIPPING),
    JobStep.PLACE: ("PLACE", _GRIPPING | {"max_tilt"}),
}
_OPTIONAL = sorted(set.union(*(fields for _, fields in _KINDS.values())))
_UNSET = JobStep()


def step_of(message: JobStep, workcell: Workcell, served: ServedArm) -> Step:
    """With its poses in the base frame. Raises InputError or Refusal."""
    _refuse_unhonoured_fields(message)
    poses = workcell.targets(served, message.header, message.poses)
    max_tilt = message.max_tilt or None
    tool_speed = message.tool_speed or None
    if message.kind == JobStep.MOVE:
        return Move(_goal_of(message, poses, served), message.blend, max_tilt)
    if message.kind == JobStep.LINE:
        return Line(_only(poses), message.blend, tool_speed)
    if message.kind == JobStep.ARC:
        via = workcell.targets(served, message.header, [Pose(position=message.via)])[0, :3, 3]
        return Arc(via, _only(poses), message.blend, tool_speed)
    fingers = _fingers_of(message, served)
    if message.kind == JobStep.PICK:
        return Pick(message.name, poses, fingers, message.approach, message.retreat)
    return Place(message.name, poses, fingers, message.approach, message.retreat, max_tilt)


def _refuse_unhonoured_fields(message: JobStep) -> None:
    if message.kind not in _KINDS:
        raise InputError(f"kind is {message.kind}; JobStep names the values 0 to 4")
    kind, honoured = _KINDS[message.kind]
    given = (name for name in _OPTIONAL if getattr(message, name) != getattr(_UNSET, name))
    if unhonoured := [name for name in given if name not in honoured]:
        raise InputError(f"a {kind} does not take {listed(unhonoured)}")


def _only(poses: Floats) -> Floats:
    if len(poses) != 1:
        raise InputError(f"it takes one pose, not {len(poses)}")
    return np.asarray(poses[0])


def _goal_of(message: JobStep, poses: Floats, served: ServedArm) -> Floats:
    joints = served.values_of(message.joints, "joints")
    if not joints:
        return _only(poses)
    if len(poses):
        raise InputError("a MOVE takes a pose or joints, not both")
    if missing := [name for name in served.joint_names if name not in joints]:
        raise InputError(f"joints lacks {listed(missing)}")
    return served.in_order(joints)


def _fingers_of(message: JobStep, served: ServedArm) -> dict[str, float] | None:
    fingers = message.fingers
    if fingers.position and not fingers.name:
        raise InputError("fingers needs the names of its joints")
    if not all(0 <= effort < np.inf for effort in fingers.effort):
        raise InputError("the effort of fingers must be finite and not negative")
    return served.values_of(fingers, "fingers") or None
