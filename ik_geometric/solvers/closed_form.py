"""Running a family's closed form on an arm, wherever in the chain its geometry sits."""

import dataclasses
import functools
from typing import NamedTuple

import numpy as np

from ik_geometric.description.frames import inverted
from ik_geometric.description.model import Model
from ik_geometric.numeric.arrays import Floats, Ints
from ik_geometric.numeric.frames import (
    Frame,
    compose,
    flattened,
    frame,
    inverse,
    moved,
    rescaled,
    spread_frame,
    spun,
    turned,
)
from ik_geometric.numeric.jit import formula, kernel
from ik_geometric.numeric.lanes import WIDTH, Lanes, bits, lane, load, put, splat, store
from ik_geometric.numeric.pointers import Callee, address_of, borrowed
from ik_geometric.numeric.turns import TAU, Turn, angle_of, turn_of
from ik_geometric.numeric.vectors import vector
from ik_geometric.solvers.assess import misses
from ik_geometric.solvers.chain import SIZE, link
from ik_geometric.solvers.families.family import Branches, Family, SixAxes, SixTurns
from ik_geometric.solvers.geometry import Axes, deviation
from ik_geometric.solvers.goal import MAX_CHORD, MAX_DISTANCE, meets
from ik_geometric.solvers.limits import fit_to_limits
from ik_geometric.solvers.solver import DOUBTFUL, Candidates, Query, Solver, run_proposer
from ik_geometric.subproblems.parallel_axes import Axis

MARGIN = 1e-11  # of clearance: about 1e-5 rad from a singularity
_SAFETY = 3.0  # more clearance, in deviations
_STEP = TAU / 48  # of a free joint
_SHIFTS = sorted(_STEP * np.arange(-23, 25), key=abs)
_MARGIN, _VERIFY, _BACKWARDS, _SHIFTED, _ORDER = range(1, 6)
_FROM_HOME = _ORDER + 6
_AXES = _FROM_HOME + 12


class Placement(NamedTuple):
    """One of four ways to read E1 ... E6 = G as a chain of six axes.

    Backwards it is E6' ... E1' = G'. Shifted it is (G E6 G') E1 ... E5 = G, whose first axis moves
    with the target. So a closed form for axes 4 to 6 also serves any other three in a row.
    """

    backwards: bool
    shifted: bool

    @property
    def order(self) -> list[int]:
        order = list(range(6))[:: -1 if self.backwards else 1]
        return order[-1:] + order[:-1] if self.shifted else order


PLACEMENTS = [Placement(b, s) for s in (False, True) for b in (False, True)]


@formula
def _axis(data: Floats, i: int) -> Axis:
    return vector(data, _AXES + 6 * i), vector(data, _AXES + 6 * i + 3)


@formula
def _placed(data: Floats, chain: Floats, goal: Floats) -> tuple[SixAxes, Frame]:
    motion = rescaled(compose(frame(goal, 0), frame(data, _FROM_HOME)), 1.0 / chain[SIZE])
    if data[_BACKWARDS]:
        motion = inverse(motion)
    first = _axis(data, 0)
    if data[_SHIFTED]:
        first = turned(motion, first[0]), moved(motion, first[1])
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
def _in_chain_order(data: Floats, t: SixTurns) -> SixTurns:
    if data[_SHIFTED]:
        t = t[1], t[2], t[3], t[4], t[5], t[0]
    if data[_BACKWARDS]:
        t = t[5], t[4], t[3], t[2], t[1], t[0]
    return t


@formula
def _report(
    data: Floats, chain: Floats, goal: Floats, turns: SixTurns, clearance: Lanes, found: Floats
) -> int:
    tip = spread_frame(link(chain, 0), clearance)
    for j in range(6):
        put(found, j, angle_of(turns[j]))
        tip = compose(spun(tip, turns[j]), link(chain, j + 1))
    real, unreal = bits(clearance >= data[_MARGIN]), bits(clearance < -data[_MARGIN])
    wrong = real & ~bits(meets(tip, goal)) if data[_VERIFY] else 0
    return DOUBTFUL if wrong or real | unreal != 255 else real


