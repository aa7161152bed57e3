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
from ik_geometric.simd.borrowing import borrowed
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import bits, lane, load, put, signs, splat, store, where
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
    squared_gap: float  # that a verified branch may leave in the loop


@formula
def _pick(angles: CosSin, i: int) -> CosSin:
    return lane(angles[0], i), lane(angles[1], i)


@formula
def _seed_angles(loop: OpenLoop, seed: Floats, room: Floats) -> SixAngles:
    store(room, 0, splat(0.0))
    for i in range(6):
        room[i] = loop_angle(loop, i, seed)
    t = cos_sin(load(room, 0))
    return _pick(t, 0), _pick(t, 1), _pick(t, 2), _pick(t, 3), _pick(t, 4), _pick(t, 5)


@formula
def _write_joints(loop: OpenLoop, angles: SixAngles, found: Floats, start: int) -> None:
    for i in range(6):
        j, value = joint_value(loop, i, radians_of(angles[i]))
        put(found, start + j, value)


@functools.cache
def one_pose(branches: Branches, verify: bool) -> Callable[..., Answer]:
    def solve(form: Constants, chain: Chain, goal: Goal, seed: Floats, found: Floats) -> Answer:
        seed, found, every_sign = borrowed(seed), borrowed(found), (signs(2), signs(1), signs(0))
        loop = closed_by(form.loop, goal.target)
        angles, margin = branches(loop, every_sign, _seed_angles(form.loop, seed, found))
        _write_joints(form.loop, angles, found, 0)
        real, unreal = bits(margin >= form.real), bits(margin < form.unreal)
        wrong = real & ~bits(squared_gap(loop, angles) <= form.squared_gap) if verify else 0
        return DOUBTFUL if wrong or real | unreal != 255 else solved(real)

    solve.__qualname__ = f"solve_{branches.__name__}_{verify}"  # each needs its own symbol
    return solve


@functools.cache
def eight_poses(branches: Branches) -> Callable[..., int]:
    """The compiler lifts each step out of the loops that it ignores."""

    def solve(form: Constants, targets: Floats, found: Floats, distances: Floats) -> int:
        targets, found, distances = borrowed((targets, found, distances))
        loop, zero = closed_by(form.loop, frame_at(targets, 0, splat(0.0))), (1.0, 0.0)
        free = zero, zero, zero, zero, zero, zero  # any will do: a continuum is doubtful
        certain = 255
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
