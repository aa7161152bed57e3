"""Bézier segments in joint space, as the checks take them: `controls[point, segment, joint]`."""

from typing import Annotated

from ik_geometric.arrays import Floats
from ik_geometric.simd.jit import formula
from ik_geometric.simd.lanes import Lanes, put, splat

Controls = Annotated[Floats, 3]


@formula
def put_postures(postures: Floats, controls: Controls, segment: int, u: Lanes) -> None:
    """Write the segment's posture for each lane's u, which runs from 0 to 1.

    q(u) = sum of C(d, i) u^i (1 - u)^(d - i) P_i, by Horner's rule in 1 - u.
    """
    degree = len(controls) - 1
    for j in range(controls.shape[2]):
        value = splat(controls[0, segment, j])
        weight = splat(1.0)
        for i in range(1, degree + 1):
            weight = weight * u * ((degree - i + 1) / i)
            value = value * (1.0 - u) + weight * controls[i, segment, j]
        put(postures, j, value)
