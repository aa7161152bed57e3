import numpy as np
import pytest
from support.motion_judge import interpolate

from ik_geometric.errors import InputError
from ik_geometric.motion import Trajectory


@pytest.mark.parametrize("terms", [1, 2, 3], ids=["linear", "cubic", "quintic"])
def test_sampling_is_the_controllers_interpolation(terms):
    rng = np.random.default_rng(terms)
    trajectory = Trajectory(("a", "b"), [0.5, 0.75, 2, 2.5], *rng.normal(size=(terms, 4, 2)))
    times, *expected = interpolate(trajectory, terms)
    inside = np.arange(len(times)) % 7 < 6  # a segment's end belongs to the next one
    for got, wanted in zip(trajectory.sample(times), expected, strict=True):
        np.testing.assert_allclose(got[inside], wanted[inside], atol=1e-9)


def test_outside_its_span_the_arm_rests_at_the_nearer_end():
    trajectory = Trajectory(("a",), [1, 2], [[0.1], [0.7]], [[1], [1]])
    state = trajectory.sample([-np.inf, 0, 2.5, np.inf])
    assert state.positions.ravel().tolist() == [0.1, 0.1, 0.7, 0.7]
    assert not state.velocities.any() and not state.accelerations.any()
    assert trajectory.sample(1.5).positions.shape == (1,)


def test_one_point_is_held():
    state = Trajectory(("a", "b"), [0], [[1, 2]]).sample([0, 3])
    assert state.positions.tolist() == [[1, 2], [1, 2]]
    assert not state.velocities.any()


@pytest.mark.parametrize(
    ("arrays", "cause"),
    [
        (([0, 0], [[0], [1]]), "strictly increasing"),
        (([], np.zeros((0, 1))), "one or more"),
        (([0, 1], [[0], [np.nan]]), "positions contains NaN"),
        (([0, 1], [[0, 0], [1, 1]]), "positions must have shape"),
        (([0, 1], [[0], [1]], [[0]]), "velocities must have shape"),
        (([0, 1], [[0], [1]], None, [[0], [0]]), "accelerations need velocities"),
    ],
)
def test_what_a_controller_would_reject_or_misread_is_refused(arrays, cause):
    with pytest.raises(InputError, match=cause):
        Trajectory(("a",), *arrays)


def test_a_part_between_two_times_is_the_same_curve():
    rng = np.random.default_rng(0)
    whole = Trajectory(("a", "b"), [0, 0.5, 1.2, 2], *rng.normal(size=(3, 4, 2)))
    part = whole.between(0.3, 1.2)
    assert part.times == pytest.approx([0, 0.2, 0.9])
    times = np.linspace(0, 0.85, 30)
    np.testing.assert_allclose(part.sample(times), whole.sample(times + 0.3), atol=1e-9)
