"""Other solutions of a target that leaves freedom, for when the nearest one touches.

With one freedom they lie on arcs, which are traced. With more, random postures ever further from
the seed are refined onto the target.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Bools, FloatRows, Floats
from ik_geometric.collision.checking import FREE, Gaps, check_postures
from ik_geometric.collision.snapshot import Snapshot
from ik_geometric.geometry.frames import flattened, frame_at
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.goal import Goal, goal_for
from ik_geometric.kinematics.limits import fit_to_limits, sampling_range
from ik_geometric.kinematics.refine import CONVERGED, refine, workspace
from ik_geometric.simd.jit import kernel
from ik_geometric.solvers.options import Options, with_held
from ik_geometric.solvers.pipeline import Pipeline
from ik_geometric.solvers.solver import Query
from ik_geometric.solvers.tolerance import only_frees, tolerant_goal

_ARC_STEPS = 0.03, 0.003  # radians; the second only if the first finds nothing
# For each round, how far from the seed its postures lie, in units of each joint; and how many.
_ROUNDS = (0.2, 32), (0.5, 32), (1.0, 64), (np.inf, 128), (np.inf, 256)
_METRES_A_RADIAN = 0.3  # how far a round may move the tool within its bounds, by how far it turns
_ROOMY = Gaps.around(5e-3)  # a solution with this much to spare is preferred to one that grazes


class _Round(NamedTuple):
    solutions: Floats
    reach: float  # in units of each joint: later rounds would find none nearer the seed than this


def freedoms(pipeline: Pipeline, options: Options) -> int:
    """How many more joints are unlocked than the target needs."""
    if len(options.lock) == pipeline.joints:
        return 0
    moving = pipeline.locked(options.lock) if options.lock else pipeline
    return moving.joints - moving.usual_rank


def free_solutions(
    pipeline: Pipeline, pose: Floats, seed: Floats, options: Options, snapshot: Snapshot
) -> Floats:
    """Some that touch nothing, as rows in no order. Finding none proves nothing."""
    has_arcs = freedoms(pipeline, options) == 1 and not options.tolerance
    rounds = _along_arcs if has_arcs else _from_random_postures
    found = np.empty((0, len(seed)))
    for solutions, reach in rounds(pipeline, pose, seed, options):
        found = np.vstack([found, solutions[snapshot.is_free(solutions)]])
        if (np.abs(found - seed) <= reach * pipeline.chain.units).all(axis=1).any():
            break
    is_roomy = check_postures(snapshot.world, _ROOMY, found) == FREE
    return found[is_roomy] if is_roomy.any() else found


def _along_arcs(
    pipeline: Pipeline, pose: Floats, seed: Floats, options: Options
) -> Iterator[_Round]:
    moving = pipeline.locked(options.lock) if options.lock else pipeline
    near = np.delete(seed, list(options.lock))
    chain = moving.chain_for(options.limits)
    known = moving.solve(pose, near, options.limits).q
    query = Query(chain, goal_for(chain, pose, moving.match), near)
    for step in _ARC_STEPS:
        rows = np.vstack([known, *moving.self_motion.arcs(query, options.limits, known, step)])
        _wind_towards(chain, rows, near)
        yield _Round(with_held(rows, options.lock), np.inf)


def _from_random_postures(
    pipeline: Pipeline, pose: Floats, seed: Floats, options: Options
) -> Iterator[_Round]:
    chain = pipeline.chain_for(options.limits)
    locked = list(options.lock)
    values = list(options.lock.values())
    bounds = np.array([chain.low, chain.high])
    ranges = np.transpose([sampling_range(chain, j, value) for j, value in enumerate(seed)])
    bounds[:, locked] = ranges[:, locked] = values
    centre = np.clip(seed, *ranges)

    goal = tolerant_goal(pipeline, pose, options.tolerance)
    has_bounds = len(options.tolerance) == 6 and not only_frees(options.tolerance)
    exact = tolerant_goal(pipeline, pose, without_bounds(options).tolerance) if has_bounds else goal
    rng = np.random.default_rng(0)
    for spread, count in _ROUNDS:
        low, high = np.clip([centre - spread * chain.units, centre + spread * chain.units], *ranges)
        rows = rng.uniform(low, high, (count, len(seed)))
        aims = _poses_within(pose, options.tolerance, spread, count if has_bounds else 0, rng)
        met = np.empty(count, bool)
        _refine_each(chain, goal, exact, flattened(aims), bounds[0], bounds[1], rows, met)
        rows = rows[met]
        _wind_towards(chain, rows, seed)
        rows[:, locked] = values
        yield _Round(rows, 2 * spread)


def without_bounds(options: Options) -> Options:
    """Exact on every axis that is not free."""
    frees = tuple(bound if bound == np.inf else 0.0 for bound in options.tolerance)
    return options._replace(tolerance=frees if any(frees) else ())


def _poses_within(
    pose: Floats, tolerance: tuple[float, ...], spread: float, count: int, rng: np.random.Generator
) -> Floats:
    """Random poses (count, 4, 4) among those that the bounds for each axis accept."""
    offsets = np.tile(np.eye(4), (count, 1, 1))
    if count:
        from scipy.spatial.transform import Rotation

        most = np.minimum(tolerance, min(spread, np.pi) * np.repeat([_METRES_A_RADIAN, 1.0], 3))
        steps = rng.uniform(-most, most, (count, 6))
        offsets[:, :3, 3] = steps[:, :3]
        offsets[:, :3, :3] = Rotation.from_rotvec(steps[:, 3:]).as_matrix()
    return np.asarray(pose @ offsets)


@kernel
def _refine_each(
    chain: Chain,
    goal: Goal,
    exact: Goal,
    aims: Floats,
    low: Floats,
    high: Floats,
    rows: FloatRows,
    met: Bools,
) -> None:
    """Move each row onto the goal, and write whether it got there.

    If there are `aims`, a row first heads for its own, as the `exact` goal. Otherwise it would
    stop as it entered the bounds, and all their inside would go untried.
    """
    work = workspace(rows.shape[1], 1)
    for i in range(len(rows)):
        if len(aims):
            aim = Goal(frame_at(aims, i, 0.0), *exact[1:])
            refine(chain, aim, rows[i], low, high, np.inf, work)
        met[i] = refine(chain, goal, rows[i], low, high, CONVERGED, work)


@kernel
def _wind_towards(chain: Chain, rows: FloatRows, seed: Floats) -> None:
    """Put each joint on its revolution nearest the seed."""
    for i in range(len(rows)):
        fit_to_limits(chain, rows[i], seed)
