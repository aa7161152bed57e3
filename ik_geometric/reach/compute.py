"""Computing a reachability map, here or on a cluster."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

import numpy as np

from ik_geometric.errors import InputError
from ik_geometric.reach.ball import bounding_ball
from ik_geometric.reach.cluster import connected, solve_on_cluster
from ik_geometric.reach.grid import CELLS_ACROSS, Grid
from ik_geometric.reach.map import ReachMap
from ik_geometric.reach.map_file import MAX_BYTES
from ik_geometric.reach.orientations import checked_match, natural_match, spread_rotations
from ik_geometric.reach.survey import Survey

if TYPE_CHECKING:
    from ik_geometric.arm import Arm
    from ik_geometric.collision.scene import Scene

DIRECTIONS = 32
ROLLS = 4


def default_grid(arm: Arm, spacing: float | None = None) -> Grid:
    """The whole reach; coarser by default where each orientation costs a search."""
    match = natural_match(arm)
    quick = match == "position" or (match == "pose" and arm.complete)
    return Grid.around(arm.model, spacing, CELLS_ACROSS if quick else CELLS_ACROSS // 2)


def compute_map(
    arm: Arm,
    grid: Grid | None = None,
    *,
    directions: int = DIRECTIONS,
    rolls: int = ROLLS,
    match: str | None = None,
    scheduler: Any = None,
    progress: Callable[[int, int], None] | None = None,
    scene: Scene | None = None,
) -> ReachMap:
    """Solve every position of `grid` with every orientation, within the joint limits.

    The orientations are `directions` for the tip's z axis, times `rolls` about it. `match` is by
    default the most that the arm's joints can meet; what it leaves free is not sampled.
    `scheduler` is the address of a Dask scheduler, or a `distributed.Client`.
    `progress(cells done, cells in all)` is called after each chunk. With a `scene`, only solutions
    that touch nothing count.
    """
    from ik_geometric.collision.scene import Scene

    match = natural_match(arm) if match is None else checked_match(match)
    rotations = spread_rotations(directions, rolls)
    if match != "pose":
        rotations = np.eye(3)[None] if match == "position" else rotations[::rolls]
    model = arm.model
    grid = default_grid(arm) if grid is None else grid
    still = None if scene is None else Scene.checked(scene).copy()
    survey = Survey(arm, grid, rotations, match, bounding_ball(model), still)
    if grid.size * survey.bytes_per_cell > MAX_BYTES:
        raise InputError(
            f"{grid.size:,} cells times {len(rotations):,} orientations would take over "
            f"{MAX_BYTES:,} bytes; use a wider spacing, a smaller box or fewer orientations"
        )

    bits = np.zeros((grid.size, survey.bytes_per_cell), np.uint8)
    done = 0
    with ExitStack() as stack:
        if isinstance(scheduler, str):
            scheduler = stack.enter_context(connected(scheduler))
        here = ((chunk, survey.solve(chunk)) for chunk in survey.chunks())
        for chunk, answer in here if scheduler is None else solve_on_cluster(survey, scheduler):
            bits[chunk.start : chunk.stop : chunk.step] = answer
            done += len(chunk)
            if progress is not None:
                progress(done, grid.size)
    return ReachMap(
        arm=model.name,
        base=model.base,
        tip=model.tip,
        match=match,
        complete=arm.complete and match == "pose",
        grid=grid,
        rotations=rotations,
        bits=bits.reshape(*grid.shape, -1),
        collision_free=scene is not None,
    )