@functools.cache
def _proposer(branches: Branches) -> Callee:
    def propose(data: Floats, chain: Floats, goal: Floats, seed: Floats, found: Floats) -> int:
        data, chain, goal, found = borrowed(data), borrowed(chain), borrowed(goal), borrowed(found)
        axes, motion = _placed(data, chain, goal)
        turns, clearance = branches(axes, motion, _seed_turns(data, seed, found))
        return _report(data, chain, goal, _in_chain_order(data, turns), clearance, found)

    propose.__qualname__ = f"propose_{branches.__name__}"  # each needs its own symbol
    return kernel(propose)


class ClosedForm(Solver):
    """The closed form of the ideal arm that is `deviation` away from the model."""

    most = WIDTH

    def __init__(self, model: Model, family: Family, placement: Placement, axes: Axes) -> None:
        super().__init__(model)
        self.family, self._placement, self._axes = family, placement, axes
        order = placement.order
        self.free_joints = tuple(order[j] for j in family.free_joints)
        ball = "joint" if placement.shifted else "shoulder" if placement.backwards else "wrist"
        self.geometry = family.description.format(*(j + 1 for j in order), ball=ball)
        self.method = f"closed form: {self.geometry}"
        undo = np.argsort(order)
        directions = axes.directions[undo] * (-1 if placement.backwards else 1)
        points = axes.points[undo] * self.chain[SIZE]
        self.ideal = dataclasses.replace(model, directions=directions, points=points)
        self.deviation = deviation(self.chain, self.ideal)
        self.margin = MARGIN + _SAFETY * self.deviation

    def data_with(self, margin: float, verify: bool) -> Floats:
        return np.concatenate(
            [
                [address_of(_proposer(self.family.branches)), margin, verify, *self._placement],
                self._placement.order,
                flattened(inverted(self.model.home)),
                np.hstack([self._axes.directions, self._axes.points]).ravel(),
            ]
        )

    @functools.cached_property
    def data(self) -> Floats:
        return self.data_with(self.margin, verify=True)

    def _branches(self, query: Query, shift: float) -> Floats:
        return run_proposer(self.data, query._replace(seed=query.seed + shift))[1][:WIDTH]

    def _misses(self, query: Query, rows: Floats) -> Floats:
        scaled = misses(self.chain, query.goal, rows) / (self.chain[SIZE], 1.0)
        return np.asarray(scaled.max(axis=1))

    def candidates(self, query: Query) -> Candidates:
        rows = self._branches(query, 0.0)
        in_family = (self._branches(query, 1.0) != rows).any(axis=1)
        # A branch that misses by more than this is not real, and would only refine to another.
        allowance = 1e-2 + query.goal[MAX_DISTANCE] / self.chain[SIZE] + query.goal[MAX_CHORD]
        regular = rows[~in_family & (self._misses(query, rows) < allowance)]
        members = self._members(query, np.flatnonzero(in_family), allowance)
        return Candidates(np.vstack([regular, *members]), exhaustive=True)

    def _members(self, query: Query, branches: Ints, allowance: float) -> list[Floats]:
        """Of each family, the first member within the limits as the free joint leaves its seed.

        If the steps find none, they may have passed over one, so the closest misses stand in.
        """
        members: list[Floats] = []
        tried: dict[int, list[tuple[float, Floats]]] = {i: [] for i in branches}
        for shift in _SHIFTS:
            if not tried:
                break
            rows = self._branches(query, shift)
            miss = self._misses(query, rows)
            for i in list(tried):
                shortfall = miss[i] + fit_to_limits(query.chain, rows[i].copy(), query.seed)
                if shortfall < 1e-9:
                    members.append(rows[i])
                    del tried[i]
                elif miss[i] < allowance + _STEP:
                    tried[i].append((shortfall, rows[i]))
        for near in tried.values():
            members += [q for _, q in sorted(near, key=lambda each: each[0])[:3]]
        return members
