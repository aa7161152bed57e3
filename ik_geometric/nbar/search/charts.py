"""One damped Gauss-Newton step on the indicatrix, for eight points side by side.

Of the k free angles, three close the rotation in closed form, and the other k - 3 are the
parameters of a *chart*. A chart fails where those three axes lie in a plane, so at every step each
point takes the three that span the most volume. The free lengths enter linearly, and least squares
removes them. The gap that is left is the paper's translational error, as a vector.

The paper (Thomas and Torras) has no derivatives in its search, so this step is ours. Throughout,
`joints` lists the revolute joints, `q` holds every joint's value, and `jacobian` the chain's
Jacobian at q. The entries of the last two are lanes.
"""

from ik_geometric.arrays import Floats, Ints
from ik_geometric.geometry.angles import radians_of
from ik_geometric.geometry.frames import Frame, rotated, spread, unrotated
from ik_geometric.geometry.least_squares import column, put_column
from ik_geometric.geometry.pose_error import POSE, squared_gaps
from ik_geometric.geometry.vectors import Vector, along, cross, dot, scale, sub
from ik_geometric.kinematics.chain import Chain, tip_and_jacobian
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import Lanes, Mask, get, larger, put, splat, sqrt, where
from ik_geometric.subproblems.meeting_axes import three_meeting_axes

Chart = tuple[Lanes, Lanes, Lanes]  # the joints that close the rotation, in their order
Matrix = tuple[Vector, Vector, Vector]

_LONGEST_STEP = 1.2  # radians
_LEAST_DAMPING = 1e-11  # of a squared singular value
_DAMPING_PER_GAP = 0.09  # more of it, for each squared size of the arm that the loop is open
_LINEAR = 0  # the parts of a Jacobian's column
_ANGULAR = 1


@formula
def _chosen(mask: Mask, a: Vector, b: Vector) -> Vector:
    return where(mask, a[0], b[0]), where(mask, a[1], b[1]), where(mask, a[2], b[2])


@formula
def best_chart(joints: Ints, jacobian: Floats) -> Chart:
    """In each lane, the three revolute joints whose axes span the most volume."""
    zero = splat(0.0)
    most = zero - 1.0
    chart = (zero, zero, zero)
    for a in range(len(joints) - 2):
        for b in range(a + 1, len(joints) - 1):
            normal = cross(
                column(jacobian, joints[a], zero)[_ANGULAR],
                column(jacobian, joints[b], zero)[_ANGULAR],
            )
            for c in range(b + 1, len(joints)):
                volume = abs(dot(normal, column(jacobian, joints[c], zero)[_ANGULAR]))
                three = float(joints[a]), float(joints[b]), float(joints[c])
                chart = _chosen(volume > most, three, chart)
                most = larger(volume, most)
    return chart


@formula
def _closing(joints: Ints, chart: Chart, jacobian: Floats, part: int) -> Matrix:
    """The _LINEAR or _ANGULAR velocities of the tip from the chart's three joints."""
    zero = splat(0.0)
    a = b = c = zero, zero, zero
    for i in range(len(joints)):
        own = column(jacobian, joints[i], zero)[part]
        j = float(joints[i])
        a = _chosen(chart[0] == j, own, a)
        b = _chosen(chart[1] == j, own, b)
        c = _chosen(chart[2] == j, own, c)
    return a, b, c


@formula
def _move_closing(joints: Ints, chart: Chart, changes: Vector, q: Floats) -> None:
    """Add the three changes to the chart's three joints."""
    for i in range(len(joints)):
        change = splat(0.0)
        j = float(joints[i])
        change = where(chart[0] == j, changes[0], where(chart[1] == j, changes[1], change))
        put(q, joints[i], get(q, joints[i], change) + where(chart[2] == j, changes[2], change))


@formula
def close_rotation(chain: Chain, joints: Ints, target: Frame, q: Floats, jacobian: Floats) -> Chart:
    """Bring q back onto the indicatrix, on the branch of its best chart that it is nearest."""
    zero = splat(0.0)
    tip = tip_and_jacobian(chain, q, jacobian, zero)
    chart = best_chart(joints, jacobian)
    a, b, c = _closing(joints, chart, jacobian, _ANGULAR)
    branch = where(dot(cross(a, b), c) < 0.0, -1.0, 1.0)
    last = rotated(target, unrotated(tip, c))
    across = rotated(target, unrotated(tip, cross(c, b)))
    t1, t2, t3, _ = three_meeting_axes((a, b, c), last, across, branch, (1.0, 0.0))
    _move_closing(joints, chart, (radians_of(t1), radians_of(t2), radians_of(t3)), q)
    return chart


@formula
def _with_outer(m: Matrix, a: Vector) -> Matrix:
    """m + a a^T."""
    return along(m[0], a[0], a), along(m[1], a[1], a), along(m[2], a[2], a)


