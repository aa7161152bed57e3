"""Many poses, in chunks that threads share. No pose's answer depends on another's."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ik_geometric.arrays import Bools, Floats
from ik_geometric.geometry.nearest_pose import checked_pose, not_a_pose
from ik_geometric.kinematics.chain import poses_at
from ik_geometric.kinematics.goal import goal_for
from ik_geometric.kinematics.limits import LARGEST_SEED
from ik_geometric.simd.threads import cores, in_chunks
from ik_geometric.solvers.analytic import BAD_INPUT, Chunk, solve_many, work_size
from ik_geometric.solvers.arguments import batch_seeds, thread_count
from ik_geometric.solvers.pipeline import Pipeline, seed_error
from ik_geometric.solvers.result import BatchResult, IKResult, Status
from ik_geometric.solvers.solver import Query
from ik_geometric.solvers.tolerance import exact_counterpart, only_frees, solve_within
from ik_geometric.solvers.vectorised import Work, solve_vectorised

_WORTH_A_THREAD, _WORTH_A_THREAD_VECTORISED = 512, 16_384  # poses


def _readable(values: NDArray[np.generic]) -> Floats:
    """Always of one type, so that the kernel compiles once. Copied only if it has to be."""
    view = np.require(values, np.float64, ["C", "A", "E"]).view()
    view.flags.writeable = False
    return view


def solve_batch(
    pipeline: Pipeline,
    poses: NDArray[np.generic],
    seeds: ArrayLike | None,
    limits: bool,
    threads: int | None,
    tolerance: tuple[float, ...] = (),
) -> BatchResult:
    """`poses` is (N, 4, 4). `seeds` and `threads` are as the caller gave them."""
    if tolerance:
        return _solve_within(pipeline, poses, seeds, limits, threads, tolerance)
    total, threads = len(poses), thread_count(threads)
    given = batch_seeds(pipeline.default_seed if seeds is None else seeds, total, pipeline.joints)
    vectorised = pipeline.solver.vectorised
    pipeline.path(limits)  # made once, before the threads ask for it
    worth = _WORTH_A_THREAD if vectorised is None else _WORTH_A_THREAD_VECTORISED
    q = np.empty((total, pipeline.solver.most, pipeline.joints))
    counts, statuses = np.empty(total, np.int64), np.empty(total, np.int8)
    threads = threads or max(min(cores(), total // worth), 1)

    def solve_chunk(part: slice) -> None:
        start, targets = part.start, _readable(poses[part])
        near = _readable(given[part] if len(given) > 1 else given)
        if not np.abs(near).max() <= LARGEST_SEED:
            raise seed_error()
        each, out = near if len(near) > 1 else near[:0], q[part].reshape(-1)
        chunk = Chunk(targets, each, near[0].copy(), out, counts[part], statuses[part])
        while True:
            path = pipeline.path(limits)
            if vectorised is None:
                solve_many(path, chunk, np.zeros(work_size(pipeline.joints)))
            else:
                solve_vectorised(vectorised, path.chain, chunk, Work.allocate())
            left = np.flatnonzero(statuses[part] < 0)
            if not (len(left) and pipeline.upgrade(path)):
                break
        for i in left:
            if statuses[start + i] == BAD_INPUT:
                raise not_a_pose(targets[i], f"pose {start + i}")
            pose, seed = targets[i].copy(), near[i % len(near)].copy()
            if vectorised is None:  # the kernel has had its turn
                query = Query(path.chain, goal_for(path.chain, pose, pipeline.match), seed)
                result = pipeline.solve_numerically(query, limits)
            else:
                result = pipeline.solve(pose, seed, limits)
            rows = result.q[: q.shape[1]]
            q[start + i, : len(rows)], q[start + i, len(rows) :] = rows, np.nan
            counts[start + i], statuses[start + i] = len(rows), result.status

    in_chunks(solve_chunk, total, threads, least=worth // 16)
    return BatchResult(q, counts, statuses)


def _solve_within(
    pipeline: Pipeline,
    poses: NDArray[np.generic],
    seeds: ArrayLike | None,
    limits: bool,
    threads: int | None,
    tolerance: tuple[float, ...],
) -> BatchResult:
    """An exact batch first. Only the rows that a tolerance can change are solved one by one."""
    total, threads, targets = len(poses), thread_count(threads), np.asarray(poses, float)
    given = batch_seeds(pipeline.default_seed if seeds is None else seeds, total, pipeline.joints)
    near = np.array(given, float, order="C")
    if not np.abs(near).max(initial=0) <= LARGEST_SEED:
        raise seed_error()
    if counterpart := exact_counterpart(pipeline, tolerance):
        solver, turn = counterpart
        with np.errstate(invalid="ignore"):  # the batch says which is no pose
            turned = targets if turn is None else targets @ turn
        batch = solve_batch(solver, turned, near, limits, threads)
        again = np.zeros(total, bool)
        if not only_frees(tolerance):
            again = batch.status != Status.OK
            again |= _may_be_met(pipeline, targets, near, limits, tolerance)
    else:
        nothing = np.empty((total, 0, pipeline.joints))
        batch = BatchResult(nothing, np.zeros(total, np.int64), np.zeros(total, np.int8))
        again = np.ones(total, bool)
    left, results = np.flatnonzero(again), dict[int, IKResult]()

    def solve_chunk(part: slice) -> None:
        for i in left[part].tolist():
            pose, seed = targets[i].copy(), near[i % len(near)].copy()
            checked_pose(pose, f"pose {i}")
            results[i] = solve_within(pipeline, pose, seed, limits, tolerance)

    in_chunks(solve_chunk, len(left), threads or 1, least=1)  # these mostly hold the GIL
    return _with_results(batch, results, pipeline.solver.most)


def _may_be_met(
    pipeline: Pipeline, poses: Floats, seeds: Floats, limits: bool, tolerance: tuple[float, ...]
) -> Bools:
    """By the seed itself, to judge by the position alone."""
    chain = pipeline.chain_for(limits)
    tips = poses_at(chain, np.clip(seeds, chain.low, chain.high))[:, :3, 3]
    metres = math.hypot(*tolerance[: len(tolerance) // 2])
    return np.asarray(np.linalg.norm(tips - poses[:, :3, 3], axis=1) <= metres + 1e-8)


def _with_results(batch: BatchResult, results: dict[int, IKResult], least: int) -> BatchResult:
    """In place of those rows, with room for the longest and for at least so many solutions."""
    width = max([least, *(len(result.q) for result in results.values())])
    q, more = batch.q, width - batch.q.shape[1]
    if more > 0:
        q = np.pad(q, ((0, 0), (0, more), (0, 0)), constant_values=np.nan)
    for i, result in results.items():
        count = batch.count[i] = len(result.q)
        q[i, :count], q[i, count:], batch.status[i] = result.q, np.nan, result.status
    return BatchResult(q, batch.count, batch.status)
