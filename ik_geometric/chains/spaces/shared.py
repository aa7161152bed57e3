"""Spatial loops that share a joint, a link or a chain."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Floats, Ints
from ik_geometric.chains.errors import NotClosedError
from ik_geometric.chains.fans.fan import Fan
from ik_geometric.chains.fans.links import MAX_LINKS, Links, checked_lengths
from ik_geometric.chains.spaces.floating import Floating
from ik_geometric.chains.spaces.parameters import (
    SharedParameters,
    as_parameters,
    checked_number,
    describe,
    fan_state,
    placed,
    to_placement,
)
from ik_geometric.chains.spaces.polytope import Polytope
from ik_geometric.chains.spaces.space import chosen_lengths
from ik_geometric.errors import DescriptionError, InputError


class SharedLoops(Floating[SharedParameters]):
    """Loops that all contain the links `shared`. With none, they share one joint.

    Each entry of `others` gives the remaining links of one loop, from the first shared joint to
    the last. A shape lists the shared joints, then the inner joints of each entry in turn.
    """

    def __init__(self, shared: ArrayLike, others: Sequence[ArrayLike]) -> None:
        if not isinstance(others, Sequence | np.ndarray) or len(others) < 2:
            raise DescriptionError("others must list the remaining links of at least 2 loops")
        chains = [checked_lengths(shared, "shared", 0)]
        total = len(chains[0])
        for index, lengths in enumerate(others):
            chains.append(checked_lengths(lengths, f"others[{index}]", 1 if len(chains[0]) else 2))
            total += len(chains[-1])
            if total > MAX_LINKS:
                raise DescriptionError(f"the loops have over {MAX_LINKS:,} links, the limit")
        links = Links.from_lengths(np.concatenate(chains))
        fans = [Fan(links[a:b]) for a, b in pairwise(np.cumsum([0, *map(len, chains)]))]
        last = len(chains[0])
        members = [np.arange(last + 1)]
        used = last + 1
        for fan in fans[1:]:
            members.append(np.concatenate([[0], used + np.arange(len(fan) - 1), [last]]))
            used += len(fan) - 1
        super().__init__(links, fans, members, 3)
        self.span_range = self._low, self._high  # of the distance between the end shared joints
        self.polytopes = [Polytope(fan, self._low, self._high) for fan in fans]
        self._found(
            int(self._feasible),
            f"one chain spans at least {self._low:.12g}, "
            f"and the reachable range of another ends at {self._high:.12g}",
        )

    @cached_property
    def edges(self) -> Ints:
        return np.vstack([np.column_stack([each[:-1], each[1:]]) for each in self._members])

    def to_parameters(self, shape: ArrayLike) -> SharedParameters:
        points = self._exact(self._member(shape, "shape"))
        frame, states = self._states(points)
        parts = zip(self._fans, states, strict=True)
        return SharedParameters(
            span=float(states[0].diagonals[-1]),
            chains=tuple(describe(fan, state, state.lengths) for fan, state in parts),
            placement=to_placement(points[0], frame, 3),
        )

    def from_parameters(self, parameters: SharedParameters) -> Floats:
        """Without a placement, the shared joints run from the origin to (span, 0, 0)."""
        self._require_shapes()
        if not isinstance(parameters, SharedParameters) or len(parameters.chains) != len(
            self._fans
        ):
            raise InputError(f"parameters must be SharedParameters of {len(self._fans)} chains")
        span = checked_number(parameters.span, "span")
        if not self._low - self._links.leeway <= span <= self._high + self._links.leeway:
            raise NotClosedError(f"span {span:.12g} lies outside {list(self.span_range)}")
        chains = []
        for fan, chain in zip(self._fans, parameters.chains, strict=True):
            given = as_parameters(chain, planar=False)
            lengths = chosen_lengths(fan.links, given.lengths)
            chains.append(fan.build(fan_state(fan, given, lengths, span))[0])
        return placed(self._gathered(chains), parameters.placement, 3)
