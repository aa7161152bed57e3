"""Which of MoveIt's objects the scene has wrong, because a message about them was refused."""

from enum import Flag, auto

from moveit_msgs.msg import AttachedCollisionObject, CollisionObject

from ik_geometric.ros.scene.moveit_objects import Message, has_shapes, object_of


class Wrong(Flag):
    NOTHING = 0
    SHAPES = auto()
    POSE = auto()
    ATTACHMENT = auto()


class Misses:
    """A later message mends only what it states anew: a move brings back no lost shape."""

    def __init__(self) -> None:
        self._wrong: dict[str, Wrong] = {}

    @property
    def ids(self) -> list[str]:
        return [key for key, wrong in self._wrong.items() if wrong]

    def note_refused(self, message: Message) -> None:
        key = object_of(message).id
        self._wrong[key] = self._wrong.get(key, Wrong.NOTHING) | _concerns(message)

    def note_applied(self, message: Message) -> None:
        item = object_of(message)
        if item.operation == CollisionObject.APPEND:
            return
        is_attachment = isinstance(message, AttachedCollisionObject)
        for key in {item.id} & self._wrong.keys() if item.id else list(self._wrong):
            # A message about the world says nothing of an object that should be attached.
            if is_attachment or Wrong.ATTACHMENT not in self._wrong[key]:
                self._wrong[key] &= ~_concerns(message)

    def forget(self, key: str) -> None:
        self._wrong.pop(key, None)


def _concerns(message: Message) -> Wrong:
    item = object_of(message)
    if isinstance(message, AttachedCollisionObject):
        is_whole = has_shapes(item) and item.operation != CollisionObject.REMOVE
        return ~Wrong.NOTHING if is_whole else Wrong.ATTACHMENT
    return Wrong.POSE if item.operation == CollisionObject.MOVE else Wrong.SHAPES | Wrong.POSE
