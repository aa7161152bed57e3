"""Many poses, in chunks that threads share. No pose's answer depends on another's."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ik_geometric.arrays import Floats
from ik_geometric.geometry.nearest_pose import not_a_pose
from ik_geometric.kinematics.goal import goal_for
from ik_geometric.kinematics.limits import LARGEST_SEED
from ik_geometric.simd.threads import cores, in_chunks
from ik_geometric.solvers.analytic import BAD_INPUT, Chunk, solve_many, work_size
from ik_geometric.solvers.arguments import batch_seeds, thread_count
from ik_geometric.solvers.pipeline import Pipeline, seed_error
from ik_geometric.solvers.result import BatchResult
from ik_geometric.solvers.solver import Query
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
) -> BatchResult:
    """`poses` is (N, 4, 4). `seeds` and `threads` are as the caller gave them."""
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
            goal = goal_for(path.chain, targets[i].copy(), pipeline.match)
            query = Query(path.chain, goal, near[i % len(near)].copy())
            result = pipeline.solve_numerically(query, limits)
            rows = result.q[: q.shape[1]]
            q[start + i, : len(rows)], q[start + i, len(rows) :] = rows, np.nan
            counts[start + i], statuses[start + i] = len(rows), result.status

    in_chunks(solve_chunk, total, threads, least=worth // 16)
    return BatchResult(q, counts, statuses)
