"""The plain sampler for links of fixed length: one pass, with eight shapes in the lanes."""

import math

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.chains.fans.diagonals import diagonal_range
from ik_geometric.chains.fans.triangles import advance, apex, set_row
from ik_geometric.geometry.vectors import scale
from ik_geometric.simd.jit import kernel
from ik_geometric.simd.lanes import WIDTH, flattened, floor, lane, load, put, rint, splat

_SPLIT = 2.0**26  # one random number serves twice: its leading digits, and those after them


def sample_points(
    reach: Floats, lengths: Floats, spans: Floats, planar: bool, rng: np.random.Generator
) -> Floats:
    """(count, m + 1, 3): the sequential map at random fractions, folded at random angles."""
    points = np.empty((len(spans), len(lengths) + 1, 3))
    _fill(reach, lengths, spans, planar, rng.random(len(spans) * len(lengths) + WIDTH), points)
    return points


@kernel
def _fill(
    reach: Floats, lengths: Floats, spans: Floats, planar: bool, draws: Floats, points: Floats
) -> None:
    """Write `points` from the last joint back to the first, using one of `draws` for each."""
    count = len(spans)
    links = len(lengths)
    used = 0
    flat = flattened(points)
    block_spans = np.empty(WIDTH)
    zero = splat(0.0)
    one = splat(1.0)
    for first in range(0, count, WIDTH):
        width = min(WIDTH, count - first)
        for k in range(WIDTH):
            block_spans[k] = spans[min(first + k, count - 1)]
        for k in range(width):
            set_row(points[first + k], 0, (0.0, 0.0, 0.0))
            set_row(points[first + k], links, (block_spans[k], 0.0, 0.0))
        outer = load(block_spans, 0)
        frame = ((one, zero, zero), (zero, one, zero), (zero, zero, one))
        for j in range(links - 1, 0, -1):
            fraction = load(draws, used)
            used += width
            low, high = diagonal_range(reach, j, outer, lengths[j], lengths[j])
            d = low + fraction * (high - low)
            cosine, sine = apex(d, outer, lengths[j])
            turns = fraction * _SPLIT - floor(fraction * _SPLIT)
            twist = math.pi * (rint(turns) if planar else 2.0 * turns)
            frame = advance(frame, twist, cosine, sine, j)
            outer = d
            x, y, z = scale(d, frame[0])
            for k in range(WIDTH):  # a constant count, so that each lane is stored directly
                if k < width:
                    at = 3 * ((first + k) * (links + 1) + j)
                    put(flat, at, lane(x, k))
                    put(flat, at + 1, lane(y, k))
                    put(flat, at + 2, lane(z, k))
