"""Inverse kinematics that keeps the solutions that touch nothing.

Where the nearest solution touches and the target leaves freedom, `continuum.py` looks for others.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ik_geometric.arrays import Bools, Floats
from ik_geometric.collision.continuum import free_solutions, freedoms, without_bounds
from ik_geometric.collision.scene import Scene
from ik_geometric.collision.snapshot import Snapshot
from ik_geometric.geometry.angles import wrapped_where
from ik_geometric.kinematics.assess import misses_and_ranks
from ik_geometric.kinematics.goal import goal_for
from ik_geometric.simd.threads import cores, in_chunks
from ik_geometric.solvers.arguments import batch_seeds
from ik_geometric.solvers.batch import solve_batch
from ik_geometric.solvers.options import Options, solve_with
from ik_geometric.solvers.pipeline import Pipeline
from ik_geometric.solvers.result import BatchResult, IKResult, Status, in_collision, with_rows
from ik_geometric.solvers.tolerance import only_frees
from ik_geometric.solvers.windings import with_windings

_DISTINCT = 0.5  # radians between members of a continuum that are worth telling apart
_WORTH_A_THREAD = 256  # poses


def solve_free(
    pipeline: Pipeline, pose: Floats, seed: Floats, options: Options, scene: Scene
) -> IKResult:
    """As `solve_with`, keeping what is free in the `scene`. If nothing is, it names a pair."""
    return _solve(pipeline, pose, seed, options, Scene.checked(scene).snapshot_for(pipeline.model))


def _solve(
    pipeline: Pipeline, pose: Floats, seed: Floats, options: Options, snapshot: Snapshot
) -> IKResult:
    plain = options._replace(windings=False)
    result = solve_with(pipeline, pose, seed, plain)
    if result.status != Status.OK:
        return result
    free = snapshot.is_free(result.q)
    rows = result.q[free]
    if not free[0] and len(plain.tolerance) == 6 and not only_frees(plain.tolerance):
        exact = _solve(pipeline, pose, seed, without_bounds(options), snapshot)
        if exact.status == Status.OK:  # bounds are spent only where they have to be
            return with_rows(result, exact.q)
    if not free[0] and _has_freedom(pipeline, plain, result, any_free=bool(free.any())):
        found = free_solutions(pipeline, pose, seed, plain, snapshot)
        rows = _few_of(pipeline, seed, np.vstack([found, rows]))
    if options.windings:  # a revolution can move a geared link outside the chain
        rows = with_windings(pipeline.model, rows, seed, list(options.lock))
        rows = rows[snapshot.is_free(rows)]
    if len(rows):
        return with_rows(result, rows)
    pair = snapshot.contacts(result.q[0])[0]
    return in_collision(result, pair, snapshot.in_words(pair))


def _has_freedom(pipeline: Pipeline, options: Options, result: IKResult, any_free: bool) -> bool:
    """A singularity frees a joint. With a free solution in hand, only the nearest one's counts."""
    if freedoms(pipeline, options) or len(options.tolerance) == 6:
        return True
    return bool(result.singular[0] if any_free else result.singular.any())


def _few_of(pipeline: Pipeline, seed: Floats, rows: Floats) -> Floats:
    """Nearest the seed first, and well apart."""
    rows = rows[((rows - seed) ** 2).sum(axis=1).argsort(kind="stable")]
    kept: list[Floats] = []
    while len(rows) and len(kept) < pipeline.solver.most:
        kept.append(rows[0])
        apart = np.abs(wrapped_where(pipeline.chain.periodic, rows - rows[0])).max(axis=1)
        rows = rows[apart > _DISTINCT]
    return np.reshape(kept, (-1, len(seed)))


def solve_free_batch(
    pipeline: Pipeline,
    poses: NDArray[np.generic],
    seeds: ArrayLike | None,
    limits: bool,
    threads: int | None,
    scene: Scene,
    tolerance: tuple[float, ...] = (),
) -> BatchResult:
    """As `solve_batch`, with each row what `solve_free` would give in the `scene`."""
    snapshot = Scene.checked(scene).snapshot_for(pipeline.model)
    batch = solve_batch(pipeline, poses, seeds, limits, threads, tolerance)
    total = len(poses)
    options = Options(limits, False, {}, tolerance)
    given = batch_seeds(pipeline.default_seed if seeds is None else seeds, total, pipeline.joints)

    def filter_chunk(chunk: slice) -> None:
        q = batch.q[chunk]
        counts = batch.count[chunk]
        statuses = batch.status[chunk]
        columns = np.arange(q.shape[1])
        solved = columns < counts[:, None]
        free = np.zeros_like(solved)
        free[solved] = snapshot.is_free(q[solved])
        searched = _to_search(pipeline, options, q, solved, free)

        kept = q[free]
        counts[:] = free.sum(axis=1)
        q[:] = np.nan
        q[columns < counts[:, None]] = kept
        statuses[solved[:, 0] & (counts == 0)] = Status.IN_COLLISION
        for i in np.flatnonzero(searched):
            pose = np.array(poses[chunk.start + i], float, order="C")
            seed = np.array(given[(chunk.start + i) % len(given)], float)
            result = _solve(pipeline, pose, seed, options, snapshot)
            counts[i] = len(result.q)
            statuses[i] = result.status
            q[i] = np.nan
            q[i, : counts[i]] = result.q

    threads = threads or max(min(cores(), total // _WORTH_A_THREAD), 1)
    in_chunks(filter_chunk, total, threads, least=_WORTH_A_THREAD // 4)
    return batch


def _to_search(
    pipeline: Pipeline, options: Options, q: Floats, solved: Bools, free: Bools
) -> Bools:
    """`_has_freedom` for each pose of a batch whose nearest solution touches."""
    nearest_touches: Bools = solved[:, 0] & ~free[:, 0]
    if freedoms(pipeline, options) or options.tolerance:
        return nearest_touches
    asked = solved & nearest_touches[:, None] & ~free.any(axis=1, keepdims=True)
    asked[:, 0] = nearest_touches
    anywhere = goal_for(pipeline.chain, np.eye(4), pipeline.match)
    singular = np.zeros_like(asked)
    singular[asked] = misses_and_ranks(pipeline.chain, anywhere, q[asked])[2] < pipeline.usual_rank
    return np.asarray(singular.any(axis=1))
