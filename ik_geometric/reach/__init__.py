"""Reachability maps: which orientations the tip can take at each point of a grid."""

from ik_geometric.reach.compute import compute_map
from ik_geometric.reach.grid import Grid
from ik_geometric.reach.map import ReachMap
from ik_geometric.reach.map_file import load_map, save_map
from ik_geometric.reach.plot import plot_slice

__all__ = ["Grid", "ReachMap", "compute_map", "load_map", "plot_slice", "save_map"]
