"""Spare joints that complete a short arm to six. Its solutions leave them at zero."""

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.solvers.axes import Axes
from ik_geometric.solvers.closed_forms.prismatic.six_joints import Form

# At right angles to each other, and special for no arm.
_SKEW = np.array([[23.0, -36.0, 24.0], [36.0, 31.0, 12.0], [-24.0, 12.0, 41.0]]) / 49


def square_to(first: Floats, second: Floats) -> Floats:
    """A direction at right angles to both."""
    normal = np.cross(first, second)
    if np.linalg.norm(normal) < 1e-9:
        normal = np.cross(first, _SKEW[np.argmin(np.abs(_SKEW @ first))])
    return np.asarray(normal / np.linalg.norm(normal))


def with_spare(form: Form, index: int, direction: Floats, slides: bool) -> Form:
    """The form with one more joint at `index`, through the point of the joint before it."""
    directions, points = form.axes.directions, form.axes.points
    return form._replace(
        axes=Axes(
            np.insert(directions, index, direction, axis=0),
            np.insert(points, index, points[index - 1], axis=0),
        ),
        slides=[*form.slides[:index], slides, *form.slides[index:]],
        own=[j + (j >= index) for j in form.own],
    )


def with_spare_between(form: Form, first: int, second: int) -> Form:
    """A third turn for two axes. Between them, unlike at an end, it adds no singularity."""
    return with_spare(form, second, square_to(*form.axes.directions[[first, second]]), False)


def with_spare_slides(form: Form) -> Form:
    for direction in _SKEW[: 6 - len(form.slides)]:
        form = with_spare(form, len(form.slides), direction, True)
    return form
