import io
import zipfile

import numpy as np
import pytest

from ik_geometric.errors import InputError
from ik_geometric.reach import Grid, ReachMap, load_map, plot_slice, save_map
from ik_geometric.reach.orientations import spread_rotations

ANSWERS = np.random.default_rng(0).random((3, 4, 5, 10)) < 0.2
MAP = ReachMap(
    arm=r"bras $\é$",
    base="base",
    tip="tip",
    match="pose",
    complete=True,
    grid=Grid((-0.1, -0.2, 0.3), 0.1, (3, 4, 5)),
    rotations=spread_rotations(5, 2),
    bits=np.packbits(ANSWERS, axis=-1),
)


@pytest.fixture
def path(tmp_path):
    save_map(MAP, tmp_path / "map.npz")
    return tmp_path / "map.npz"


def assert_same(found):
    for name in ("arm", "base", "tip", "match", "complete", "rotations", "bits"):
        np.testing.assert_array_equal(getattr(found, name), getattr(MAP, name))
    for name in ("origin", "spacing", "shape"):
        np.testing.assert_array_equal(getattr(found.grid, name), getattr(MAP.grid, name))


def test_round_trip(path):
    assert_same(load_map(path))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "format version 2"),
        ({"format": "other"}, "not a reachability map"),
        ({"bits": MAP.bits[..., :1]}, "one bit for each"),
        ({"spacing": -1.0}, "positive length"),
        ({"origin": np.full(3, np.nan)}, "NaN"),
        ({"arm": np.array({}, object)}, "wrong type"),
    ],
)
def test_a_foreign_file_is_named(path, change, message):
    with np.load(path) as entries:
        changed = {**entries, **change}
    np.savez(path, **changed)
    with pytest.raises(InputError, match=f"map.npz.*{message}"):
        load_map(path)


def test_a_huge_entry_is_refused_unread(tmp_path):
    header = io.BytesIO()
    claim = {"descr": "<U500000000", "fortran_order": False, "shape": ()}
    np.lib.format.write_array_header_1_0(header, claim)
    with zipfile.ZipFile(tmp_path / "huge.npz", "w") as archive:
        archive.writestr("format.npy", header.getvalue())
    with pytest.raises(InputError, match="is over"):
        load_map(tmp_path / "huge.npz")


def test_damage_is_never_misread(path):
    whole, rng = path.read_bytes(), np.random.default_rng(1)
    for cut in (0, 10, len(whole) // 2, len(whole) - 1):
        path.write_bytes(whole[:cut])
        with pytest.raises(InputError, match="damaged"):
            load_map(path)
    for _ in range(300):
        data = bytearray(whole)
        data[rng.integers(len(data))] ^= 1 << int(rng.integers(8))
        path.write_bytes(data)
        try:
            found = load_map(path)
        except InputError:
            continue
        assert_same(found)


def test_a_slice_shows_its_layer_the_right_way_up():
    figure = plot_slice(MAP, "x", 0.09)
    figure.savefig(io.BytesIO())  # The arm's name would fail as mathematics.
    axes = figure.axes[0]
    (image,) = axes.images
    np.testing.assert_allclose(image.get_array().filled(0), 100 * ANSWERS[2].mean(axis=-1).T)
    np.testing.assert_allclose(image.get_extent(), (-0.25, 0.15, 0.25, 0.75))
    assert (axes.get_xlabel(), axes.get_ylabel(), image.origin) == ("y (m)", "z (m)", "lower")
    assert axes.get_title().endswith("x = 0.1 m")
