"""The kernels around a family's formula: one for a pose, and one for eight poses abreast."""

import functools

import numpy as np

from ik_geometric.numeric.arrays import Floats
from ik_geometric.numeric.frames import Frame, compose, frame, inverse, rescaled, spread_frame
from ik_geometric.numeric.jit import formula, kernel
from ik_geometric.numeric.lanes import (
    WIDTH,
    Lanes,
    bits,
    get,
    lane,
    load,
    put,
    signs,
    splat,
    store,
    where,
)
from ik_geometric.numeric.pointers import Callee, borrowed
from ik_geometric.numeric.turns import Turn, angle_of, turn_of
from ik_geometric.numeric.vectors import Vector
from ik_geometric.solvers.chain import SIZE
from ik_geometric.solvers.families.family import Branches
from ik_geometric.solvers.families.loop import (
    AFTER,
    BEFORE,
    FIXED,
    LINKS,
    LOOP_SIZE,
    Loop,
    SixTurns,
    squared_gap,
)
from ik_geometric.solvers.solver import DOUBTFUL

# The data, after the address. `ClosedForm.data_with` writes it.
_REAL, _UNREAL, _SQUARED_GAP, _INVERTS, _SHIFTED, _ORDER = range(1, 7)
_SENSES, _OFFSETS, _IDEAL = _ORDER + 6, _ORDER + 12, _ORDER + 18
_WRITTEN = _IDEAL + LOOP_SIZE


@formula
def _loop(data: Floats, start: int, size: float, target: Frame) -> Loop:
    target = rescaled(target, 1.0 / size)
    if data[_INVERTS]:
        target = inverse(target)
    last = compose(frame(data, start + BEFORE), compose(target, frame(data, start + AFTER)))
    first, at = spread_frame(frame(data, start + FIXED), target[0][0]), start + LINKS
    if data[_SHIFTED]:
        first, last = last, first
    links = frame(data, at), frame(data, at + 12), frame(data, at + 24), frame(data, at + 36)
    return first, links[0], links[1], links[2], links[3], last


@formula
def _pick(turns: Turn, i: int) -> Turn:
    return lane(turns[0], i), lane(turns[1], i)


@formula
def _seed_turns(data: Floats, seed: Floats, room: Floats) -> SixTurns:
    store(room, 0, splat(0.0))
    for i in range(6):
        room[i] = seed[np.uint64(data[_ORDER + i])] * data[_SENSES + i] + data[_OFFSETS + i]
    t = turn_of(load(room, 0))
    return _pick(t, 0), _pick(t, 1), _pick(t, 2), _pick(t, 3), _pick(t, 4), _pick(t, 5)


@formula
def _write_angles(data: Floats, turns: SixTurns, found: Floats, start: int) -> None:
    for i in range(6):
        value = (angle_of(turns[i]) - data[_OFFSETS + i]) * data[_SENSES + i]
        put(found, start + int(data[_ORDER + i]), value)


@functools.cache
def one_pose(branches: Branches) -> Callee:
    def propose(data: Floats, chain: Floats, goal: Floats, seed: Floats, found: Floats) -> int:
        data, chain, goal, found = borrowed(data), borrowed(chain), borrowed(goal), borrowed(found)
        target, every_sign = frame(goal, 0), (signs(2), signs(1), signs(0))
        ideal = _loop(data, _IDEAL, chain[SIZE], target)
        turns, clearance = branches(ideal, every_sign, _seed_turns(data, seed, found))
        _write_angles(data, turns, found, 0)
        real, unreal = bits(clearance >= data[_REAL]), bits(clearance < data[_UNREAL])
        if real | unreal != 255:
            return DOUBTFUL
        if data[_SQUARED_GAP] < np.inf:
            gap = squared_gap(_loop(data, _WRITTEN, chain[SIZE], target), turns)
            if real & ~bits(gap <= data[_SQUARED_GAP]):
                return DOUBTFUL
        return real

    propose.__qualname__ = f"propose_{branches.__name__}"  # each needs its own symbol
    return kernel(propose)


@formula
def _vectors(values: Floats, start: int, like: Lanes) -> Vector:
    return get(values, start, like), get(values, start + 1, like), get(values, start + 2, like)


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
        like, any_turn = splat(0.0), (1.0, 0.0)
        x, y = _vectors(poses, 0, like), _vectors(poses, 3, like)
        target = x, y, _vectors(poses, 6, like), _vectors(poses, 9, like)
        ideal = _loop(data, _IDEAL, chain[SIZE], target)
        written = _loop(data, _WRITTEN, chain[SIZE], target)
        free = any_turn, any_turn, any_turn, any_turn, any_turn, any_turn  # families are doubtful
        certain = 255
        for first in range(2):
            for second in range(2):
                for third in range(2):
                    branch = 4 * first + 2 * second + third
                    sign = 1.0 - 2 * first, 1.0 - 2 * second, 1.0 - 2 * third
                    turns, clearance = branches(ideal, sign, free)
                    _write_angles(data, turns, found, 6 * branch)
                    closed = squared_gap(written, turns) <= data[_SQUARED_GAP]
                    real = (clearance >= data[_REAL]) & closed
                    put(found, 6 * WIDTH + branch, where(real, 0.0, np.inf))
                    certain &= bits(real | (clearance < data[_UNREAL]))
        return certain

    propose.__qualname__ = f"propose_eight_{branches.__name__}"
    return kernel(propose)
