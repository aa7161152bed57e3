"""From `Arm`'s arguments to what answers them: `solvers`, and the packages that stand on it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ik_geometric.arrays import Floats
from ik_geometric.chains.robot import recognise_chain
from ik_geometric.description.model import Model
from ik_geometric.geometry.pose_error import Match
from ik_geometric.kinematics.chain import poses_at
from ik_geometric.nbar.search.solver import recognise_prismatic
from ik_geometric.simd.ahead import expect
from ik_geometric.simd.deferred import compile_deferred
from ik_geometric.solvers import arguments
from ik_geometric.solvers.arguments import Z_AXIS, kernel_ready
from ik_geometric.solvers.batch import solve_batch
from ik_geometric.solvers.options import Options, solve_with
from ik_geometric.solvers.pipeline import Pipeline
from ik_geometric.solvers.result import BatchResult, IKResult
from ik_geometric.solvers.solver import Solver

if TYPE_CHECKING:
    from ik_geometric.collision import Scene

# A short arm's solver depends on which axis of its tip is aimed. The last stands for any skew one.
_AIMED_AXES = (1, 0, 0), (0, 1, 0), Z_AXIS, (3, 5, 7)


def recognise(model: Model) -> Solver | None:
    """The solvers that live above `solvers`."""
    return recognise_chain(model) or recognise_prismatic(model)


def aiming(pipeline: Pipeline, direction: ArrayLike | None, axis: ArrayLike) -> Pipeline:
    """The pipeline for a point; or with a direction, for aiming this axis of the tip too."""
    unit = arguments.tip_axis(axis)
    return pipeline.aiming(None if direction is None else unit)


def seed_for(pipeline: Pipeline, seed: ArrayLike | None) -> Floats:
    """The caller's seed as kernels take it, or else the default."""
    default = pipeline.default_seed
    return default if seed is None else kernel_ready(seed, "the seed", default.shape)


def solve(
    pipeline: Pipeline,
    pose: Floats,
    seed: Floats,
    limits: bool,
    windings: bool,
    lock: Mapping[str, float] | None,
    tolerance: ArrayLike | None,
    scene: Scene | None,
) -> IKResult:
    held = arguments.locked_joints(lock, pipeline.model, limits)
    options = Options(limits, windings, held, _tolerances(pipeline, tolerance))
    if scene is None:
        return solve_with(pipeline, pose, seed, options)
    from ik_geometric.collision.solutions import solve_free  # slow to import, so only if needed

    return solve_free(pipeline, pose, seed, options, scene)


def solve_many(
    pipeline: Pipeline,
    poses: NDArray[np.generic],
    seeds: ArrayLike | None,
    limits: bool,
    threads: int | None,
    tolerance: ArrayLike | None,
    scene: Scene | None,
) -> BatchResult:
    within = _tolerances(pipeline, tolerance)
    if scene is None:
        return solve_batch(pipeline, poses, seeds, limits, threads, within)
    from ik_geometric.collision.solutions import solve_free_batch

    return solve_free_batch(pipeline, poses, seeds, limits, threads, scene, within)


def _tolerances(pipeline: Pipeline, tolerance: ArrayLike | None) -> tuple[float, ...]:
    return arguments.tolerances(tolerance, each_axis=pipeline.match is Match.POSE)


def warm_up(pipeline: Pipeline, batches: bool = True) -> None:
    """Each kind of target, and then both kernels for batches."""
    expect("ik_geometric.solvers.search", "ik_geometric.kinematics")
    positions = aiming(pipeline, None, Z_AXIS)
    for each in (pipeline, positions, *(aiming(pipeline, Z_AXIS, axis) for axis in _AIMED_AXES)):
        each.warm_up()
    if batches:
        poses = poses_at(pipeline.chain, pipeline.default_seed[None])
        solve_batch(pipeline, poses, None, True, None)
        solve_batch(positions, arguments.poses_at([[0.0, 0.0, 0.0]], None), None, True, None)
    compile_deferred()
