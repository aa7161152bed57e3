"""Seven or eight joints: step the spare ones at the ends of the chain, and solve the other six.

A joint at an end only moves the target of the six in between, so their solver is set up once.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.description.model import Model
from ik_geometric.geometry.angles import turn_of
from ik_geometric.geometry.frames import compose, flattened, frame, inverse, slid, spun, write_frame
from ik_geometric.geometry.poses import inverted
from ik_geometric.kinematics.chain import SLIDES, axis_frames, fact
from ik_geometric.kinematics.goal import out_of_reach
from ik_geometric.kinematics.limits import sampling_range
from ik_geometric.simd.jit import formula, kernel
from ik_geometric.simd.lanes import WIDTH, get, put, splat
from ik_geometric.simd.pointers import address_of, call
from ik_geometric.solvers.closed_forms.family import ClosedForm
from ik_geometric.solvers.redundant.candidates import (
    Sampled,
    empty_shortlist,
    harvest,
    harvest_into,
    offer,
)
from ik_geometric.solvers.solver import MOST, OWN, Solver, inner_of, nested

_HARVEST, _LEADING, _FEWEST, _MOST, _AXIS_FRAMES = range(OWN, OWN + 5)
_STRIDES = 0.6180339887498949, 0.4142135623730951  # irrational, so samples spread evenly


@formula
def _aim(data: Floats, chain: Floats, goal: Floats, q: Floats, out: Floats) -> None:
    """The target of the six middle joints: undo the others, from the ends of the chain inwards."""
    n, leading, target = len(q), int(data[_LEADING]), frame(goal, 0)
    for spare in range(n - 6):
        j = spare if spare < leading else n - 1 - (spare - leading)
        axis = frame(data, _AXIS_FRAMES + 12 * j)
        undone = slid(axis, -q[j]) if fact(chain, j, SLIDES) else spun(axis, turn_of(-q[j]))
        undo = compose(undone, inverse(axis))
        target = compose(undo, target) if spare < leading else compose(target, undo)
    write_frame(out, 0, target)


@kernel
def _propose(data: Floats, chain: Floats, goal: Floats, seed: Floats, found: Floats) -> int:
    if out_of_reach(chain, goal):
        return 0
    n, leading = len(seed), int(data[_LEADING])
    inner_data, inner_chain = inner_of(data)
    inner_goal, inner_seed, six = goal.copy(), seed[leading : leading + 6], np.zeros(6 * MOST)
    q, samples = np.zeros(n), np.empty((n + 1) * WIDTH)
    shortlist, any_usable, like = empty_shortlist(n), False, splat(0.0)
    for step in range(int(data[_MOST])):
        if any_usable and step >= data[_FEWEST]:
            break
        for spare in range(n - 6):
            j = spare if spare < leading else spare + 6
            low, high = sampling_range(chain, j, seed[j])
            stride = low + (high - low) * (step * _STRIDES[spare] % 1.0)
            q[j] = stride if step else min(max(seed[j], low), high)
        _aim(data, chain, goal, q, inner_goal)
        flags = max(call(inner_data, inner_chain, inner_goal, inner_seed, six), 0)
        for block in range(2):
            if flags >> block * WIDTH & 255:
                for j in range(n):
                    middle = leading <= j < leading + 6
                    put(
                        samples,
                        j,
                        get(six, 6 * block + j - leading, like) if middle else splat(q[j]),
                    )
                any_usable |= offer(chain, seed, samples, flags >> block * WIDTH, shortlist)
    return harvest_into(data[_HARVEST], chain, goal, seed, shortlist, found)


class Scan(Sampled):
    def __init__(
        self, model: Model, leading: int, inner: Solver, solver_for: Callable[[Model], Solver]
    ) -> None:
        spare = [j for j in range(len(model.limits)) if not leading <= j < leading + 6]
        names = " and ".join(model.joint_names[j] for j in spare)
        method = f"redundant: a scan of {names}, with the other six by {inner.method}"
        super().__init__(model, method, solver_for)
        self._leading, self._inner = leading, inner

    @cached_property
    def data(self) -> Floats:
        inner = self._inner
        if isinstance(inner, ClosedForm):  # `harvest` refines and verifies
            inner_data, steps = inner.data_with(doubt=False, verify=False), (8, 233)
        else:
            inner_data, steps = inner.data, (5, 55)
        frames = axis_frames(self.model)  # those after the six are seen from the tip
        frames[self._leading :] = inverted(self.model.home) @ frames[self._leading :]
        own = np.concatenate(
            [[address_of(harvest), self._leading, *steps], *map(flattened, frames)]
        )
        return nested(address_of(_propose), own, inner_data, inner.chain)