@formula
def _diagonal(entry: Lanes) -> Matrix:
    zero = splat(0.0)
    return (entry, zero, zero), (zero, entry, zero), (zero, zero, entry)


@formula
def _solved(m: Matrix, e: Vector) -> Vector:
    """m y = e for a positive definite m. With m = J J^T, least squares gives J^T y.

    By the factors L D L^T, where L has a, b and c below its diagonal.
    """
    first = 1.0 / m[0][0]
    a = m[0][1] * first
    b = m[0][2] * first
    second = 1.0 / (m[1][1] - a * m[0][1])
    coupling = m[1][2] - a * m[0][2]
    c = coupling * second
    rest = e[1] - a * e[0]
    z = (e[2] - b * e[0] - c * rest) / (m[2][2] - b * m[0][2] - c * coupling)
    y = rest * second - c * z
    return e[0] * first - a * y - b * z, y, z


@formula
def remove_lengths(chain: Chain, gap: Vector, q: Floats, jacobian: Floats) -> Vector:
    """Give the free lengths their best values, and return the gap that is left.

    The Jacobian follows: a longer bar is a longer lever for the joints before it.
    """
    zero = splat(0.0)
    gram = _diagonal(splat(_LEAST_DAMPING))
    for j in range(len(chain.low)):
        if chain.prismatic[j]:
            gram = _with_outer(gram, column(jacobian, j, zero)[_LINEAR])
    y = _solved(gram, gap)
    shift = spread((0.0, 0.0, 0.0), zero)
    for j in range(len(chain.low) - 1, -1, -1):
        linear, angular = column(jacobian, j, zero)
        if chain.prismatic[j]:
            put(q, j, get(q, j, zero) + dot(linear, y))
            shift = along(shift, dot(linear, y), linear)
        else:
            put_column(jacobian, j, (along(linear, 1.0, cross(angular, shift)), angular))
    return sub(gap, shift)


@formula
def step_along_tangents(
    chain: Chain, joints: Ints, chart: Chart, gap: Vector, q: Floats, jacobian: Floats
) -> Lanes:
    """Move q along the indicatrix to close the gap. Returns the longest change of a parameter.

    The paper's tangent matrix K says how the three closing angles follow parameter j: they undo
    its rotation w_j. So the gap's derivative is the tip's velocity from j, less that from them.
    """
    zero = splat(0.0)
    gap = scale(1.0 / chain.size, gap)
    # Damping that fades with the gap keeps a point in the curved valley beside a singularity.
    gram = _diagonal(_LEAST_DAMPING + _DAMPING_PER_GAP * dot(gap, gap))
    a, b, c = _closing(joints, chart, jacobian, _ANGULAR)
    va, vb, vc = _closing(joints, chart, jacobian, _LINEAR)
    inverse = 1.0 / dot(cross(a, b), c)
    dual = scale(inverse, cross(b, c)), scale(inverse, cross(c, a)), scale(inverse, cross(a, b))
    for j in range(len(chain.low)):
        linear, w = column(jacobian, j, zero)
        closing = (chart[0] == float(j)) | (chart[1] == float(j)) | (chart[2] == float(j))
        k = -dot(dual[0], w), -dot(dual[1], w), -dot(dual[2], w)
        slope = along(along(along(linear, k[0], va), k[1], vb), k[2], vc)
        slope = scale(where(closing, 0.0, chain.units[j] / chain.size), slope)
        put_column(jacobian, j, (slope, k))  # kept for the loops below; the Jacobian is spent
        gram = _with_outer(gram, slope)
    y = _solved(gram, gap)
    longest = zero
    for i in range(len(joints)):
        longest = larger(longest, abs(dot(column(jacobian, joints[i], zero)[0], y)))
    y = scale(_LONGEST_STEP / larger(longest, _LONGEST_STEP), y)
    following = zero, zero, zero
    for j in range(len(chain.low)):
        slope, k = column(jacobian, j, zero)
        put(q, j, get(q, j, zero) + chain.units[j] * dot(slope, y))
        following = along(following, dot(slope, y), k)
    _move_closing(joints, chart, following, q)
    return longest


@formula
def gauss_newton_step(
    chain: Chain, joints: Ints, target: Frame, q: Floats, jacobian: Floats
) -> tuple[Lanes, Lanes]:
    """Returns the error before the step, in arm sizes and radians, and the step's length."""
    chart = close_rotation(chain, joints, target, q, jacobian)
    tip = tip_and_jacobian(chain, q, jacobian, splat(0.0))
    gap = remove_lengths(chain, sub(target[3], tip[3]), q, jacobian)
    error = sqrt(dot(gap, gap) / chain.size**2 + squared_gaps(tip, target, POSE)[1])
    return error, step_along_tangents(chain, joints, chart, gap, q, jacobian)
