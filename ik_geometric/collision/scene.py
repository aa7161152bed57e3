"""`Scene`: a robot's own shapes, and what is around it."""

from __future__ import annotations

import threading
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from types import MappingProxyType
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Bools, Floats, as_finite, as_floats
from ik_geometric.collision import objects
from ik_geometric.collision.checking import MOTION_GAPS, check_curve
from ik_geometric.collision.checking.proximity import nearest_each
from ik_geometric.collision.coverage import Coverage
from ik_geometric.collision.depth import warm_depth
from ik_geometric.collision.described import furnish, starting_joints
from ik_geometric.collision.objects import SceneObject
from ik_geometric.collision.robot.cache import collision_model
from ik_geometric.collision.robot.joints import has_same_axes, held_joints, joints_outside
from ik_geometric.collision.rules import Names, Rules
from ik_geometric.collision.snapshot import Pair, Snapshot
from ik_geometric.description.meshes import Mesh
from ik_geometric.description.model import Model
from ik_geometric.description.sources import robot_of
from ik_geometric.description.srdf import Srdf, read_srdf
from ik_geometric.errors import DescriptionError, InputError, warn
from ik_geometric.files.text import FilePath, listed, quoted, suggestion
from ik_geometric.geometry.poses import inverted
from ik_geometric.kinematics.link_tree import LinkTree
from ik_geometric.simd.deferred import compile_deferred
from ik_geometric.solvers.arguments import joint_rows

_LARGEST_MARGIN = 1e3  # metres


class HasModel(Protocol):
    """An `Arm`, as far as a scene needs to know it."""

    @property
    def model(self) -> Model: ...


class Nearest(NamedTuple):
    """What `Scene.nearest` finds. With nothing to measure to, the last two are None."""

    distance: float  # metres; zero in contact
    pair: Pair | None
    points: Floats | None  # (2, 3) in the base frame: the closest of each, in the pair's order


