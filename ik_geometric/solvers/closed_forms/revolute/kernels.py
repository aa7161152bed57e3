"""The kernels around a family's formula: one for a pose, and one vectorised over poses."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.geometry.angles import CosSin, cos_sin, radians_of
from ik_geometric.geometry.frames import frame_at
from ik_geometric.kinematics.chain import Chain
from ik_geometric.kinematics.goal import Goal
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import ALL_LANES, bits, lane, load, put, signs, splat, store, where
from ik_geometric.simd.records import Record
from ik_geometric.solvers.closed_forms.revolute.loop import (
    OpenLoop,
    SixAngles,
    closed_by,
    joint_value,
    loop_angle,
    squared_gap,
)
from ik_geometric.solvers.closed_forms.revolute.steps import Branches
from ik_geometric.solvers.outcome import DOUBTFUL, Answer, solved


@dataclass(frozen=True, eq=False)
class Constants(Record):
    loop: OpenLoop
    real: float  # the margin from which a branch is a solution
    unreal: float  # and below which it is none
    verify: bool  # whether to check that each real branch closes the loop
    squared_gap: float  # that it may then leave in the loop


@formula
def _pick(angles: CosSin, i: int) -> CosSin:
    return lane(angles[0], i), lane(angles[1], i)


@formula
def _seed_angles(loop: OpenLoop, seed: Floats, scratch: Floats) -> SixAngles:
    """The seed as the loop's angles. One set of lanes takes all six cosines and sines at once."""
    store(scratch, 0, splat(0.0))
    for i in range(6):
        scratch[i] = loop_angle(loop, i, seed)
    t = cos_sin(load(scratch, 0))
    return _pick(t, 0), _pick(t, 1), _pick(t, 2), _pick(t, 3), _pick(t, 4), _pick(t, 5)


@formula
def _write_joints(loop: OpenLoop, angles: SixAngles, found: Floats, start: int) -> None:
    """The loop's angles as the arm's joints, into six sets of lanes from `start` on."""
    for i in range(6):
        j, value = joint_value(loop, i, radians_of(angles[i]))
        put(found, start + j, value)


@functools.cache
def one_pose(branches: Branches) -> Callable[..., Answer]:
    """The function of a family's `AnalyticKernel`, with the eight branches in the lanes."""

    def solve(form: Constants, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> Answer:
        loop = closed_by(form.loop, goal.target)
        every_sign = signs(2), signs(1), signs(0)
        angles, margin = branches(loop, every_sign, _seed_angles(form.loop, seed, found))
        _write_joints(form.loop, angles, found, 0)
        real = bits(margin >= form.real)
        unreal = bits(margin < form.unreal)
        if real | unreal != ALL_LANES:
            return DOUBTFUL
        if form.verify and real & ~bits(squared_gap(loop, angles) <= form.squared_gap):
            return DOUBTFUL
        return solved(real)

    solve.__qualname__ = f"solve_{branches.__name__}"  # each needs its own symbol
    return solve


@functools.cache
def eight_poses(branches: Branches) -> Callable[..., int]:
    """The function of a family's `VectorisedKernel`, with eight poses in the lanes.

    There is one loop for each sign, so that the compiler lifts a step out of the loops whose sign
    it ignores. The shoulder is then solved twice, and not eight times.
    """

    def solve(form: Constants, targets: Floats, found: Floats, distances: Floats) -> int:
        loop = closed_by(form.loop, frame_at(targets, 0, splat(0.0)))
        zero = (1.0, 0.0)
        free = zero, zero, zero, zero, zero, zero  # any will do: a continuum is doubtful
        certain = ALL_LANES
        for first in range(2):
            for second in range(2):
                for third in range(2):
                    branch = 4 * first + 2 * second + third
                    sign = 1.0 - 2 * first, 1.0 - 2 * second, 1.0 - 2 * third
                    angles, margin = branches(loop, sign, free)
                    _write_joints(form.loop, angles, found, 6 * branch)
                    real = (margin >= form.real) & (squared_gap(loop, angles) <= form.squared_gap)
                    put(distances, branch, where(real, 0.0, np.inf))
                    certain &= bits(real | (margin < form.unreal))
        return certain

    solve.__qualname__ = f"solve_eight_{branches.__name__}"
    return solve
