"""Sampling closed loops: against Newton projection, and from ten links to a million."""

import tracemalloc
from functools import partial

import numpy as np

from benchmarks.timing import Row, alternate
from ik_geometric.arrays import Floats
from ik_geometric.chains import SpatialLoop

SIZES = [10, 100, 1_000, 10_000, 100_000, 1_000_000]
LINKS = 8_000_000  # drawn at each size
LOOPS = 2000
BATCH = 250  # loops that Newton's method takes at a time, so that its arrays stay in the cache


def newton_projection(lengths: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Random unit directions, moved by least-norm Newton steps until the loop closes to 1e-10.

    Only the gap is a constraint, so each step solves one 3x3 system a loop. Links lie along the
    last axis, where NumPy is fastest, and a loop that has closed leaves its batch.
    """
    shapes = np.zeros((count, len(lengths), 3))
    for start in range(0, count, BATCH):
        pending = np.arange(start, min(count, start + BATCH))
        directions = rng.standard_normal((len(pending), 3, len(lengths)))
        while True:
            directions /= np.sqrt(np.einsum("kin,kin->kn", directions, directions))[:, None]
            gaps = directions @ lengths
            closed = abs(gaps).max(axis=1) < 1e-10
            if closed.any():
                links = (directions[closed] * lengths)[:, :, :-1]
                shapes[pending[closed], 1:] = links.cumsum(axis=2).transpose(0, 2, 1)
                pending, directions, gaps = pending[~closed], directions[~closed], gaps[~closed]
            if not len(pending):
                break
            links = directions * lengths
            normal = (lengths @ lengths) * np.eye(3) - links @ links.transpose(0, 2, 1)
            pull = np.linalg.solve(normal, gaps[:, :, None])
            directions += directions * (pull.transpose(0, 2, 1) @ links) - pull * lengths
    return shapes


def check(shapes: Floats, lengths: Floats) -> None:
    error = abs(np.linalg.norm(np.roll(shapes, -1, axis=1) - shapes, axis=2) - lengths).max()
    if not error < 1e-9:
        raise AssertionError(f"a link of a sampled loop is wrong by {error:g}")


def against_newton() -> list[Row]:
    lengths, rng = np.ones(100), np.random.default_rng(0)
    loop = SpatialLoop(lengths)
    contenders = {
        "plain": lambda: loop.sample(LOOPS, rng),
        "uniform": lambda: loop.sample(LOOPS, rng, uniform=True),
        "newton": lambda: newton_projection(lengths, LOOPS, rng),
    }
    for draw in contenders.values():
        check(draw(), lengths)
    each = {name: 1e6 * seconds / LOOPS for name, seconds in alternate(contenders).items()}
    peer = "batched Newton projection"
    return [
        Row("sample a 100-link loop", each["plain"], "us", peer, each["newton"], goal=10),
        Row(
            "sample a 100-link loop uniformly",
            each["uniform"],
            "us",
            peer,
            each["newton"],
            note="ours is exactly uniform; projection is not",
        ),
    ]


def build_and_sample(lengths: Floats, count: int) -> Floats:
    return SpatialLoop(lengths).sample(count, 0)


def scaling() -> list[Row]:
    """Every size makes the same number of links, so linear cost shows as equal rows."""
    lengths = {size: np.random.default_rng(size).uniform(0.5, 1.5, size) for size in SIZES}
    work = {n: partial(build_and_sample, lengths[n], LINKS // n) for n in SIZES}
    seconds = alternate({str(size): draw for size, draw in work.items()}, rounds=3)
    times, memory = [], []
    for size, draw in work.items():
        check(draw(), lengths[size])
        name = f"{size:,}-link loop"
        times.append(Row(f"sample a {name}", 1e9 * seconds[str(size)] / LINKS, "ns a link"))
        tracemalloc.start()
        build_and_sample(lengths[size], 1)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        memory.append(Row(f"peak memory for one {name}", peak / size, "bytes a link"))
    return times + memory


def run() -> list[Row]:
    return against_newton() + scaling()
