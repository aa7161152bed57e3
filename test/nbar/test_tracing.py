import numpy as np
import pytest
from support import loops
from support.loops import angle_between, loop_gap

from ik_geometric import InputError, Linkage
from ik_geometric.nbar import End

TURN = np.linspace(0, 2 * np.pi, 37)
SLIDER_CRANK = Linkage("RRRP", np.radians([0, 0, 90, -90]), [40, 120, 0, 0])


@pytest.mark.parametrize("mode", [0, 1])
def test_a_crank_turns_fully_and_stays_on_its_assembly(mode):
    linkage = Linkage("RCCC", **loops.RCCC)
    trace = linkage.trace(theta={0: TURN}, mode=mode)
    assert trace.ends == (End.RANGE, End.RANGE) and not len(trace.dead_points)
    assert trace.inputs == pytest.approx(TURN, abs=1e-14)
    assert trace.theta[0] == pytest.approx(linkage.assemble(theta={0: 0}).theta[mode])
    assert np.abs(np.diff(trace.theta, axis=0)).max() < 0.5
    assert len(set(np.sign(np.sin(trace.theta[:, 2])))) == 1
    for d, theta in zip(trace.d, trace.theta, strict=True):
        assert loop_gap(**loops.RCCC, d=d, theta=theta) < 1e-12


def test_coarse_and_falling_inputs_reach_the_same_place():
    linkage = Linkage("RRRR", **loops.BENNETT)
    coarse, fine = (linkage.trace(theta={0: np.linspace(1, -9, count)}) for count in (2, 50))
    assert coarse.theta[-1] == pytest.approx(fine.theta[-1], abs=1e-10)
    # Bennett's relation between neighbouring angles.
    product = np.tan(fine.theta[:, 0] / 2) * np.tan(fine.theta[:, 1] / 2)
    assert product == pytest.approx(np.sin(np.radians(45)) / np.sin(np.radians(15)))


def test_a_rocker_stops_where_its_coupler_and_follower_line_up():
    trace = Linkage("RRRR", a=[3, 2, 2, 4.5]).trace(theta={0: np.linspace(np.pi, 0, 19)})
    limit = np.arccos((4**2 - 3**2 - 4.5**2) / (2 * 3 * 4.5))
    assert trace.ends == (End.RANGE, End.DEAD_POINT)
    assert trace.dead_points == pytest.approx([limit], abs=1e-12)
    assert abs(trace.theta[-1, 2]) < 1e-9


@pytest.mark.parametrize("values", [np.linspace(-170, 170, 30), np.linspace(-160, 160, 9)])
def test_a_sweep_finds_every_branch_of_a_driven_slider(values):
    traces = SLIDER_CRANK.sweep(d={3: values})
    dead = sorted(trace.dead_points.tolist() for trace in traces)
    assert np.array(dead) == pytest.approx(np.array([[-160, -80]] * 2 + [[80, 160]] * 2), abs=1e-9)
    for trace in traces:
        assert (np.diff(trace.inputs) > 0).all()


def test_a_parallelogram_stays_one_through_its_change_points():
    traces = Linkage("RRRR", a=[1, 2, 1, 2]).sweep(theta={0: TURN + TURN[3]})
    assert len(traces) == 2
    assert min(angle_between(t.theta[:, 0], t.theta[:, 2]).max() for t in traces) < 1e-6
    for trace in traces:
        assert len(trace) == len(TURN)
        assert trace.change_points == pytest.approx([np.pi, 2 * np.pi], abs=1e-7)


def test_a_near_parallelogram_does_not_jump_the_gap():
    trace = Linkage("RRRR", a=[1 + 1e-7, 2, 1, 2]).trace(theta={0: [1, 4]})
    assert trace.ends[1] is End.DEAD_POINT and not len(trace.change_points)
    assert trace.dead_points == pytest.approx([np.pi - np.sqrt(1e-7)], abs=1e-7)


def test_lengths_run_off_where_axes_become_parallel():
    linkage = Linkage("RCCC", np.radians([70, 35, 45, 60]), [2, 4, 3, 5])
    trace = linkage.trace(theta={0: np.linspace(2, 1, 11)})
    assert trace.ends[1] is End.INFINITY and len(trace) < 11


def test_other_inputs_are_held():
    five_bar = Linkage("RRRRR", a=[1, 2, 2, 1, 2])
    trace = five_bar.trace(theta={0: np.linspace(1.5, 2, 5), 4: 1.4})
    assert len(trace) == 5 and trace.theta[:, 4] == pytest.approx(1.4)
    for follow in five_bar.trace, five_bar.sweep:
        with pytest.raises(InputError, match="mobility 2"):
            follow(theta={0: [1.5, 2]})


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"d": {3: 100}}, "exactly one input must be a range"),
        ({"d": {3: [100, 120, 110]}}, "only rise or only fall"),
        ({"d": {3: [0, 100]}}, "no assembly"),
        ({"d": {3: [160, 100]}}, "singular"),
        ({"d": {3: [100, 120]}, "mode": 2}, "mode must be from 0 to 1"),
    ],
)
def test_a_trace_that_cannot_start_says_why(arguments, cause):
    with pytest.raises(InputError, match=cause):
        SLIDER_CRANK.trace(**arguments)
