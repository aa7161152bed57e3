"""The residual of a goal that has a tolerance for each axis of the target's frame.

The tip's *offsets* are its translation along those axes and its rotation about them, in metres and
radians. An offset within its bound adds nothing to the residual, and an infinite bound frees it.
"""

import math

from ik_geometric.geometry.axis_error import axis_offsets, offset_rates
from ik_geometric.geometry.frames import Frame
from ik_geometric.geometry.least_squares import Column
from ik_geometric.geometry.vectors import Vector, dot
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula

_AIM = 0.999  # the share of a bound to aim at, so that refinement ends inside it
_ACTIVE = 0.998  # from this share on, a bound constrains the next step
_NARROW = 1e-9  # a smaller bound is aimed at in its middle


@formula
def _correction(offset: float, bound: float) -> float:
    """The change that takes one offset just inside its bound, or zero if it is there."""
    aim = max(_AIM * bound - _NARROW, 0.0)
    return min(max(offset, -aim), aim) - offset


@formula
def _corrections(offsets: Vector, bounds: Vector) -> Vector:
    x, y, z = offsets
    return _correction(x, bounds[0]), _correction(y, bounds[1]), _correction(z, bounds[2])


@formula
def _inside(offsets: Vector, bounds: Vector) -> bool:
    x, y, z = offsets
    return bool(abs(x) <= bounds[0] and abs(y) <= bounds[1] and abs(z) <= bounds[2])


@formula
def _where_active(rates: Vector, offsets: Vector, bounds: Vector) -> Vector:
    return (
        rates[0] * (abs(offsets[0]) >= _ACTIVE * bounds[0] - _NARROW),
        rates[1] * (abs(offsets[1]) >= _ACTIVE * bounds[1] - _NARROW),
        rates[2] * (abs(offsets[2]) >= _ACTIVE * bounds[2] - _NARROW),
    )


@deferred
def way_into_box(tip: Frame, target: Frame, bounds: Column) -> tuple[Column, bool]:
    """The change of the offsets that takes them within their bounds, and whether they are."""
    shift, turn = axis_offsets(tip, target)
    inside = _inside(shift, bounds[0]) and _inside(turn, bounds[1])
    return (_corrections(shift, bounds[0]), _corrections(turn, bounds[1])), inside


@deferred
def against_box(motion: Column, tip: Frame, target: Frame, bounds: Column) -> Column:
    """How fast a motion of the tip changes each offset that is at its bound; zero for the rest."""
    shift, turn = axis_offsets(tip, target)
    linear, angular = offset_rates(motion, (shift, turn), target)
    return _where_active(linear, shift, bounds[0]), _where_active(angular, turn, bounds[1])


@formula
def _bounded_length(offsets: Vector, bounds: Vector) -> float:
    x, y, z = offsets
    bounded = x * (bounds[0] < math.inf), y * (bounds[1] < math.inf), z * (bounds[2] < math.inf)
    return math.sqrt(dot(bounded, bounded))


@deferred
def miss_in_box(tip: Frame, target: Frame, bounds: Column) -> tuple[float, float]:
    """The metres and radians from the target, counting the axes that are not free."""
    shift, turn = axis_offsets(tip, target)
    return _bounded_length(shift, bounds[0]), _bounded_length(turn, bounds[1])
