"""A job's steps, grouped into visits and checked against each other and the scene."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.collision.scene import Scene
from ik_geometric.errors import InputError
from ik_geometric.files.text import listed, quoted, suggestion
from ik_geometric.geometry.poses import inverted
from ik_geometric.motion.cartesian.legs import Leg, require_circle
from ik_geometric.motion.jobs.gripping import Gripper
from ik_geometric.motion.jobs.steps import Arc, Line, Move, Pick, Place, Step, step_in_words
from ik_geometric.motion.planning.goals import joints_or_pose

if TYPE_CHECKING:
    from ik_geometric.arm import Arm


@dataclass(eq=False)
class Visit:
    """A posture to go to, and the lines and arcs that follow from there.

    A visit has one or more *variants*: the grasps of a Pick, or the poses of a Place. While an
    object is held, the tip's pose depends on the grasp too.

    Attributes:
        step: The index of `target` among the steps.
        target: None for the first visit, which is to the job's start.
        tips: (grasps, variants, 4, 4), poses of the tip. None for a visit to `joints`.
        joints: (k, n), postures of which any will do.
        held_since: The index of the visit whose grasp is held on arriving here, if any.
        fingers: Where the gripper's joints go here.
        sketch: The scene as far as it is the same whatever was chosen before. It lacks the objects
            that the job has moved.
        legs: The lines and arcs, which are the steps that follow `target`.
    """

    step: int
    target: Move | Pick | Place | None
    tips: Floats | None = None
    joints: Floats | None = None
    held_since: int | None = None
    fingers: dict[str, float] = field(default_factory=dict)
    sketch: Scene | None = None
    legs: list[Leg] = field(default_factory=list)

    @property
    def variants(self) -> int:
        return 1 if self.tips is None else self.tips.shape[1]

    @property
    def first_leg_step(self) -> int:
        return 0 if self.target is None else self.step + 1

    @property
    def max_tilt(self) -> float | None:
        """Of the free move to here."""
        return self.target.max_tilt if isinstance(self.target, Move | Place) else None


def checked_steps(steps: Iterable[Step]) -> tuple[Step, ...]:
    """A caller's `steps` argument."""
    if not isinstance(steps, Iterable) or not (given := tuple(steps)):
        raise InputError("steps must be a list of one or more of Move, Line, Arc, Pick and Place")
    for index, step in enumerate(given):
        if not isinstance(step, Step):
            kind = type(step).__name__
            raise InputError(f"step {index + 1} is a {kind}, not a Move, Line, Arc, Pick or Place")
    return given


class StepError(InputError):
    """A step that makes no sense where it stands. `step` is its index."""

    step = 0


@contextmanager
def blaming(index: int, step: Step) -> Iterator[None]:
    """Bad input within this block is put down to that step."""
    try:
        yield
    except InputError as error:
        blamed = StepError(f"{step_in_words(index, step)}: {error}")
        blamed.step = index
        raise blamed from None


def visits_of(
    arm: Arm, start: Floats, steps: tuple[Step, ...], scene: Scene | None, gripper: Gripper
) -> list[Visit]:
    """The first is to the start, and each other one to a Move, a Pick or a Place."""
    reader = _Reader(arm, start, scene, gripper)
    for index, step in enumerate(steps):
        with blaming(index, step):
            reader.read(index, step)
    return reader.visits


