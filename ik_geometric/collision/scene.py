"""`Scene`: a robot's own shapes, and what is around it."""

from __future__ import annotations

import threading
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Bools, Floats, as_finite
from ik_geometric.collision import objects
from ik_geometric.collision.checking.postures import clearances
from ik_geometric.collision.checking.sweeps import contact_along
from ik_geometric.collision.checking.world import Gaps
from ik_geometric.collision.coverage import Coverage
from ik_geometric.collision.described import furnish, starting_joints
from ik_geometric.collision.objects import SceneObject
from ik_geometric.collision.robot.cache import collision_model
from ik_geometric.collision.robot.joints import has_same_axes, held_joints
from ik_geometric.collision.robot.model import CollisionModel
from ik_geometric.collision.snapshot import Pair, Snapshot
from ik_geometric.description.meshes import Mesh
from ik_geometric.description.model import Model
from ik_geometric.description.sources import robot_of
from ik_geometric.description.srdf import disabled_pairs
from ik_geometric.errors import DescriptionError, InputError
from ik_geometric.files.text import FilePath, listed, quoted, suggestion
from ik_geometric.geometry.poses import inverted
from ik_geometric.kinematics.link_tree import LinkTree
from ik_geometric.simd.deferred import compile_deferred
from ik_geometric.solvers.arguments import joint_rows

if TYPE_CHECKING:
    from ik_geometric.arm import Arm


