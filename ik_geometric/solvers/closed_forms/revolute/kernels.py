"""The kernels around a family's formula: one for a pose, and one for eight poses abreast."""

import functools

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.geometry.angles import Turn, angle_of, turn_of
from ik_geometric.geometry.frames import frame, frames_abreast, rescaled
from ik_geometric.kinematics.chain import SIZE
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import WIDTH, bits, lane, load, put, signs, splat, store, where
from ik_geometric.simd.pointers import Callee, borrowed
from ik_geometric.solvers.closed_forms.revolute.loop import (
    SixTurns,
    joint_value,
    loop_angle,
    loop_for,
    squared_gap,
)
from ik_geometric.solvers.closed_forms.revolute.steps import Branches
from ik_geometric.solvers.solver import DOUBTFUL

# The data, after the address. `ClosedForm.data_with` writes it.
_REAL, _UNREAL, _SQUARED_GAP, _LOOP = range(1, 5)


@formula
def _pick(turns: Turn, i: int) -> Turn:
    return lane(turns[0], i), lane(turns[1], i)


@formula
def _seed_turns(data: Floats, seed: Floats, room: Floats) -> SixTurns:
    store(room, 0, splat(0.0))
    for i in range(6):
        room[i] = loop_angle(data, i, seed)
    t = turn_of(load(room, 0))
    return _pick(t, 0), _pick(t, 1), _pick(t, 2), _pick(t, 3), _pick(t, 4), _pick(t, 5)


@formula
def _write_angles(data: Floats, turns: SixTurns, found: Floats, start: int) -> None:
    for i in range(6):
        j, value = joint_value(data, i, angle_of(turns[i]))
        put(found, start + j, value)


@functools.cache
def one_pose(branches: Branches, verify: bool) -> Callee:
    def propose(data: Floats, chain: Floats, goal: Floats, seed: Floats, found: Floats) -> int:
        data, chain, goal, found = borrowed(data), borrowed(chain), borrowed(goal), borrowed(found)
        packed, every_sign = data[_LOOP:], (signs(2), signs(1), signs(0))
        loop = loop_for(packed, rescaled(frame(goal, 0), 1.0 / chain[SIZE]))
        turns, clearance = branches(loop, every_sign, _seed_turns(packed, seed, found))
        _write_angles(packed, turns, found, 0)
        real, unreal = bits(clearance >= data[_REAL]), bits(clearance < data[_UNREAL])
        wrong = real & ~bits(squared_gap(loop, turns) <= data[_SQUARED_GAP]) if verify else 0
        return DOUBTFUL if wrong or real | unreal != 255 else real

    propose.__qualname__ = f"propose_{branches.__name__}_{verify}"  # each needs its own symbol
    return kernel(propose)


@functools.cache
def eight_poses(branches: Branches) -> Callee:
    """See `abreast.py`. The compiler lifts each step out of the loops that it ignores."""

    def propose(data: Floats, chain: Floats, poses: Floats, _: Floats, found: Floats) -> int:
        data, chain, poses, found = (
            borrowed(data),
            borrowed(chain),
            borrowed(poses),
            borrowed(found),
        )
        packed, any_turn = data[_LOOP:], (1.0, 0.0)
        loop = loop_for(packed, rescaled(frames_abreast(poses, 0), 1.0 / chain[SIZE]))
        free = any_turn, any_turn, any_turn, any_turn, any_turn, any_turn  # families are doubtful
        certain = 255
        for first in range(2):
            for second in range(2):
                for third in range(2):
                    branch = 4 * first + 2 * second + third
                    sign = 1.0 - 2 * first, 1.0 - 2 * second, 1.0 - 2 * third
                    turns, clearance = branches(loop, sign, free)
                    _write_angles(packed, turns, found, 6 * branch)
                    closed = squared_gap(loop, turns) <= data[_SQUARED_GAP]
                    real = (clearance >= data[_REAL]) & closed
                    put(found, 6 * WIDTH + branch, where(real, 0.0, np.inf))
                    certain &= bits(real | (clearance < data[_UNREAL]))
        return certain

    propose.__qualname__ = f"propose_eight_{branches.__name__}"
    return kernel(propose)
