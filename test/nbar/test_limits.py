import numpy as np
import pytest
from support import loops

from ik_geometric import DescriptionError, Linkage, Status
from ik_geometric.nbar import End

SLIDER_CRANK = {"alpha": np.radians([0, 0, 90, -90]), "a": [40, 120, 0, 0]}


def rccc(**limits):
    return Linkage("RCCC", **loops.RCCC, **limits).assemble(theta={0: np.radians(40)})


def test_limits_choose_among_the_assemblies():
    modes = rccc(d_limits={2: (0, np.inf)})
    assert modes.d == pytest.approx(loops.RCCC_D[1:], abs=5e-5)
    assert modes.complete and modes.status == Status.OK


def test_an_angle_takes_the_revolution_within_its_limits():
    modes = rccc(theta_limits={1: np.radians([170, 200])})
    assert np.degrees(modes.theta[:, 1]) == pytest.approx([360 - 176.8104], abs=5e-5)


@pytest.mark.parametrize(
    ("limits", "cause"),
    [
        ({"d_limits": {2: (-1, 1)}}, "exclude 2 of 2"),
        ({"theta_limits": {0: (1, 2)}}, "theta[0] is below its lower limit"),
    ],
)
def test_outside_the_limits_is_not_unreachable(limits, cause):
    modes = rccc(**limits)
    assert (len(modes), modes.status) == (0, Status.OUTSIDE_LIMITS) and cause in modes.message


def test_a_value_on_its_limit_is_kept():
    value = rccc().theta[0, 2]
    assert rccc(theta_limits={2: (value, value)}).theta[:, 2].tolist() == [value]


@pytest.mark.parametrize(
    ("pairs", "alpha", "a", "kind", "low"),
    [("RRRRR", [0] * 5, [1, 2, 2, 1, 2], "theta", 1.2), ("CCCC", *loops.RCCC.values(), "d", 7.0)],
)
def test_a_continuum_is_sampled_within_narrow_limits(pairs, alpha, a, kind, low):
    linkage = Linkage(pairs, alpha, a).with_limits(**{kind: {1: (low, low + 0.01)}})
    modes = linkage.assemble(theta={0: 1.5})
    values = getattr(modes, kind)[:, 1]
    assert len(modes) and not modes.complete and low <= values.min() <= values.max() <= low + 0.01
    assert (
        max(loops.loop_gap(alpha, a, *row) for row in zip(modes.d, modes.theta, strict=True)) < 1e-9
    )


@pytest.mark.parametrize("count", [2, 40])
@pytest.mark.parametrize("highest", [150, 159.99])
def test_a_trace_stops_on_a_limit_however_briefly_it_would_pass_it(count, highest):
    linkage = Linkage("RRRP", **SLIDER_CRANK, d_limits={3: (100, highest)})
    trace = linkage.trace(theta={0: np.linspace(0, np.pi, count)})
    assert trace.ends == (End.RANGE, End.LIMIT) and not len(trace.dead_points)
    assert trace.d[:, 3].max() <= highest and trace.d[-1, 3] == pytest.approx(highest, abs=1e-8)
    sine = (highest**2 + 40**2 - 120**2) / (2 * 40 * highest)
    assert trace.inputs[-1] == pytest.approx(np.arcsin(sine), abs=1e-7)


def test_a_sweep_between_the_limits_of_its_input_reaches_both():
    linkage = Linkage("RCCC", **loops.RCCC, theta_limits={0: (3.0, 4.0)})
    for values, ends in ((np.linspace(3, 4, 6), End.RANGE), (np.linspace(2, 5, 7), End.LIMIT)):
        traces = linkage.sweep(theta={0: values})
        assert [trace.ends for trace in traces] == [(ends, ends)] * 2
        for trace in traces:
            assert trace.inputs == pytest.approx(values[(values >= 3) & (values <= 4)])


@pytest.mark.parametrize(
    ("limits", "cause"),
    [
        ({"d_limits": {0: (0, 1)}}, r"d\[0\] is not a variable"),
        ({"theta_limits": {1: (2, 1)}}, r"theta_limits\[1\].*swap"),
        ({"theta_limits": {1: (0, np.nan)}}, "two numbers"),
        ({"theta_limits": {1: 3}}, "two numbers"),
        ({"theta_limits": [(0, 1)]}, "by pair"),
    ],
)
def test_bad_limits_name_the_cause(limits, cause):
    with pytest.raises(DescriptionError, match=cause):
        Linkage("RCCC", **loops.RCCC, **limits)
