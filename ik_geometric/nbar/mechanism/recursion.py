"""The parametrisation of Thomas and Torras, and its derivatives, by their recursion.

The rotation equation of `bars.py`, Rx(f_1) Rz(pi/2) ... Rx(f_n) Rz(pi/2) = I, describes a closed
polygon on the sphere. Given its first n - 3 angles, in radians, this finds the last three.

Spherical trigonometry removes two sides of the polygon at a time. With

    k(a, b)    =  sin a sin b
    g(a, b, c) = -sin a cos c + cos a cos b sin c
    h(a, b, c) = -cos a cos c - sin a cos b sin c

the angles that close (a, b, c) are atan2(k(a, b), g(c, b, a)), acos h(a, b, c) and
atan2(k(b, c), g(a, b, c)). Our copy of the paper has cos b in the first terms of g and h, which
does not close the loop. `indicatrix.py` reaches the same results with matrices.
"""

from math import atan2, cos, hypot, pi, sin

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arrays import Floats
from ik_geometric.errors import InputError
from ik_geometric.geometry.angles import wrapped
from ik_geometric.nbar.mechanism.bars import as_row

_COPLANAR = 1e-8  # the sine below which three bars count as lying in one plane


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


def tangent_by_recursion(parameters: ArrayLike) -> Floats:
    """K, (n, n - 3): the derivative of `close_by_recursion`, by the chain rule through its steps.

    It fails where a step has three bars in one plane. `tangent_matrix` has no such steps.
    """
    angles = as_row(parameters, "parameters", least=2)
    identity = np.eye(len(angles))
    rates = identity  # of each angle that is left, by each parameter
    while len(angles) > 3:
        if len(angles) == 4:  # the extra bar of `close_by_recursion`, which is constant
            angles = np.append(angles, 0.0)
            rates = np.vstack([rates, np.zeros(len(identity))])
        first, middle, last = _closing_rates(*angles[-4:-1]) @ rates[-4:-1]
        rates = np.vstack([rates[:-5], rates[-5] - last, middle, rates[-1] - first])
        angles = remove_two_bars(angles)
    if len(identity) % 2:
        return np.vstack([identity, _closing_rates(*angles) @ rates])
    closing = _closing_rates(angles[0] - pi / 2, pi / 2, angles[1] - pi / 2)[:, ::2] @ rates[:2]
    closing[0] -= rates[2:].sum(axis=0)  # what the extra bar has become, if there is one
    return np.vstack([identity, closing])


def _closing_rates(a: float, b: float, c: float) -> Floats:
    """(3, 3): the derivatives of `_close_three` by a, b and c."""
    sine = hypot(_k(a, b), _g(c, b, a))  # of the middle closing angle
    if sine < _COPLANAR:
        raise InputError("the recursion meets three coplanar bars here: use tangent_matrix")

    def of_last(a: float, b: float, c: float) -> Floats:
        """d atan2(k, g) = (g dk - k dg) / (k^2 + g^2)."""
        dk = np.array([0.0, cos(b) * sin(c), sin(b) * cos(c)])
        dg = np.array([_h(a, b, c), -cos(a) * _k(b, c), _k(a, c) + cos(a) * cos(b) * cos(c)])
        return np.asarray((_g(a, b, c) * dk - _k(b, c) * dg) / sine**2)

    dh = np.array([-_g(a, b, c), sin(c) * _k(a, b), -_g(c, b, a)])
    # The first closing angle is the last one of the polygon read backwards.
    return np.array([of_last(c, b, a)[::-1], -dh / sine, of_last(a, b, c)])


def _close_three(a: float, b: float, c: float) -> tuple[float, float, float]:
    """The three angles that follow (a, b, c) around a six-bar indicatrix."""
    sine = hypot(_k(a, b), _g(c, b, a))
    middle = atan2(sine, _h(a, b, c))
    if sine < _COPLANAR:  # the quotients below are 0/0, and only their sum or difference is fixed
        return atan2(-sin(b) * cos(c), -cos(b)), middle, 0.0
    return atan2(_k(a, b), _g(c, b, a)), middle, atan2(_k(b, c), _g(a, b, c))


def _k(a: float, b: float) -> float:
    return sin(a) * sin(b)


def _g(a: float, b: float, c: float) -> float:
    return -sin(a) * cos(c) + cos(a) * cos(b) * sin(c)


def _h(a: float, b: float, c: float) -> float:
    return -cos(a) * cos(c) - sin(a) * cos(b) * sin(c)
