"""The kernels around a family's formula: one for a pose, and one for eight poses abreast."""

import functools

import numpy as np

from ik_geometric.numeric.arrays import Floats
from ik_geometric.numeric.frames import (
    Frame,
    compose,
    frame,
    inverse,
    moved,
    rescaled,
    spread,
    spread_frame,
    spun,
    turned,
)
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
from ik_geometric.numeric.vectors import Vector, vector
from ik_geometric.solvers.chain import SIZE, link
from ik_geometric.solvers.families.family import Branches, SixAxes, SixTurns
from ik_geometric.solvers.goal import EXACT, meets, squared_gaps
from ik_geometric.solvers.solver import DOUBTFUL
from ik_geometric.subproblems.parallel_axes import Axis

# The data, after the address. `ClosedForm.data_with` writes it.
_MARGIN, _VERIFY, _BACKWARDS, _SHIFTED, _ORDER = range(1, 6)
_FROM_HOME = _ORDER + 6
_AXES = _FROM_HOME + 12


@formula
def _axis(data: Floats, i: int) -> Axis:
    return vector(data, _AXES + 6 * i), vector(data, _AXES + 6 * i + 3)


@formula
def _placed(data: Floats, chain: Floats, target: Frame) -> tuple[SixAxes, Frame]:
    motion = rescaled(compose(target, frame(data, _FROM_HOME)), 1.0 / chain[SIZE])
    if data[_BACKWARDS]:
        motion = inverse(motion)
    w, r = _axis(data, 0)
    first = spread(w, target[0][0]), spread(r, target[0][0])
    if data[_SHIFTED]:
        first = turned(motion, w), moved(motion, r)
    axes = first, _axis(data, 1), _axis(data, 2), _axis(data, 3), _axis(data, 4), _axis(data, 5)
    return axes, motion


@formula
def _pick(turns: Turn, i: int) -> Turn:
    return lane(turns[0], i), lane(turns[1], i)


@formula
def _seed_turns(data: Floats, seed: Floats, room: Floats) -> SixTurns:
    store(room, 0, splat(0.0))
    for i in range(6):
        room[i] = seed[np.uint64(data[_ORDER + i])]
    t = turn_of(load(room, 0))
    return _pick(t, 0), _pick(t, 1), _pick(t, 2), _pick(t, 3), _pick(t, 4), _pick(t, 5)


@formula
def _write_angles(data: Floats, turns: SixTurns, found: Floats, start: int) -> None:
    for i in range(6):
        put(found, start + int(data[_ORDER + i]), angle_of(turns[i]))


@formula
def _tip(data: Floats, chain: Floats, t: SixTurns) -> Frame:
    """Forward kinematics of the arm as written, for turns in the family's order."""
    if data[_SHIFTED]:
        t = t[1], t[2], t[3], t[4], t[5], t[0]
    if data[_BACKWARDS]:
        t = t[5], t[4], t[3], t[2], t[1], t[0]
    tip = spread_frame(link(chain, 0), t[0][0])
    for j in range(6):
        tip = compose(spun(tip, t[j]), link(chain, j + 1))
    return tip


@functools.cache
def one_pose(branches: Branches) -> Callee:
    def propose(data: Floats, chain: Floats, goal: Floats, seed: Floats, found: Floats) -> int:
        data, chain, goal, found = borrowed(data), borrowed(chain), borrowed(goal), borrowed(found)
        axes, motion = _placed(data, chain, frame(goal, 0))
        every_sign = signs(2), signs(1), signs(0)
        turns, clearance = branches(axes, motion, every_sign, _seed_turns(data, seed, found))
        _write_angles(data, turns, found, 0)
        real, unreal = bits(clearance >= data[_MARGIN]), bits(clearance < -data[_MARGIN])
        wrong = real & ~bits(meets(_tip(data, chain, turns), goal)) if data[_VERIFY] else 0
        return DOUBTFUL if wrong or real | unreal != 255 else real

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
        like, margin, any_turn = splat(0.0), data[_MARGIN], (1.0, 0.0)
        x, y = _vectors(poses, 0, like), _vectors(poses, 3, like)
        target = x, y, _vectors(poses, 6, like), _vectors(poses, 9, like)
        axes, motion = _placed(data, chain, target)
        free = any_turn, any_turn, any_turn, any_turn, any_turn, any_turn  # families are doubtful
        certain = 255
        for shoulder in range(2):
            for elbow in range(2):
                for wrist in range(2):
                    branch = 4 * shoulder + 2 * elbow + wrist
                    sign = 1.0 - 2 * shoulder, 1.0 - 2 * elbow, 1.0 - 2 * wrist
                    turns, clearance = branches(axes, motion, sign, free)
                    _write_angles(data, turns, found, 6 * branch)
                    distance, chord = squared_gaps(_tip(data, chain, turns), target, 0.0)
                    real = (clearance >= margin) & (distance + chord <= EXACT * EXACT)
                    put(found, 6 * WIDTH + branch, where(real, 0.0, np.inf))
                    certain &= bits(real | (clearance < -margin))
        return certain

    propose.__qualname__ = f"propose_eight_{branches.__name__}"
    return kernel(propose)
