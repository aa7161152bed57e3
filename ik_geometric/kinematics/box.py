"""A goal with a bound on each axis of the target's frame. Within its bound an axis does not count.

A residual aims just inside the bound, so that refinement ends within it.
"""

import math

from ik_geometric.geometry.axis_error import axis_offsets, offset_rates
from ik_geometric.geometry.frames import Frame
from ik_geometric.geometry.least_squares import Column
from ik_geometric.geometry.vectors import Vector, dot
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula

_AIM, _PRESSED = 0.999, 0.998  # shares of a bound
_NARROW = 1e-9  # a bound below this is aimed at in its middle


@formula
def _back(offset: float, bound: float) -> float:
    return -math.copysign(max(abs(offset) - max(_AIM * bound - _NARROW, 0.0), 0.0), offset)


@formula
def _way_back(offsets: Vector, bounds: Vector) -> Vector:
    (x, y, z), (a, b, c) = offsets, bounds
    return _back(x, a), _back(y, b), _back(z, c)


@formula
def _inside(offsets: Vector, bounds: Vector) -> bool:
    (x, y, z), (a, b, c) = offsets, bounds
    return bool(abs(x) <= a and abs(y) <= b and abs(z) <= c)


@formula
def _where_pressed(values: Vector, offsets: Vector, bounds: Vector) -> Vector:
    return (
        values[0] * (abs(offsets[0]) >= _PRESSED * bounds[0] - _NARROW),
        values[1] * (abs(offsets[1]) >= _PRESSED * bounds[1] - _NARROW),
        values[2] * (abs(offsets[2]) >= _PRESSED * bounds[2] - _NARROW),
    )


@deferred
def way_into_box(tip: Frame, target: Frame, bounds: Column) -> tuple[Column, bool]:
    """The change of the offsets that takes them within their bounds, and whether they are."""
    shift, turn = axis_offsets(tip, target)
    inside = _inside(shift, bounds[0]) and _inside(turn, bounds[1])
    return (_way_back(shift, bounds[0]), _way_back(turn, bounds[1])), inside


@deferred
def against_box(motion: Column, tip: Frame, target: Frame, bounds: Column) -> Column:
    """A motion of the tip, as the rates of those offsets that press on their bounds."""
    shift, turn = offsets = axis_offsets(tip, target)
    linear, angular = offset_rates(motion, offsets, target)
    return _where_pressed(linear, shift, bounds[0]), _where_pressed(angular, turn, bounds[1])


@formula
def _bounded_length(offsets: Vector, bounds: Vector) -> float:
    (x, y, z), (a, b, c) = offsets, bounds
    counted = x * (a < math.inf), y * (b < math.inf), z * (c < math.inf)
    return math.sqrt(dot(counted, counted))


@deferred
def miss_in_box(tip: Frame, target: Frame, bounds: Column) -> tuple[float, float]:
    """The metres and radians that are left on the axes that are not free."""
    shift, turn = axis_offsets(tip, target)
    return _bounded_length(shift, bounds[0]), _bounded_length(turn, bounds[1])