class Scene:
    """The `<collision>` geometry of the whole robot, among obstacles. It is no safety system.

    Metres and radians, in the arm's base frame. `srdf` is a file or its text. `margin` is the
    distance to keep from obstacles. `joints` holds those outside the chain, which otherwise rest
    at zero within their limits. Threads can query a scene while it is updated, and it pickles.
    """

    def __init__(
        self,
        arm: Arm,
        srdf: FilePath | None = None,
        margin: float = 0.0,
        joints: Mapping[str, float] | None = None,
    ) -> None:
        if not isinstance(model := getattr(arm, "model", None), Model):
            raise InputError(f"a Scene is made from an Arm, not from a {type(arm).__name__}")
        self.model, self._robot = model, robot_of(model)
        self._disabled = set() if srdf is None else disabled_pairs(srdf, self._robot)
        self._lock, self._objects = threading.Lock(), dict[str, SceneObject]()
        self._base = Snapshot(*self._posed(joints), _checked_margin(margin), {}, frozenset())
        self._snapshot: Snapshot | None = None
        furnish(self, self._robot)

    @classmethod
    def from_file(cls, arm: Arm, path: FilePath, srdf: FilePath | None = None) -> Scene:
        """A scene file in YAML. An `srdf` that is given replaces the file's."""
        from ik_geometric.collision.scene_file import load_scene

        return load_scene(cls, arm, path, srdf)

    @staticmethod
    def checked(scene: object) -> Scene:
        if not isinstance(scene, Scene):
            raise InputError(f"scene must be a Scene, such as Scene(arm), not {quoted(scene)}")
        return scene

    def _posed(self, joints: Mapping[str, float] | None) -> tuple[CollisionModel, LinkTree]:
        model, robot = self.model, self._robot
        held = starting_joints(robot, model.joint_names) | held_joints(robot, model, joints)
        links = LinkTree(robot, model.base, model.joint_names, held)
        if not robot.collision_faults and not any(links.bodies[g.link] for g in robot.collisions):
            raise DescriptionError(
                f"in {quoted(model.name)}, no link that moves has a <collision> element, so "
                "nothing could be checked. That takes a URDF which has them"
            )
        return collision_model(model, robot, links, self._disabled), links

    def add_box(self, name: str, size: ArrayLike, pose: ArrayLike) -> None:
        """Full sizes, and the 4x4 pose of the centre. An object of the same name is replaced."""
        self.add(objects.box(name, size, pose))

    def add_cylinder(self, name: str, radius: float, length: float, pose: ArrayLike) -> None:
        """Along the z axis of its pose."""
        self.add(objects.cylinder(name, radius, length, pose))

    def add_sphere(self, name: str, radius: float, centre: ArrayLike) -> None:
        self.add(objects.sphere(name, radius, centre))

    def add_mesh(
        self,
        name: str,
        path: FilePath | Mesh,
        pose: ArrayLike,
        scale: ArrayLike = 1.0,
        gltf_up: str | None = None,
    ) -> None:
        """A file, or (vertices, faces). A closed mesh is solid, and an open one a surface.

        `gltf_up` is "y" or "z", the axis that is up in a glTF file; by default the arm's choice.
        """
        self.add(objects.mesh(name, path, pose, scale, gltf_up or self._robot.gltf_up))

    def add_points(self, name: str, points: ArrayLike, radius: float) -> None:
        """A ball of this radius at each of the points (N, 3)."""
        self.add(objects.points(name, points, radius))

    def add(self, item: SceneObject) -> None:
        """Such as one of another scene's `objects`."""
        if not isinstance(item.name, str) or not item.name.strip():
            raise InputError(f"an object's name must be some text, not {quoted(item.name)}")
        if item.link is not None:
            _require("link", item.link, self._robot.links)
        with self._updating():
            if len(self._objects) >= objects.MAX_OBJECTS and item.name not in self._objects:
                raise InputError(f"a scene holds {objects.MAX_OBJECTS:,} objects; use a cloud")
            self._objects[item.name] = item

    def move(self, name: str, pose: ArrayLike) -> None:
        """To a pose in the base frame, or in its link's frame if the object is attached."""
        with self._updating():
            item = self._object(name)
            self._objects[name] = replace(item, pose=objects.checked_pose_of(name, pose))

    def attach(self, name: str, q: ArrayLike, link: str | None = None) -> None:
        """From the posture q on, the object moves with `link`, by default the tip."""
        link = self.model.tip if link is None else link
        _require("link", link, self._robot.links)
        with self._updating():
            self._objects[name] = self._handed_to(link, self._object(name), q)

    def detach(self, name: str, q: ArrayLike) -> None:
        """The object stays where it is at the posture q."""
        with self._updating():
            if self._object(name).link is None:
                raise InputError(f"{quoted(name)} is not attached")
            self._objects[name] = self._handed_to(None, self._objects[name], q)

    def _handed_to(self, link: str | None, item: SceneObject, q: ArrayLike) -> SceneObject:
        poses = self._base.links.poses(self._posture(q))
        pose = item.pose if item.link is None else poses[item.link] @ item.pose
        return replace(item, link=link, pose=pose if link is None else inverted(poses[link]) @ pose)

    def remove(self, name: str) -> None:
        with self._updating():
            del self._objects[self._object(name).name]
            if ended := {pair for pair in self._base.allowed if name in pair}:
                self._base = replace(self._base, allowed=self._base.allowed - ended)

    def allow(self, a: str, b: str) -> None:
        """Let two links or objects touch, until one of them is removed."""
        with self._updating():
            for name in (a, b):
                _require("link or object", name, (*self._objects, *self._robot.links))
            self._base = self._base.allowing([(a, b)] if a != b else [])

    def set_margin(self, margin: float) -> None:
        with self._updating():
            self._base = replace(self._base, margin=_checked_margin(margin))

    def set_joints(self, joints: Mapping[str, float] | None) -> None:
        """Move joints outside the chain; the others stay. This builds the robot's shapes anew."""
        given = held_joints(self._robot, self.model, joints)
        robot, links = self._posed(self._base.links.held | given)
        with self._updating():
            self._base = replace(self._base, robot=robot, links=links)

    def is_free(self, q: ArrayLike) -> Bools:
        """(...,) for joints (..., n)."""
        rows, leading = joint_rows(q, self.model)
        return self.snapshot().is_free(rows).reshape(leading)[()]

    def contacts(self, q: ArrayLike) -> list[Pair]:
        """The pairs of links or objects that touch at one posture, or are within the margin."""
        return self.snapshot().contacts(self._posture(q))

    def distance(self, q: ArrayLike) -> Floats:
        """(...,): metres to the nearest obstacle. Zero in contact, and infinite with none."""
        rows, leading = joint_rows(q, self.model)
        distances = np.empty(len(rows))
        clearances(self.snapshot().world, rows, distances)
        return distances.reshape(leading)[()]

    @property
    def margin(self) -> float:
        return self._base.margin

    @property
    def joints(self) -> dict[str, float]:
        """Where the independent joints outside the chain are held."""
        held, chain = self._base.links.held, self.model.joint_names
        others = (j for j in self._robot.joints.values() if j.moves and not j.mimic)
        rest = {j.name: float(np.clip(0.0, *j.limits)) for j in others if j.name not in chain}
        return rest | held

    @property
    def objects(self) -> Mapping[str, SceneObject]:
        return MappingProxyType(self.snapshot().objects)

    @property
    def coverage(self) -> Coverage:
        """What of the robot is checked, and what is not."""
        return Coverage.of(self._robot, self._base, self._disabled)

    def snapshot(self) -> Snapshot:
        with self._lock:
            return self._current()

    def _current(self) -> Snapshot:
        if self._snapshot is None:
            self._snapshot = replace(self._base, objects=dict(self._objects))
        return self._snapshot

    def snapshot_for(self, model: Model) -> Snapshot:
        """Raises unless the model has this scene's joints. Its tool and limits may differ."""
        if model is not self.model and not has_same_axes(model, self.model):
            raise InputError(
                f"the scene was made for another arm, whose joints or axes differ: "
                f"{listed(self.model.joint_names)} of {quoted(self.model.name)}, from "
                f"{quoted(self.model.base)}"
            )
        return self.snapshot()

    def copy(self) -> Scene:
        """One to update on its own. They share the shapes, so this is quick."""
        twin = object.__new__(type(self))
        with self._lock:
            state = {"_objects": dict(self._objects), "_snapshot": self._current()}
            vars(twin).update(vars(self), **state, _lock=threading.Lock())
        return twin

    def warm_up(self) -> None:
        """Compile now what a later check could have to."""
        scene, q = self.copy(), np.zeros(len(self.model.limits))
        scene.add(replace(objects.sphere("\0", 1.0, [0, 0, 0]), link=self.model.tip))
        scene.add_points("\0\0", [[0, 0, 0]], 1.0)
        scene.is_free(q), scene.contacts(q), scene.distance(q)
        contact_along(scene.snapshot().world, Gaps.for_motions(0.0), np.array([[q], [q]]))
        compile_deferred()

    @contextmanager
    def _updating(self) -> Iterator[None]:
        with self._lock:
            yield
            self._snapshot = None

    def _object(self, name: str) -> SceneObject:
        _require("object", name, self._objects)
        return self._objects[name]

    def _posture(self, q: ArrayLike) -> Floats:
        return as_finite(q, "q", (len(self.model.limits),))

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            return {**vars(self), "_objects": dict(self._objects), "_lock": None, "_snapshot": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.Lock())

    def __repr__(self) -> str:
        return f"<Scene of {self.model.name!r} with {len(self._objects)} objects>"


def _require(kind: str, name: object, names: Collection[str]) -> None:
    if not isinstance(name, str) or name not in names:
        there = f"there are {listed(names)}" if names else "there are none"
        raise InputError(f"unknown {kind} {quoted(name)}{suggestion(str(name), names)}; {there}")


def _checked_margin(margin: float) -> float:
    metres = float(as_finite(margin, "margin", ()))
    if not 0 <= metres <= 1e3:
        raise InputError(f"margin must be from 0 to 1000 metres, not {metres:g}")
    return metres
