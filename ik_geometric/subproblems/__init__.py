"""The subproblems that the closed forms are made of, each one geometric question.

The three of Paden and Kahan, and the two of Kong, Du, Sun and Zhang, "Solution and Application of
Two Inverse Kinematics Subproblems". An axis is a pair (direction, point), and E(t) turns
right-handed about it by t radians. Lengths are in any one unit.
"""

from ik_geometric.subproblems.checked import (
    Angles,
    meeting_axes_to_point,
    one_axis_to_distance,
    one_axis_to_point,
    parallel_axes_to_distances,
    parallel_axes_to_point,
)

__all__ = [
    "Angles",
    "meeting_axes_to_point",
    "one_axis_to_distance",
    "one_axis_to_point",
    "parallel_axes_to_distances",
    "parallel_axes_to_point",
]
