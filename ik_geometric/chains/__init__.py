"""Deformation spaces: exact coordinates on the shapes of ball-jointed chains and closed loops.

After Li Han and Lee Rudolph, "A Unified Geometric Approach for Inverse Kinematics of a Spatial
Chain with Spherical Joints", and Gerhard Zangerl, "On the Configuration Space of Planar Closed
Kinematic Chains".
"""

from ik_geometric.chains.errors import (
    EmptySpaceError,
    NotClosedError,
    NoUniformLawError,
)
from ik_geometric.chains.fans.links import MAX_LINKS, MAX_POINTS
from ik_geometric.chains.spaces.cone import ConeReach
from ik_geometric.chains.spaces.loops import PlanarLoop, SpatialLoop
from ik_geometric.chains.spaces.open_chains import PlanarChain, SphericalChain
from ik_geometric.chains.spaces.parameters import Parameters, SharedParameters
from ik_geometric.chains.spaces.polytope import Polytope
from ik_geometric.chains.spaces.reach import Reach
from ik_geometric.chains.spaces.shared import SharedLoops
from ik_geometric.chains.spaces.space import Space
from ik_geometric.errors import NoPathError

__all__ = [
    "MAX_LINKS",
    "MAX_POINTS",
    "ConeReach",
    "EmptySpaceError",
    "NoPathError",
    "NoUniformLawError",
    "NotClosedError",
    "Parameters",
    "PlanarChain",
    "PlanarLoop",
    "Polytope",
    "Reach",
    "SharedLoops",
    "SharedParameters",
    "Space",
    "SpatialLoop",
    "SphericalChain",
]
