"""`Arm`, the front door."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric import dispatch
from ik_geometric.arrays import Floats
from ik_geometric.description.bundled import bundled_path
from ik_geometric.description.mjcf.loading import model_of_mujoco
from ik_geometric.description.model import Model
from ik_geometric.description.sources import load_description
from ik_geometric.description.tables import model_from_dh, model_from_screws
from ik_geometric.description.tool import with_tool
from ik_geometric.description.urdf import load_urdf, parse_urdf
from ik_geometric.errors import InputError
from ik_geometric.files.text import FilePath
from ik_geometric.geometry.poses import as_frame
from ik_geometric.kinematics.chain import jacobians_at, poses_at
from ik_geometric.solvers import arguments
from ik_geometric.solvers.arguments import Z_AXIS, kernel_ready
from ik_geometric.solvers.options import Options, self_motion
from ik_geometric.solvers.pipeline import Pipeline
from ik_geometric.solvers.result import BatchResult, IKResult

if TYPE_CHECKING:
    from ik_geometric.collision import Scene


class Arm:
    """A serial arm and its kinematics. It is immutable, safe to share between threads, and pickles.

    Metres and radians. A pose is a 4x4 matrix of the tip in the base frame. Bad input raises
    `InputError`, a `ValueError`; a target that cannot be met is a result with no solutions.
    """

    def __init__(self, model: Model) -> None:
        if not isinstance(model, Model):
            raise InputError("make an Arm with from_urdf, from_dh, from_screws or bundled")
        self._pipeline = Pipeline(model, dispatch.recognise)

    @classmethod
    def from_urdf(
        cls,
        path: FilePath,
        base: str | None = None,
        tip: str | None = None,
        xacro_args: Mapping[str, object] | None = None,
        package_paths: Iterable[FilePath] = (),
        gltf_up: str | None = None,
    ) -> Arm:
        """The chain between two links of a URDF or xacro file.

        Args:
            path: The file.
            base: The link that poses are measured from; by default the root.
            tip: The link to place; by default `tool0`, `flange` or the only leaf. If there is no
                such link, the error lists the choices.
            xacro_args: Values for the file's xacro arguments, by name.
            package_paths: Folders in which to look for the ROS packages that the file names.
            gltf_up: "y" or "z", the axis that is up in its glTF meshes.
        """
        return cls(load_urdf(path, base, tip, xacro_args, package_paths, gltf_up))

    @classmethod
    def from_file(
        cls,
        path: FilePath,
        base: str | None = None,
        tip: str | None = None,
        xacro_args: Mapping[str, object] | None = None,
        package_paths: Iterable[FilePath] = (),
        gltf_up: str | None = None,
    ) -> Arm:
        """As `from_urdf`, or MJCF, or a D-H table in YAML: whatever a command takes as an arm."""
        return cls(load_description(path, base, tip, xacro_args, package_paths, gltf_up))

    @classmethod
    def from_mujoco(cls, model: object, base: str | None = None, tip: str | None = None) -> Arm:
        """The chain from `base`, by default the world, to `tip`, in a `mujoco.MjModel`.

        Each names a body or a site. Joint values are those of MuJoCo's `qpos`.
        """
        return cls(model_of_mujoco(model, base, tip))

    @classmethod
    def from_urdf_text(cls, text: str, base: str | None = None, tip: str | None = None) -> Arm:
        """As `from_urdf`, where `text` is the XML itself. It is never run through xacro."""
        return cls(parse_urdf(text, base, tip))

    @classmethod
    def bundled(cls, name: str) -> Arm:
        """One of the package's own arms: "rrsr", "motoman_like" or "spherical_chain"."""
        return cls.from_urdf(bundled_path(name))

    @classmethod
    def from_dh(
        cls,
        a: ArrayLike,
        alpha: ArrayLike,
        d: ArrayLike,
        theta: ArrayLike | None = None,
        *,
        joint_types: str | None = None,
        modified: bool = False,
        limits: ArrayLike | None = None,
        joint_names: Sequence[str] | None = None,
        base: ArrayLike | None = None,
        tool: ArrayLike | None = None,
    ) -> Arm:
        """An arm from Denavit-Hartenberg columns: pose = base A_1 ... A_n tool.

        Args:
            a: The length of each link, along x.
            alpha: The twist of each link, about x.
            d: The offset of each joint, along z. A prismatic joint's value adds to it.
            theta: The angle of each joint about z, by default zero. A revolute joint's value adds
                to it.
            joint_types: A letter for each joint, such as "RRPRRR"; by default all are revolute.
            modified: False for A = Rz(theta) Tz(d) Tx(a) Rx(alpha), and True for Craig's
                A = Rx(alpha) Tx(a) Rz(theta) Tz(d).
            limits: (n, 2), the least and greatest value of each joint; by default there are none.
            joint_names: By default joint_1 to joint_n.
            base: The 4x4 pose of the table's first frame, in the base frame.
            tool: The 4x4 pose of the tip, in the table's last frame.
        """
        model = model_from_dh(
            a,
            alpha,
            d,
            theta,
            joint_types=joint_types,
            modified=modified,
            limits=limits,
            joint_names=joint_names,
            base=base,
            tool=tool,
        )
        return cls(model)

    @classmethod
    def from_screws(
        cls,
        directions: ArrayLike,
        points: ArrayLike,
        home: ArrayLike,
        *,
        joint_types: str | None = None,
        limits: ArrayLike | None = None,
        joint_names: Sequence[str] | None = None,
    ) -> Arm:
        """An arm from its axes, as they are in the base frame with every joint at zero.

        Args:
            directions: (n, 3), the way that each axis points.
            points: (n, 3), any point on each axis.
            home: The 4x4 pose of the tip.
            joint_types: As in `from_dh`, and so are `limits` and `joint_names`.
        """
        model = model_from_screws(
            directions,
            points,
            home,
            joint_types=joint_types,
            limits=limits,
            joint_names=joint_names,
        )
        return cls(model)

    def with_soft_limits(self) -> Arm:
        """The same arm, solving within the soft limits that its controller enforces."""
        return self.narrowed(self.model.soft_limits)

    def narrowed(self, limits: Floats) -> Arm:
        """The same arm, solving within `limits` (n, 2) as well as its own, which they overlap."""
        both = np.clip(limits, self.limits[:, :1], self.limits[:, 1:])
        return self if (both == self.limits).all() else self._with_limits(both.tobytes())

    @cached_property
    def _with_limits(self) -> Callable[[bytes], Arm]:
        """The last few are kept, since each has to recognise its geometry anew."""
        kind = type(self)
        model = self.model
        return lru_cache(8)(
            lambda limits: kind(replace(model, limits=np.frombuffer(limits).reshape(-1, 2)))
        )

    def with_tool(self, pose: ArrayLike) -> Arm:
        """The same arm with its tip at a tool centre point, which is `pose` in the tip's frame."""
        return type(self)(with_tool(self.model, as_frame(pose, "the tool")))

    @property
    def model(self) -> Model:
        """The description that it was made from, as axes and limits."""
        return self._pipeline.model

    @property
    def joint_names(self) -> tuple[str, ...]:
        """The independent joints, from base to tip."""
        return self.model.joint_names

    @property
    def limits(self) -> Floats:
        """(n, 2), infinite for a continuous joint."""
        return self.model.limits

    @property
    def velocity_limits(self) -> Floats:
        """(n,), infinite where the description gives none."""
        return self.model.velocity_limits

    @property
    def method(self) -> str:
        """What geometry was recognised and how it is solved, in words."""
        return self._pipeline.solver.method

    @property
    def complete(self) -> bool:
        """Whether `ik` finds every solution. False for a search, and for a redundant arm."""
        return self._pipeline.solver.complete

    @property
    def redundant(self) -> bool:
        """Whether the joints can move while the tip stays still, at every pose."""
        return self._pipeline.solver.redundant

    def fk(self, q: ArrayLike) -> Floats:
        """(..., 4, 4): the pose for joints (..., n)."""
        rows, leading = arguments.joint_rows(q, self.model)
        return poses_at(self._pipeline.chain, rows).reshape(*leading, 4, 4)

    def jacobian(self, q: ArrayLike) -> Floats:
        """(..., 6, n): the tip's linear velocity above its angular velocity, in the base frame."""
        rows, leading = arguments.joint_rows(q, self.model)
        return jacobians_at(self._pipeline.chain, rows).reshape(*leading, 6, rows.shape[1])

    def ik(
        self,
        pose: ArrayLike,
        seed: ArrayLike | None = None,
        limits: bool = True,
        windings: bool = False,
        lock: Mapping[str, float] | None = None,
        tolerance: ArrayLike | None = None,
        scene: Scene | None = None,
    ) -> IKResult:
        """The joint vectors that put the tip at a pose, nearest the seed first.

        Args:
            pose: The 4x4 pose of the tip, in the base frame.
            seed: (n,), usually where the arm is now; by default zero, clipped to the limits. Each
                joint of a solution takes its in-limit revolution nearest the seed.
            limits: False ignores the joint limits.
            windings: True adds every other revolution of the joints that the limits allow.
            lock: Values at which to hold joints, by name.
            tolerance: Accepts the nearest pose within it, where the target cannot be met exactly.
                Either (metres, radians), or (x, y, z, rx, ry, rz) along and about the axes of the
                target's frame, where infinity frees an axis.
            scene: Only solutions that touch nothing in it count.
        """
        pipeline = self._pipeline
        pose = kernel_ready(pose, "the pose", (4, 4))
        near = pipeline.default_seed
        if seed is not None:
            near = kernel_ready(seed, "the seed", near.shape)
        if lock is None and tolerance is None and scene is None and not windings:
            return pipeline.solve(pose, near, limits)
        return dispatch.solve(pipeline, pose, near, limits, windings, lock, tolerance, scene)

    def ik_position(
        self,
        point: ArrayLike,
        direction: ArrayLike | None = None,
        seed: ArrayLike | None = None,
        limits: bool = True,
        windings: bool = False,
        lock: Mapping[str, float] | None = None,
        tolerance: ArrayLike | None = None,
        axis: ArrayLike = Z_AXIS,
        scene: Scene | None = None,
    ) -> IKResult:
        """As `ik`, for the tip's position alone, or with one of its axes aimed.

        Args:
            point: (3,), where the tip should be, in the base frame.
            direction: (3,), the way that the tip's `axis` should point, in the base frame. The
                spin about it is free. By default the whole orientation is.
            axis: (3,), in the tip's frame.
            tolerance: (metres, radians). This and the other arguments are as in `ik`.
        """
        pipeline = dispatch.aiming(self._pipeline, direction, axis)
        pose = arguments.pose_at(point, direction)
        near = dispatch.seed_for(pipeline, seed)
        if lock is None and tolerance is None and scene is None and not windings:
            return pipeline.solve(pose, near, limits)
        return dispatch.solve(pipeline, pose, near, limits, windings, lock, tolerance, scene)

    def ik_batch(
        self,
        poses: ArrayLike,
        seeds: ArrayLike | None = None,
        limits: bool = True,
        threads: int | None = None,
        scene: Scene | None = None,
        tolerance: ArrayLike | None = None,
    ) -> BatchResult:
        """`ik` for many poses. The answers are the same on any number of threads.

        Args:
            poses: (N, 4, 4).
            seeds: (n,) for all the poses, or (N, n).
            threads: How many to use; by default every core, if the batch is large enough.
            limits: As in `ik`, and so are `scene` and `tolerance`.
        """
        pipeline = self._pipeline
        targets = arguments.many(poses, "poses", (4, 4))
        return dispatch.solve_many(pipeline, targets, seeds, limits, threads, tolerance, scene)

    def ik_position_batch(
        self,
        points: ArrayLike,
        directions: ArrayLike | None = None,
        seeds: ArrayLike | None = None,
        limits: bool = True,
        threads: int | None = None,
        axis: ArrayLike = Z_AXIS,
        scene: Scene | None = None,
        tolerance: ArrayLike | None = None,
    ) -> BatchResult:
        """`ik_position` for many points.

        Args:
            points: (N, 3).
            directions: (3,) for all the points, or (N, 3). By default the orientation is free.
            axis: As in `ik_position`. The other arguments are as in `ik_batch`.
        """
        targets = arguments.poses_at(points, directions)
        pipeline = dispatch.aiming(self._pipeline, directions, axis)
        return dispatch.solve_many(pipeline, targets, seeds, limits, threads, tolerance, scene)

    def self_motion(
        self,
        pose: ArrayLike,
        step: float = 0.05,
        seed: ArrayLike | None = None,
        limits: bool = True,
        lock: Mapping[str, float] | None = None,
        axis: ArrayLike = Z_AXIS,
    ) -> list[Floats]:
        """Every arc of solutions, each as rows of joints. The one nearest the seed is first.

        An arc runs from limit to limit, or is a loop whose last row is the posture of its first.

        Args:
            pose: The 4x4 pose of the tip. It must leave the arm one freedom, or none.
            step: The most that one row is from the next, by Euclidean distance; at least 1e-4.
            axis: If the pose leaves no freedom, the spin about this axis of the tip is set free.
            seed: As in `ik`, and so are `limits` and `lock`.
        """
        options = Options(limits, False, arguments.locked_joints(lock, self.model, limits), ())
        target = kernel_ready(pose, "the pose", (4, 4))
        step = arguments.arc_step(step)
        near = dispatch.seed_for(self._pipeline, seed)
        return self_motion(self._pipeline, target, near, options, step, arguments.tip_axis(axis))

    def warm_up(self, batches: bool = True) -> None:
        """Compile now whatever a later call could have to, on this arm or one `narrowed` from it.

        But `lock` and `self_motion` solve shorter arms, which may still need other kernels.

        Args:
            batches: False saves a program that solves only single poses some of the wait.
        """
        dispatch.warm_up(self._pipeline, batches)

    def __reduce__(self) -> tuple[type[Arm], tuple[Model]]:
        return type(self), (self.model,)

    def __repr__(self) -> str:
        model = self.model
        return f"<Arm {model.name!r}: {len(model.limits)} joints, {model.base!r} to {model.tip!r}>"
