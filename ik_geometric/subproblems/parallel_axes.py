"""The two subproblems of Kong, Du, Sun and Zhang, for parallel axes anywhere in space.

Each is one formula of `in_frames`, which the closed forms call too. This changes the frame.
"""

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.geometry.angles import about_z, cos_sin, radians_of
from ik_geometric.geometry.frames import frame_of, moved, unmoved, unrotated
from ik_geometric.geometry.poses import with_z_along
from ik_geometric.geometry.vectors import add, sub, vector
from ik_geometric.subproblems.in_frames import spin_between, spin_to_height, two_links
from ik_geometric.subproblems.one_axis import half_chord


def two_parallel_axes(
    w: Floats, r: Floats, p: Floats, q: Floats, sign: float, free: float
) -> tuple[float, float]:
    """E1(t1) E2(t2) p = q, seen along the axes (w[i], r[i]). They may point opposite ways.

    Ei rotates about the unit direction w[i] through the point r[i]. `sign` picks the elbow, and
    `free` is the value, in radians, of an angle for which any will do.
    """
    frame = frame_of(with_z_along(w[0], r[0]))
    sense = np.sign(w[0] @ w[1])
    upper, start, goal = (unmoved(frame, vector(point, 0)) for point in (r[1], p, q))
    lower = sub(start, upper)
    _, t2, _ = two_links(upper, lower, goal, -sense * sign, cos_sin(free), cos_sin(sense * free))
    # Found from t2, this stays right where the axes coincide and there is no triangle.
    t1 = spin_between(add(upper, about_z(t2, lower)), goal, cos_sin(free))
    return float(radians_of(t1)), float(radians_of((t2[0], sense * t2[1])))


def two_spheres_in_plane(
    w: Floats, p: Floats, centres: Floats, radii: Floats, sign: float
) -> Floats:
    """The point at these distances from two centres, in the plane through p that is normal to w.

    The spheres meet in a circle, as the ball joint of the RRSR arm has one about axis 6.
    """
    apart = float(np.linalg.norm(centres[1] - centres[0]))
    axis = (centres[1] - centres[0]) / apart
    along = (radii[0] ** 2 - radii[1] ** 2 + apart**2) / (2 * apart)
    middle = centres[0] + along * axis
    frame = frame_of(with_z_along(axis, middle))
    spoke = half_chord(radii[0] ** 2 - along**2, radii[0] ** 2), 0.0, 0.0
    up = unrotated(frame, vector(w, 0))
    t, _ = spin_to_height(spoke, up, w @ (p - middle), -sign, (1.0, 0.0))
    return np.array(moved(frame, about_z(t, spoke)))
