"""Single loops of revolute, prismatic and cylindrical pairs, as mechanisms of n bars.

After F. Thomas and C. Torras, "Positional Inverse Kinematic Problems in T^n x R^m Solved in
T^2(n+m)". Angles are in radians, and indices start at 0.
"""

from ik_geometric.errors import NoPathError
from ik_geometric.nbar.linkages.linkage import Assemblies, Linkage, LinkagePath
from ik_geometric.nbar.linkages.tracing import Trace
from ik_geometric.nbar.loop_solver import Solutions, indicatrix_search, solve
from ik_geometric.nbar.mechanism.bars import (
    Bars,
    bar_directions,
    bar_frames,
    rotation_residual,
    translation_residual,
)
from ik_geometric.nbar.mechanism.indicatrix import (
    close_rotation,
    flip,
    is_singular,
    random_point,
    shift,
    singular_points,
    symmetric_images,
    tangent_matrix,
    tangent_space,
)
from ik_geometric.nbar.mechanism.mapping import (
    ClosedChain,
    bars_to_loop,
    chain_to_bars,
    loop_to_bars,
)
from ik_geometric.nbar.mechanism.objective import closing_lengths, rotation_error, translation_error
from ik_geometric.nbar.mechanism.recursion import (
    close_by_recursion,
    remove_two_bars,
    tangent_by_recursion,
)
from ik_geometric.nbar.paths.driving import End
from ik_geometric.nbar.search.simplex import simplex_search

__all__ = [
    "Assemblies",
    "Bars",
    "ClosedChain",
    "End",
    "Linkage",
    "LinkagePath",
    "NoPathError",
    "Solutions",
    "Trace",
    "bar_directions",
    "bar_frames",
    "bars_to_loop",
    "chain_to_bars",
    "close_by_recursion",
    "close_rotation",
    "closing_lengths",
    "flip",
    "indicatrix_search",
    "is_singular",
    "loop_to_bars",
    "random_point",
    "remove_two_bars",
    "rotation_error",
    "rotation_residual",
    "shift",
    "simplex_search",
    "singular_points",
    "solve",
    "symmetric_images",
    "tangent_by_recursion",
    "tangent_matrix",
    "tangent_space",
    "translation_error",
    "translation_residual",
]
