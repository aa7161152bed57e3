"""Linear guesses at the gaps to what is near, which lead to steps that are likely to be certified.

A *plane* is the clearance of one pair of closest points, linearised at one posture:

    clearance(q) = clearance + gradient . (q - posture)

A flat face on a table has no single closest point, and with one plane it would rock from edge to
edge. So planes are kept for as long as the arm stays near their postures.
"""

from dataclasses import dataclass

import numpy as np

from ik_geometric.arrays import FloatRows, Floats, Ints
from ik_geometric.collision.checking import NearPairs, Probe, World, find_near_pairs
from ik_geometric.motion.servo.commands import MOST_PLANES, Core
from ik_geometric.motion.servo.joints import braking_ticks
from ik_geometric.simd.deferred import deferred
from ik_geometric.simd.jit import formula
from ik_geometric.simd.records import Record

# Metres, beyond the scene's margin. Nearer than this a slide would take ever more work to certify.
STANDOFF = 1e-3
_PUSHED_OUT_TO = 0.6 * STANDOFF
_NEAR = 3 * STANDOFF  # at rest
_NEAR_TICKS = 0.5  # and as far again as the arm's far end goes in so many
_SLACK = 0.25  # the share by which a clearance may be too large

_FRESH = 0.01  # radians: this near its posture, a plane is right to a twentieth of the standoff
_SEARCH_AGAIN = 0.003  # radians from the posture of the last search
_SAME_GRADIENT = 0.01  # metres a radian, summed over the joints
_LEAST_GRADIENT = 1e-4  # a gap that changes less is not the joints' to keep
_LEAST_HORIZON = 3.0  # ticks, over which a gap is closed or opened


@dataclass(frozen=True, eq=False)
class Planes(Record):
    found: NearPairs  # by the last search
    searched: Floats  # where the stop ended at that time
    count: Ints  # one number
    firsts: Ints  # the two parts
    seconds: Ints
    clearances: Floats
    gradients: FloatRows
    postures: FloatRows

    @classmethod
    def of(cls, joints: int) -> "Planes":
        return cls(
            found=NearPairs.empty(MOST_PLANES // 2, joints, _SLACK),
            searched=np.full(joints, np.inf),
            count=np.zeros(1, np.int64),
            firsts=np.zeros(MOST_PLANES, np.int64),
            seconds=np.zeros(MOST_PLANES, np.int64),
            clearances=np.zeros(MOST_PLANES),
            gradients=np.zeros((MOST_PLANES, joints)),
            postures=np.zeros((MOST_PLANES, joints)),
        )


@formula
def _are_within(a: Floats, b: Floats, radians: float) -> bool:
    within = True
    for j in range(len(a)):
        within &= abs(a[j] - b[j]) < radians
    return within


@formula
def _is_fresh(planes: Planes, k: int, q: Floats) -> bool:
    return _are_within(planes.postures[k], q, _FRESH)


@formula
def distrust(planes: Planes) -> None:
    """Have the next tick search again, since a step that kept the planes was not certified."""
    planes.searched[0] = np.inf


@formula
def _drop_stale(planes: Planes, position: Floats, rest: Floats) -> None:
    kept = 0
    for k in range(planes.count[0]):
        if _is_fresh(planes, k, position) or _is_fresh(planes, k, rest):
            planes.firsts[kept] = planes.firsts[k]
            planes.seconds[kept] = planes.seconds[k]
            planes.clearances[kept] = planes.clearances[k]
            for j in range(len(position)):
                planes.gradients[kept, j] = planes.gradients[k, j]
                planes.postures[kept, j] = planes.postures[k, j]
            kept += 1
    planes.count[0] = kept


@formula
def _slot_for(planes: Planes, new: int, q: Floats) -> int:
    """That of a plane which is much like this found one; or a free one; or the clearest's."""
    found = planes.found
    clearest = 0
    for k in range(planes.count[0]):
        difference = 0.0
        for j in range(len(q)):
            difference += abs(planes.gradients[k, j] - found.gradients[new, j])
        same_pair = (
            planes.firsts[k] == found.firsts[new] and planes.seconds[k] == found.seconds[new]
        )
        if same_pair and difference < _SAME_GRADIENT and _is_fresh(planes, k, q):
            return k
        if planes.clearances[k] > planes.clearances[clearest]:
            clearest = k
    if planes.count[0] == MOST_PLANES:
        return clearest
    planes.count[0] += 1
    return int(planes.count[0] - 1)


@deferred
def _add_planes(core: Core, world: World, probe: Probe, planes: Planes, q: Floats) -> None:
    """For each pair that is near at the posture q."""
    chain = core.tool.chain
    found = planes.found
    speed = 0.0
    for j in range(len(q)):
        speed = max(speed, abs(core.state.velocity[j]) / chain.units[j])
    within = _NEAR + _NEAR_TICKS * speed * chain.size
    for new in range(find_near_pairs(world, probe, q, within, within, 2 * speed + _FRESH, found)):
        steepness = 0.0
        for j in range(len(q)):
            steepness += abs(found.gradients[new, j])
        if steepness < _LEAST_GRADIENT:
            continue
        k = _slot_for(planes, new, q)
        planes.firsts[k] = found.firsts[new]
        planes.seconds[k] = found.seconds[new]
        planes.clearances[k] = found.clearances[new]
        for j in range(len(q)):
            planes.gradients[k, j] = found.gradients[new, j]
            planes.postures[k, j] = q[j]


@deferred
def bound_by_planes(core: Core, world: World, probe: Probe, planes: Planes, rest: Floats) -> float:
    """Renew the planes, and give each a row of the program. Returns the least clearance.

    It is the end of the stop, `rest`, that meets an obstacle first, and the arm that passes one.
    Each gap must keep the standoff for as long as a stop takes, at the new velocity u:

        clearance(position + horizon u) >= standoff
    """
    position = core.state.position
    joints = len(position)
    ticks = braking_ticks(core.limits, core.state)
    _drop_stale(planes, position, rest)
    if not _are_within(planes.searched, rest, _SEARCH_AGAIN):
        for j in range(joints):
            planes.searched[j] = rest[j]
        _add_planes(core, world, probe, planes, rest)
    if not _are_within(position, rest, _FRESH):
        _add_planes(core, world, probe, planes, position)

    horizon = max(ticks + 1.0, _LEAST_HORIZON)
    least = np.inf
    for k in range(planes.count[0]):
        row = 2 * joints + k
        clearance = planes.clearances[k]
        for j in range(joints):
            clearance += planes.gradients[k, j] * (position[j] - planes.postures[k, j])
            core.program.normals[row, j] = planes.gradients[k, j]
        # Far from its posture a plane may be wrong, so it pushes only if it was near there too.
        opening = max(_PUSHED_OUT_TO - max(clearance, planes.clearances[k]), 0.0)
        core.program.floors[row] = min(STANDOFF - clearance, opening) / horizon
        least = min(least, planes.clearances[k])
    return least
