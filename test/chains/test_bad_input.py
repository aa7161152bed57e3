"""Every mistake raises an InputError that names it."""

import numpy as np
import pytest

from ik_geometric.chains import (
    Parameters,
    PlanarChain,
    PlanarLoop,
    SharedLoops,
    SpatialLoop,
    SphericalChain,
)
from ik_geometric.errors import InputError

LOOP, FLAT, CHAIN = SpatialLoop([1] * 5), PlanarLoop([1] * 5), SphericalChain([1, 1, 1])
SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])


@pytest.mark.parametrize("kind", [SphericalChain, PlanarChain, SpatialLoop, PlanarLoop])
@pytest.mark.parametrize("length", [0, -1, np.nan, np.inf, 1e200])
def test_a_bad_length_names_its_link(kind, length):
    with pytest.raises(InputError, match="link 2 has length"):
        kind([1, 1, length, 1])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: SphericalChain([]), "at least 1"),
        (lambda: SpatialLoop([1, 1]), "at least 3"),
        (lambda: SpatialLoop("abc"), "real numbers"),
        (lambda: SpatialLoop([[1, 1], [1, 1]]), "flat list"),
        (lambda: SpatialLoop(range(1, 10**12)), "the limit is 2,000,000"),
        (lambda: SpatialLoop(np.broadcast_to(1.0, 10**12)), "the limit is 2,000,000"),
        (lambda: SpatialLoop([1, 1, 1], [1, 0.5, 1]), "link 1 has max_length"),
        (lambda: SpatialLoop([1, 1, 1], [1, 1]), "2 entries for 3 links"),
        (lambda: SharedLoops([1], [[1, 1]]), "at least 2 loops"),
        (lambda: SharedLoops([1], [[1, 1], [1, -1]]), r"link 1 .* others\[1\]"),
        (lambda: CHAIN.reach([1, 0]), "tip must have shape"),
        (lambda: CHAIN.reach([1, 0, np.nan]), "tip contains NaN"),
        (lambda: CHAIN.reach([1e300, 0, 0]), "tip has a coordinate beyond"),
        (lambda: CHAIN.place_last_link([1, 0, 0], [2, 0, 0], [0, 0, 1]), "both"),
        (lambda: CHAIN.place_last_link([1, 0, 0], [2, 0, 0], [0, 0, 0], 1), "not be zero"),
        (lambda: CHAIN.place_last_link([1, 0, 0], [2, 0, 0], [0, 0, 1], 90), "radians"),
        (lambda: LOOP.sample(10**12), "the limit is 100,000,000"),
        (lambda: LOOP.sample(-1), "at least 0"),
        (lambda: LOOP.sample(2.5), "whole number"),
        (lambda: LOOP.sample(1, "seed"), "rng must be"),
        (lambda: PlanarLoop([1] * 4).path(SQUARE, SQUARE, 1), "steps must be at least 2"),
        (lambda: PlanarLoop([1] * 4).path(SQUARE, SQUARE, 10**12), "the limit"),
        (lambda: PlanarLoop([1] * 4).path(SQUARE, SQUARE * [1, 2], 5), "b is not .* link 1"),
        (lambda: PlanarLoop([1] * 4).to_parameters(SQUARE, anchor=4), "from 0 to 3"),
        (lambda: LOOP.nearest(SQUARE), r"shape \(5, 3\)"),
        (lambda: LOOP.from_parameters(([0.1, 0.1], [0, 0])), "triangle 2"),
        (lambda: LOOP.from_parameters(np.zeros(4)), "a pair"),
        (lambda: LOOP.from_parameters(Parameters([1, 1])), "needs dihedrals"),
        (lambda: LOOP.from_parameters(Parameters([1, 1], [0, 0], lengths=[2] * 5)), "link 0"),
        (lambda: SpatialLoop([1, 1, 0], [1, 1, 0]), "link 2 has length 0; max_lengths"),
        (lambda: SpatialLoop([1, 1, -1], [1, 1, 1]), "link 2 has length -1"),
        (lambda: SpatialLoop([1, 1, 0], [1, 1, 2]).sample(1, 0, True), "no uniform law"),
        (lambda: SphericalChain([0, 1], [2, 1]).reach([1, 0, 0]).sample(1, 0, True), "no uniform"),
        (lambda: FLAT.from_semi_diagonals([0, 0, 0], [1, 1, 1]), "4 entries, or the 2 free"),
        (lambda: FLAT.from_semi_diagonals([0, 0, 0, 0], [1, 1, 1]), "fix C_5 at -1.5"),
        (lambda: FLAT.from_semi_diagonals([-2, 0], [1, 1, 1]), "C_3 cannot be below -1"),
        (lambda: FLAT.from_semi_diagonals([3, 0], [1, 1, 1]), "outside the polytope"),
        (lambda: FLAT.from_cube([0, 2], [1, 1, 1]), "in the cube"),
        (lambda: FLAT.from_cube([0, 0], [1, 1, 2]), "signs must be"),
        (lambda: SpatialLoop([1] * 50).polytope.volume(), "limited to 8"),
        (lambda: SpatialLoop([1, 1, 1, 9]).polytope.vertices(), "empty"),
    ],
)
def test_a_mistake_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