class _Reader:
    """Follows what is held and where things lie, step by step."""

    def __init__(self, arm: Arm, start: Floats, scene: Scene | None, gripper: Gripper) -> None:
        self.visits = [Visit(0, None, joints=start[None])]
        self._arm = arm
        self._start = start
        self._scene = scene
        self._gripper = gripper
        self._sketch = scene
        self._held_since: int | None = None
        self._open_fingers: dict[str, float] = {}  # as they were before the last Pick
        # For each object that the job has moved: where it may lie, or its poses in the tip's frame.
        self._laid: dict[str, Floats] = {}
        self._carried: dict[str, Floats] = {}

    def read(self, index: int, step: Step) -> None:
        if isinstance(step, Line | Arc):
            self._add_leg(step)
            return
        visit = Visit(index, step, held_since=self._held_since, sketch=self._sketch)
        if isinstance(step, Move):
            self._read_move(visit, step)
        elif isinstance(step, Pick):
            self._read_pick(visit, step)
        else:
            self._read_place(visit, step)
        self.visits.append(visit)

    def _add_leg(self, step: Line | Arc) -> None:
        legs = self.visits[-1].legs
        pose = np.asarray(step.pose)
        via = np.asarray(step.via) if isinstance(step, Arc) else None
        if via is not None and legs:
            require_circle(legs[-1].pose[:3, 3], via, pose[:3, 3])
        legs.append(Leg(pose, via, step.blend, step.tool_speed))

    def _read_move(self, visit: Visit, move: Move) -> None:
        if move.max_tilt is not None and self._scene is None:
            raise InputError("max_tilt needs the planner, so give a scene, such as Scene(arm)")
        goal = joints_or_pose(move.goal, len(self._start))
        if goal.pose is None:
            visit.joints = goal.rows
        else:
            visit.tips = goal.pose[None, None]

    def _read_pick(self, visit: Visit, pick: Pick) -> None:
        scene = self._scene_with(pick.name)
        if self._carried:
            raise InputError(f"the gripper still holds {listed(self._carried)}; Place that first")
        if pick.name not in self._laid and scene.objects[pick.name].link is not None:
            raise InputError(f"{quoted(pick.name)} is attached to the robot already")
        lying = self._laid.get(pick.name, scene.objects[pick.name].pose[None])
        if len(lying) > 1:
            raise InputError("its grasps cannot suit each of the poses of its Place; give that one")
        grasps = np.asarray(pick.grasps)
        visit.tips = grasps[None]
        visit.fingers = dict(pick.fingers or {})
        self._carried[pick.name] = np.linalg.inv(grasps) @ lying[0]
        self._held_since = len(self.visits)
        before = self._sketch_without(visit, pick.name)
        self._open_fingers = {joint: before[joint] for joint in visit.fingers if joint in before}

    def _read_place(self, visit: Visit, place: Place) -> None:
        scene = self._scene_with(place.name)
        if self._carried and place.name not in self._carried:
            raise InputError(f"the gripper holds {listed(self._carried)}, not {quoted(place.name)}")
        if self._carried:
            in_tip = self._carried.pop(place.name)
        elif place.name in self._laid or scene.objects[place.name].link is None:
            raise InputError(f"{quoted(place.name)} is not held; Pick it first, or attach it")
        else:
            in_tip = self._attached_pose(scene, place.name)[None]
        poses = np.asarray(place.poses)
        visit.tips = poses[None] @ np.linalg.inv(in_tip)[:, None]
        visit.fingers = dict(self._open_fingers if place.fingers is None else place.fingers)
        self._laid[place.name] = poses
        self._held_since = None
        self._open_fingers = {}
        self._sketch_without(visit, place.name)

    def _attached_pose(self, scene: Scene, name: str) -> Floats:
        """In the tip's frame, for an object that is held as the job begins."""
        if (link := scene.objects[name].link) not in self._gripper.links:
            raise InputError(f"{quoted(name)} is on {quoted(link)}, which does not move as the tip")
        released = scene.copy()
        released.detach(name, self._start)
        return np.asarray(inverted(self._arm.fk(self._start)) @ released.objects[name].pose)

    def _scene_with(self, name: str) -> Scene:
        if self._scene is None:
            raise InputError(f"give a scene that holds {quoted(name)}")
        if name not in (names := self._scene.objects):
            there = f"it has {listed(names)}" if names else "it has none"
            raise InputError(f"the scene has no such object{suggestion(name, names)}; {there}")
        return self._scene

    def _sketch_without(self, visit: Visit, name: str) -> dict[str, float]:
        """Take the object out of the sketch, then move the fingers. Returns where these were."""
        assert self._sketch is not None
        visit.sketch = self._sketch.copy()
        if name in visit.sketch.objects:
            visit.sketch.remove(name)
        self._sketch = visit.sketch.copy()
        self._sketch.set_joints(visit.fingers)
        return visit.sketch.joints
