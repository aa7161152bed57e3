"""Many poses, in chunks that threads share. No pose's answer depends on another's."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ik_geometric.arrays import Bools, Floats
from ik_geometric.geometry.nearest_pose import checked_pose, not_a_pose
from ik_geometric.kinematics.chain import poses_at
from ik_geometric.simd.threads import cores, in_chunks
from ik_geometric.solvers.analytic import Chunk, memory_shape, solve_many
from ik_geometric.solvers.arguments import batch_seeds, check_seeds, thread_count
from ik_geometric.solvers.outcome import Outcome
from ik_geometric.solvers.pipeline import Pipeline
from ik_geometric.solvers.result import BatchResult, IKResult, Status
from ik_geometric.solvers.tolerance import exact_counterpart, only_frees, solve_within
from ik_geometric.solvers.vectorised import Work, solve_vectorised

# The poses that repay starting a thread.
_WORTH_A_THREAD = 512
_WORTH_A_THREAD_VECTORISED = 16_384


def _readable(values: NDArray[np.generic]) -> Floats:
    """Always of one type, so that the kernel compiles once. Copied only if it has to be."""
    view = np.require(values, np.float64, ["C", "A", "E"]).view()
    view.flags.writeable = False
    return view


def _put_result(batch: BatchResult, i: int, result: IKResult) -> None:
    rows = result.q[: batch.q.shape[1]]
    batch.q[i] = np.nan
    batch.q[i, : len(rows)] = rows
    batch.count[i] = len(rows)
    batch.status[i] = result.status


def _unfilled(poses: int, most: int, joints: int) -> BatchResult:
    q = np.empty((poses, most, joints))
    return BatchResult(q, np.empty(poses, np.int64), np.empty(poses, np.int8))


def solve_batch(
    pipeline: Pipeline,
    poses: NDArray[np.generic],
    seeds: ArrayLike | None,
    limits: bool,
    threads: int | None,
    tolerance: tuple[float, ...] = (),
) -> BatchResult:
    """Solve many poses, in chunks that threads share out.

    Args:
        pipeline: The arm's solver, and how much of a pose counts.
        poses: (N, 4, 4), of the tip in the base frame.
        seeds: One posture for all poses, one for each, or None for the default. Unchecked so far.
        limits: Whether the joint limits apply.
        threads: As the caller gave it, also unchecked.
        tolerance: As for `tolerant_goal`; empty for exact solutions.
    """
    total = len(poses)
    threads = thread_count(threads)
    given = batch_seeds(pipeline.default_seed if seeds is None else seeds, total, pipeline.joints)
    if tolerance:
        targets = np.asarray(poses, float)
        return _solve_within(pipeline, targets, np.array(given, float), limits, threads, tolerance)
    vectorised = pipeline.solver.vectorised
    pipeline.path(limits)  # made once, before the threads ask for it
    batch = _unfilled(total, pipeline.solver.most, pipeline.joints)

    def solve_chunk(part: slice) -> None:
        targets = _readable(poses[part])
        near = _readable(given[part] if len(given) > 1 else given)
        check_seeds(near)
        one_each = near if len(near) > 1 else near[:0]
        outcomes = batch.status[part]
        out = batch.q[part].reshape(-1)
        chunk = Chunk(targets, one_each, near[0].copy(), out, batch.count[part], outcomes)
        while True:
            path = pipeline.path(limits)
            if vectorised is None:
                solve_many(path, chunk, np.zeros(memory_shape(pipeline.joints)))
            else:
                solve_vectorised(vectorised, path.chain, chunk, Work.allocate())
            undecided = np.flatnonzero(outcomes < 0)
            if not (len(undecided) and pipeline.upgrade(path)):
                break
        for i in undecided:
            if outcomes[i] == Outcome.BAD_INPUT:
                raise not_a_pose(targets[i], f"pose {part.start + i}")
            result = pipeline.solve(targets[i].copy(), near[i % len(near)].copy(), limits)
            _put_result(batch, part.start + i, result)

    worth = _WORTH_A_THREAD if vectorised is None else _WORTH_A_THREAD_VECTORISED
    in_chunks(solve_chunk, total, threads or max(min(cores(), total // worth), 1), worth // 16)
    return batch


def _solve_within(
    pipeline: Pipeline,
    poses: Floats,
    seeds: Floats,
    limits: bool,
    threads: int | None,
    tolerance: tuple[float, ...],
) -> BatchResult:
    """An exact batch first. Only the rows that a tolerance can change are solved one by one."""
    check_seeds(seeds)
    batch = _unfilled(len(poses), 0, pipeline.joints)
    again = np.arange(len(poses))
    if counterpart := exact_counterpart(pipeline, tolerance):
        with np.errstate(invalid="ignore"):  # the batch says which is no pose
            turned = counterpart.turned(poses)
        batch = solve_batch(counterpart.pipeline, turned, seeds, limits, threads)
        if only_frees(tolerance):
            again = again[:0]
        else:
            by_seed = _seed_may_do(pipeline, poses, seeds, limits, tolerance)
            again = again[by_seed | (batch.status != Status.OK)]
    results: dict[int, IKResult] = {}

    def solve_chunk(part: slice) -> None:
        for i in again[part].tolist():
            pose = poses[i].copy()
            checked_pose(pose, f"pose {i}")
            seed = seeds[i % len(seeds)].copy()
            results[i] = solve_within(pipeline, pose, seed, limits, tolerance)

    in_chunks(solve_chunk, len(again), threads or 1, least=1)  # these mostly hold the GIL
    most = max([pipeline.solver.most, *(len(result.q) for result in results.values())])
    if (more := most - batch.q.shape[1]) > 0:
        q = np.pad(batch.q, ((0, 0), (0, more), (0, 0)), constant_values=np.nan)
        batch = BatchResult(q, batch.count, batch.status)
    for i, result in results.items():
        _put_result(batch, i, result)
    return batch


def _seed_may_do(
    pipeline: Pipeline, poses: Floats, seeds: Floats, limits: bool, tolerance: tuple[float, ...]
) -> Bools:
    """Whether each seed may be within the tolerance itself, to judge by the position alone."""
    chain = pipeline.chain_for(limits)
    tips = poses_at(chain, np.clip(seeds, chain.low, chain.high))[:, :3, 3]
    metres = math.hypot(*tolerance[: len(tolerance) // 2])
    return np.asarray(np.linalg.norm(tips - poses[:, :3, 3], axis=1) <= metres + 1e-8)
