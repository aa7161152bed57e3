"""The paper's own parametrisation: spherical trigonometry removes two sides of the polygon at a
time. It reaches the same point as `close_rotation` with no matrices."""

from math import atan2, cos, hypot, pi, sin

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Floats
from ik_geometric.geometry.angles import wrapped
from ik_geometric.nbar.mechanism.bars import as_row


def remove_two_bars(angles: ArrayLike) -> Floats:
    """Replace the last five angles by three that give the same rotation."""
    *kept, v, a, b, c, w = as_row(angles, "angles", least=5)
    first, middle, last = _close_three(a, b, c)
    return np.array([*kept, v - last, middle, w - first])


def close_by_recursion(parameters: ArrayLike) -> Floats:
    """(n,): the point on branch +1 of the indicatrix whose first n - 3 angles are `parameters`."""
    parameters = reduced = as_row(parameters, "parameters", least=2)
    while len(reduced) > 4:
        reduced = remove_two_bars(reduced)
    if len(reduced) == 3:
        return np.concatenate([parameters, _close_three(*reduced)])
    # An even count is made odd by one more bar, which merges with the first closing bar.
    v, m, extra = remove_two_bars([*reduced, 0.0]) if len(reduced) == 4 else (*reduced, 0.0)
    first, middle, last = _close_three(v - pi / 2, pi / 2, m - pi / 2)
    return np.concatenate([parameters, wrapped(np.array([first - extra, middle, last]))])


def _close_three(a: float, b: float, c: float) -> tuple[float, float, float]:
    """The three angles that follow (a, b, c) around a six-bar indicatrix."""
    sine = hypot(_k(a, b), _g(c, b, a))
    middle = atan2(sine, _h(a, b, c))
    if sine < 1e-8:  # the quotients below are 0/0, and only their sum or difference is fixed
        return atan2(-sin(b) * cos(c), -cos(b)), middle, 0.0
    return atan2(_k(a, b), _g(c, b, a)), middle, atan2(_k(b, c), _g(a, b, c))


def _k(a: float, b: float) -> float:
    return sin(a) * sin(b)


def _g(a: float, b: float, c: float) -> float:
    return -sin(a) * cos(c) + cos(a) * cos(b) * sin(c)


def _h(a: float, b: float, c: float) -> float:
    return -cos(a) * cos(c) - sin(a) * cos(b) * sin(c)
