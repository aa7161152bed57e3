"""Inverse kinematics that keeps the solutions that touch nothing.

Where the nearest solution touches and the target leaves freedom, other members of the continuum are
looked for: along every arc if there is one freedom, and otherwise from seeds ever further off.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ik_geometric.arrays import Floats
from ik_geometric.collision.checking import FREE, Gaps, check_postures
from ik_geometric.collision.scene import Scene
from ik_geometric.collision.snapshot import Snapshot
from ik_geometric.geometry.angles import wrapped_where
from ik_geometric.kinematics.assess import misses_and_ranks
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.goal import error_at, goal_for
from ik_geometric.kinematics.limits import fit_to_limits, sampling_range
from ik_geometric.simd.jit import kernel
from ik_geometric.simd.threads import cores, in_chunks
from ik_geometric.solvers.arguments import batch_seeds
from ik_geometric.solvers.batch import solve_batch
from ik_geometric.solvers.options import Options, solve_with, with_held
from ik_geometric.solvers.pipeline import Pipeline
from ik_geometric.solvers.result import BatchResult, IKResult, Status, in_collision, with_rows
from ik_geometric.solvers.solver import Query
from ik_geometric.solvers.tolerance import only_frees, tolerant_goal
from ik_geometric.solvers.windings import with_windings

_ARC_STEPS = 0.03, 0.003  # the second only if the first finds nothing
_SPREADS = 0.2, 0.5, 1.0, *[np.inf] * 13  # of the seeds in each round, in units of each joint
_SEEDS_A_ROUND = 16
_ROOMY = 5e-3  # metres: a member with this much to spare is preferred to one that grazes
_DISTINCT = 0.5  # radians between members that are worth telling apart
_WORTH_A_THREAD = 256  # poses

Rounds = Iterator[tuple[Floats, float]]  # solutions, and how far from the seed they were sought


def solve_free(
    pipeline: Pipeline, pose: Floats, seed: Floats, options: Options, scene: Scene
) -> IKResult:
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
        exact = _solve(pipeline, pose, seed, _without_bounds(options), snapshot)
        if exact.status == Status.OK:
            return with_rows(result, exact.q)
    if not free[0] and _has_freedom(pipeline, plain, result, any_free=bool(free.any())):
        found = _members(pipeline, pose, seed, plain, snapshot)
        rows = _few_of(pipeline, seed, np.vstack([found, rows]))
    if options.windings:  # a revolution can move a geared link outside the chain
        rows = with_windings(pipeline.model, rows, seed, list(options.lock))
        rows = rows[snapshot.is_free(rows)]
    if len(rows):
        return with_rows(result, rows)
    pair = snapshot.contacts(result.q[0])[0]
    return in_collision(result, pair, snapshot.in_words(pair))


def _without_bounds(options: Options) -> Options:
    """Exact on every axis that is not free."""
    frees = tuple(bound if bound == np.inf else 0.0 for bound in options.tolerance)
    return options._replace(tolerance=frees if any(frees) else ())


def _freedoms(pipeline: Pipeline, options: Options) -> int:
    if len(options.lock) == pipeline.joints:
        return 0
    moving = pipeline.locked(options.lock) if options.lock else pipeline
    return moving.joints - moving.usual_rank


def _has_freedom(pipeline: Pipeline, options: Options, result: IKResult, any_free: bool) -> bool:
    if _freedoms(pipeline, options) or len(options.tolerance) == 6:
        return True
    return bool(result.singular[: 1 if any_free else None].any())


def _members(
    pipeline: Pipeline, pose: Floats, seed: Floats, options: Options, snapshot: Snapshot
) -> Floats:
    """The free ones, from rounds that go on until a further one would find none nearer."""
    one_freedom = _freedoms(pipeline, options) == 1 and not options.tolerance
    rounds, found = _along_arcs if one_freedom else _from_seeds, np.empty((0, len(seed)))
    for rows, reach in rounds(pipeline, pose, seed, options):
        found = np.vstack([found, rows[snapshot.is_free(rows)]])
        if (np.abs(found - seed) <= reach * pipeline.chain.units).all(axis=1).any():
            break
    roomy = check_postures(snapshot.world, Gaps.around(_ROOMY), found) == FREE
    return found[roomy] if roomy.any() else found


def _along_arcs(pipeline: Pipeline, pose: Floats, seed: Floats, options: Options) -> Rounds:
    lock, limits = options.lock, options.limits
    moving, near = pipeline.locked(lock) if lock else pipeline, np.delete(seed, list(lock))
    chain, known = moving.chain_for(limits), moving.solve(pose, near, limits).q
    query = Query(chain, goal_for(chain, pose, moving.match), near)
    for step in _ARC_STEPS:
        rows = np.vstack([known, *moving.self_motion.arcs(query, limits, known, step)])
        _fit_each(chain, rows, near)
        yield with_held(rows, lock), np.inf


@kernel
def _fit_each(chain: Chain, rows: Floats, seed: Floats) -> None:
    for i in range(len(rows)):
        fit_to_limits(chain, rows[i], seed)


def _from_seeds(pipeline: Pipeline, pose: Floats, seed: Floats, options: Options) -> Rounds:
    chain, rng = pipeline.chain_for(options.limits), np.random.default_rng(0)
    low, high = np.transpose([sampling_range(chain, j, value) for j, value in enumerate(seed)])
    goal, centre = tolerant_goal(pipeline, pose, options.tolerance), np.clip(seed, low, high)
    for spread in _SPREADS:
        reach = spread * chain.units
        box = np.maximum(low, centre - reach), np.minimum(high, centre + reach)
        found = [
            solve_with(pipeline, _within(pose, options.tolerance, spread, rng), each, options).q
            for each in rng.uniform(*box, (_SEEDS_A_ROUND, len(seed)))
        ]
        rows = np.vstack(found)
        if len(options.tolerance) == 6:
            rows = rows[[error_at(chain, goal, q)[1] for q in rows]]
        _fit_each(chain, rows, seed)
        rows[:, list(options.lock)] = list(options.lock.values())
        yield rows, 2 * spread


def _within(
    pose: Floats, tolerance: tuple[float, ...], reach: float, rng: np.random.Generator
) -> Floats:
    """A random pose among those that bounds for each axis accept."""
    if len(tolerance) != 6:
        return pose
    from scipy.spatial.transform import Rotation

    most = np.minimum(tolerance, min(reach, np.pi) * np.repeat([0.3, 1.0], 3))
    offset, shift = np.eye(4), rng.uniform(-most, most)
    offset[:3, 3], offset[:3, :3] = shift[:3], Rotation.from_rotvec(shift[3:]).as_matrix()
    return np.asarray(pose @ offset, float)


def _few_of(pipeline: Pipeline, seed: Floats, rows: Floats) -> Floats:
    """Nearest the seed first, and well apart."""
    rows, kept = rows[((rows - seed) ** 2).sum(axis=1).argsort(kind="stable")], list[Floats]()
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
    """Each row is what `solve_free` would give."""
    snapshot = Scene.checked(scene).snapshot_for(pipeline.model)
    batch = solve_batch(pipeline, poses, seeds, limits, threads, tolerance)
    total, options = len(poses), Options(limits, False, {}, tolerance)
    given = batch_seeds(pipeline.default_seed if seeds is None else seeds, total, pipeline.joints)
    anywhere = goal_for(pipeline.chain, np.eye(4), pipeline.match)

    def filter_chunk(part: slice) -> None:
        q, counts, statuses = batch.q[part], batch.count[part], batch.status[part]
        solved = np.arange(q.shape[1]) < counts[:, None]
        free = np.zeros_like(solved)
        free[solved] = snapshot.is_free(q[solved])
        again = solved[:, 0] & ~free[:, 0]
        if not (_freedoms(pipeline, options) or tolerance):
            asked = solved & again[:, None] & ~free.any(axis=1, keepdims=True)
            asked[:, 0] = again
            singular = np.zeros_like(asked)
            singular[asked] = (
                misses_and_ranks(pipeline.chain, anywhere, q[asked])[2] < pipeline.usual_rank
            )
            again = np.asarray(singular.any(axis=1))

        kept, counts[:] = q[free], free.sum(axis=1)
        q[:] = np.nan
        q[np.arange(q.shape[1]) < counts[:, None]] = kept
        statuses[solved[:, 0] & (counts == 0)] = Status.IN_COLLISION
        for i in np.flatnonzero(again):
            pose, seed = (
                np.array(a[(part.start + i) % len(a)], float, order="C") for a in (poses, given)
            )
            result = _solve(pipeline, pose, seed, options, snapshot)
            counts[i], statuses[i], q[i] = len(result.q), result.status, np.nan
            q[i, : counts[i]] = result.q

    threads = threads or max(min(cores(), total // _WORTH_A_THREAD), 1)
    in_chunks(filter_chunk, total, threads, least=_WORTH_A_THREAD // 4)
    return batch