class Scene:
    """The `<collision>` geometry of the whole robot, among obstacles. It is no safety system.

    Metres and radians. Poses are 4x4 matrices in the arm's base frame, and a posture `q` has a
    value for each of the arm's joints. Threads can query a scene while it is updated, and it
    pickles.

    Args:
        arm: The `Arm` whose description has the geometry.
        srdf: A MoveIt SRDF, as a file or its text, whose disabled pairs are not checked.
        margin: The distance to keep from obstacles.
        joints: Values for joints outside the arm's chain, by name. The others rest at zero within
            their limits.
    """

    def __init__(
        self,
        arm: HasModel,
        srdf: FilePath | None = None,
        margin: float = 0.0,
        joints: Mapping[str, float] | None = None,
    ) -> None:
        model = getattr(arm, "model", None)
        if not isinstance(model, Model):
            raise InputError(f"a Scene is made from an Arm, not from a {type(arm).__name__}")
        robot = robot_of(model)
        disabled, loose = Srdf(set(), frozenset()) if srdf is None else read_srdf(srdf, robot)
        held = starting_joints(robot, model.joint_names) | held_joints(robot, model, joints)
        links = LinkTree(robot, model.base, model.joint_names, held)
        if not robot.collision_faults and not any(links.bodies[g.link] for g in robot.collisions):
            raise DescriptionError(
                f"in {quoted(model.name)}, no link that moves has a <collision> element, so "
                "nothing could be checked. That takes a URDF which has them"
            )
        self.model = model
        self._robot = robot
        self._links = links
        self._rules = Rules(_checked_margin(margin), frozenset(disabled), loose)
        self._shapes = collision_model(model, robot, disabled)
        self._objects: dict[str, SceneObject] = {}
        self._lock = threading.Lock()
        self._snapshot: Snapshot | None = None  # None after an update
        self._earlier: Snapshot | None = None
        furnish(self, robot)

    @classmethod
    def from_file(cls, arm: HasModel, path: FilePath, srdf: FilePath | None = None) -> Scene:
        """From the scene file in YAML at `path`. An `srdf` that is given replaces the file's."""
        from ik_geometric.collision.scene_file import load_scene

        return load_scene(cls, arm, path, srdf)

    @staticmethod
    def checked(scene: object) -> Scene:
        """A caller's `scene` argument, or an error if it is none."""
        if not isinstance(scene, Scene):
            raise InputError(f"scene must be a Scene, such as Scene(arm), not {quoted(scene)}")
        return scene

    def add_box(self, name: str, size: ArrayLike, pose: ArrayLike) -> None:
        """A box with the three full sides `size`, centred on `pose`.

        Like every `add_` method, this replaces any object that has the same `name`.
        """
        self.add(objects.box(name, size, pose))

    def add_cylinder(self, name: str, radius: float, length: float, pose: ArrayLike) -> None:
        """A cylinder of this `radius` and full `length`, centred on `pose` and along its z axis."""
        self.add(objects.cylinder(name, radius, length, pose))

    def add_sphere(self, name: str, radius: float, centre: ArrayLike) -> None:
        """A ball of this `radius` about the point `centre`."""
        self.add(objects.sphere(name, radius, centre))

    def add_mesh(
        self,
        name: str,
        path: FilePath | Mesh,
        pose: ArrayLike,
        scale: ArrayLike = 1.0,
        gltf_up: str | None = None,
    ) -> None:
        """A mesh. A closed one is solid, and an open one is a surface.

        Args:
            name: What to call it.
            path: A file, or the arrays (vertices, faces).
            pose: Of the mesh's own frame.
            scale: One factor, or one for each of its axes; 0.001 for a file in millimetres.
            gltf_up: "y" or "z", the axis that is up in a glTF file; by default the arm's choice.
        """
        self.add(objects.mesh(name, path, pose, scale, gltf_up or self._robot.gltf_up))

    def add_points(self, name: str, points: ArrayLike, radius: float) -> None:
        """A cloud: a ball of this `radius` at each of the `points` (N, 3)."""
        self.add(objects.points(name, points, radius))

    def add(self, item: SceneObject) -> None:
        """An `item` that is already made, such as one of another scene's `objects`."""
        if not isinstance(item.name, str) or not item.name.strip():
            raise InputError(f"an object's name must be some text, not {quoted(item.name)}")
        if item.link is not None:
            _require("link", item.link, self._robot.links)
        if item.shape in ("mesh", "points") and not (item.built or item.is_empty):
            raise InputError(f"{quoted(item.name)} has no shape; use add_mesh or add_points")
        if item.name in self._shapes.names and item.name not in self._objects:
            warn(
                f"the object {quoted(item.name)} has the name of a link, so allowing either to "
                "touch something allows both; give it another name"
            )
        with self._updating():
            if len(self._objects) >= objects.MAX_OBJECTS and item.name not in self._objects:
                raise InputError(f"a scene holds {objects.MAX_OBJECTS:,} objects; use a cloud")
            self._objects[item.name] = item

    def move(self, name: str, pose: ArrayLike) -> None:
        """Put the object `name` at `pose`, which is in its link's frame if it is attached."""
        with self._updating():
            item = self._object(name)
            self._objects[name] = replace(item, pose=objects.checked_pose_of(name, pose))

    def attach(self, name: str, q: ArrayLike, link: str | None = None) -> None:
        """From the posture `q` on, the object `name` moves with `link`, by default the tip."""
        link = self.model.tip if link is None else link
        _require("link", link, self._robot.links)
        with self._updating():
            self._objects[name] = self._handed_to(link, self._object(name), q)

    def detach(self, name: str, q: ArrayLike) -> None:
        """The object `name` stays where it is at the posture `q`, as an obstacle."""
        with self._updating():
            if self._object(name).link is None:
                raise InputError(f"{quoted(name)} is not attached")
            self._objects[name] = self._handed_to(None, self._objects[name], q)

    def _handed_to(self, link: str | None, item: SceneObject, q: ArrayLike) -> SceneObject:
        poses = self._links.poses(self._posture(q))
        pose = item.pose if item.link is None else poses[item.link] @ item.pose
        return replace(item, link=link, pose=pose if link is None else inverted(poses[link]) @ pose)

    def remove(self, name: str) -> None:
        """Take the object `name` away, and with it what was allowed or set for it."""
        with self._updating():
            del self._objects[self._object(name).name]
            self._rules = self._rules.without(name)

    def allow(self, a: str, b: str) -> None:
        """Let `a` and `b`, each a link or an object, touch; until one of them is removed."""
        with self._updating():
            if pair := self._pair(a, b):
                self._rules = self._rules.allowing({pair})

    def disallow(self, a: str, b: str) -> None:
        """Check `a` against `b` again, whether `allow` or the SRDF had let them touch."""
        with self._updating():
            if pair := self._pair(a, b):
                self._rules = self._rules.disallowing(pair)

    def set_margin(self, margin: float) -> None:
        """Keep `margin` metres from obstacles, but for pairs that have a margin of their own."""
        with self._updating():
            self._rules = replace(self._rules, margin=_checked_margin(margin))

    def set_pair_margin(self, a: str, b: str, metres: float | None) -> None:
        """Keep `a` and `b`, each a link or an object, this many `metres` apart.

        That may be more or less than the scene's margin, and None goes back to it. A pair that is
        allowed to touch, or is not checked at all, stays so.
        """
        margin = None if metres is None else _checked_margin(metres)
        with self._updating():
            if pair := self._pair(a, b):
                self._rules = self._rules.with_pair_margin(pair, margin)

    def set_joints(self, joints: Mapping[str, float] | None) -> None:
        """Move the `joints` outside the chain that are named, such as fingers. The others stay."""
        given = held_joints(self._robot, self.model, joints)
        with self._updating():
            held = self._links.held | given
            self._links = LinkTree(self._robot, self.model.base, self.model.joint_names, held)

    def is_free(self, q: ArrayLike) -> Bools:
        """For postures `q` (..., n), whether each keeps every margin and touches nothing."""
        snapshot = self.snapshot()
        postures = as_floats(q, "q")
        if postures.shape[-1:] != (snapshot.joints,):
            joint_rows(postures, self.model)  # which says what is wrong
        free = snapshot.is_free(postures.reshape(-1, snapshot.joints))
        return free.reshape(postures.shape[:-1])[()]

    def contacts(self, q: ArrayLike) -> list[Pair]:
        """The pairs of links or objects that touch at one posture `q`, or are within a margin."""
        return self.snapshot().contacts(self._posture(q))

    def distance(self, q: ArrayLike) -> Floats:
        """For postures `q` (..., n), the metres to the nearest obstacle that may not be touched.

        It is zero in contact, and infinite if there is none.
        """
        rows, leading = joint_rows(q, self.model)
        distances = nearest_each(self.snapshot().world, rows, with_own=False).distances
        return distances.reshape(leading)[()]

    def nearest(self, q: ArrayLike, own: bool = False) -> Nearest:
        """The `distance` at one posture `q`, with the pair and their closest points.

        With `own`, the pairs of the robot's own links and of what they carry count too.
        """
        snapshot = self.snapshot()
        rows = self._posture(q)[None]
        (distance,), (parts,), (points,) = nearest_each(snapshot.world, rows, bool(own))
        if distance == np.inf:
            return Nearest(np.inf, None, None)
        return Nearest(float(distance), snapshot.pair(*parts), points[parts.argsort()])

    @property
    def margin(self) -> float:
        """Metres, from obstacles."""
        return self._rules.margin

    @property
    def joints(self) -> dict[str, float]:
        """Where the independent joints outside the chain are held."""
        others = joints_outside(self._robot, self.model)
        at_rest = {name: float(np.clip(0.0, *joint.limits)) for name, joint in others.items()}
        return at_rest | self._links.held

    @property
    def objects(self) -> Mapping[str, SceneObject]:
        """By name, as they are now."""
        return MappingProxyType(self.snapshot().objects)

    @property
    def coverage(self) -> Coverage:
        """What of the robot is checked, and what is not."""
        return Coverage.of(self._robot, self.snapshot())

    def snapshot(self) -> Snapshot:
        """The scene as it is now, which later updates leave alone."""
        if snapshot := self._snapshot:
            return snapshot
        with self._lock:
            return self._current()

    def _current(self) -> Snapshot:
        if self._snapshot is None:
            self._snapshot = self._earlier = Snapshot(
                self._shapes,
                len(self.model.joint_names),
                self._links,
                self._rules,
                dict(self._objects),
                self._earlier,
            )
        return self._snapshot

    def snapshot_for(self, model: Model) -> Snapshot:
        """As `snapshot`, if the `model` has this scene's joints. Its tool and limits may differ."""
        if model is not self.model and not has_same_axes(model, self.model):
            raise InputError(
                f"the scene was made for another arm, whose joints or axes differ: "
                f"{listed(self.model.joint_names)} of {quoted(self.model.name)}, from "
                f"{quoted(self.model.base)}"
            )
        return self.snapshot()

    def snapshot_moving(self, joints: Mapping[str, float]) -> Snapshot:
        """One whose postures have the arm's joints, and then the `joints` outside its chain.

        Those are checked as by `set_joints`, and only their names are used.
        """
        now = self.snapshot()
        names = (*self.model.joint_names, *held_joints(self._robot, self.model, joints))
        links = LinkTree(self._robot, self.model.base, names, now.links.held)
        return Snapshot(now.robot.on_tree(links), len(names), links, now.rules, now.objects)

    def copy(self) -> Scene:
        """One to update on its own. They share the shapes, so this is quick."""
        duplicate = object.__new__(type(self))
        with self._lock:
            self._current()
            vars(duplicate).update(vars(self), _objects=dict(self._objects), _lock=threading.Lock())
        return duplicate

    def warm_up(self) -> None:
        """Compile now what a later check could have to."""
        scene = self.copy()
        q = np.zeros(len(self.model.limits))
        scene.add(replace(objects.sphere("\0", 1.0, [0, 0, 0]), link=self.model.tip))
        scene.add_mesh("\0\0", Mesh(np.eye(4, 3), np.array([[0, 1, 2], [0, 1, 3]])), np.eye(4))
        scene.is_free(q)
        scene.contacts(q)
        scene.distance(q)
        snapshot = scene.snapshot()
        check_curve(snapshot.world, MOTION_GAPS, np.array([[q], [q]]))
        warm_depth(snapshot.links.tree, snapshot.part(0), q)
        compile_deferred()

    @contextmanager
    def _updating(self) -> Iterator[None]:
        with self._lock:
            yield
            self._snapshot = None

    def _object(self, name: str) -> SceneObject:
        _require("object", name, self._objects)
        return self._objects[name]

    def _pair(self, a: str, b: str) -> Names | None:
        """None if both are the same thing. They are not if a link and an object share a name."""
        for name in (a, b):
            if not (isinstance(name, str) and name in self._objects):
                _require("link or object", name, (*self._objects, *self._robot.links))
        is_one = a == b and not (a in self._objects and a in self._robot.links)
        return None if is_one else frozenset((a, b))

    def _posture(self, q: ArrayLike) -> Floats:
        return as_finite(q, "q", (len(self.model.limits),))

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            left_out = dict.fromkeys(("_lock", "_snapshot", "_earlier"))
            return {**vars(self), "_objects": dict(self._objects), **left_out}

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
    if not 0 <= metres <= _LARGEST_MARGIN:
        raise InputError(f"margin must be from 0 to {_LARGEST_MARGIN:g} metres, not {metres:g}")
    return metres
