"""Which parts of a mesh are closed, and mending those that were meant to be.

A surface is closed if every edge is run through as often in one direction as in the other. The
edges that are left over are its *rim*.
"""

from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import Bools, Floats, Ints
from ik_geometric.description.meshes import Mesh

_SMALL_HOLES = 0.05  # of a part's area: a cup's mouth is more, and a few lost faces are less
_SAME_VERTEX = 1e-7  # of the mesh's size: files repeat vertices, and not always to the last digit


class _Topology(NamedTuple):
    parts: Ints  # for each face, its connected part
    rim: Ints  # (k, 2) vertices
    rim_parts: Ints


def welded(vertices: Floats) -> Ints:
    """For each vertex, the one that stands for all those at its place."""
    grid = np.round(vertices / (_SAME_VERTEX * np.ptp(vertices, axis=0).max() + 1e-300))
    order = np.lexsort(grid.T)
    is_first = np.append(True, np.diff(grid[order], axis=0).any(axis=1))
    standing_for = np.empty(len(grid), np.int64)
    standing_for[order] = order[is_first][np.cumsum(is_first) - 1]
    return standing_for


def _directed_edges(mesh: Mesh) -> tuple[Ints, Ints]:
    """Their tails and their heads. Edge e belongs to face e // 3."""
    faces = welded(mesh.vertices)[mesh.faces]
    return faces.ravel(), faces[:, [1, 2, 0]].ravel()


def _components(count: int, tails: Ints, heads: Ints) -> Ints:
    """For each of a graph's `count` nodes, its connected component."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    graph = coo_matrix((np.ones(len(tails)), (tails, heads)), shape=(count, count))
    return np.asarray(connected_components(graph, directed=False)[1], np.int64)


def _topology(mesh: Mesh) -> _Topology:
    from scipy.sparse import coo_matrix

    count = len(mesh.vertices)
    tails, heads = _directed_edges(mesh)
    runs = coo_matrix((np.ones(len(tails), int), (tails, heads)), shape=(count, count)).tocsr()
    excess = (runs - runs.T).tocoo()
    rim = np.repeat(np.column_stack([excess.row, excess.col]), excess.data.clip(0), axis=0)
    parts = _components(count, tails, heads)
    return _Topology(parts[tails[::3]], rim.astype(np.int64), parts[rim[:, 0]])


def _areas(vertices: Floats, faces: Ints) -> Floats:
    a, b, c = vertices[faces].swapaxes(0, 1)
    return np.asarray(np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2)


def _with_faces_turned(mesh: Mesh, turned: Bools) -> Mesh:
    return Mesh(mesh.vertices, np.where(turned[:, None], mesh.faces[:, ::-1], mesh.faces))


def connected_parts(mesh: Mesh) -> tuple[Ints, Bools]:
    """Each face's part, and whether that is closed."""
    topology = _topology(mesh)
    return topology.parts, ~np.isin(topology.parts, topology.rim_parts)


def with_faces_agreeing(mesh: Mesh) -> Mesh:
    """With any face turned over that is wound against most of its surface, by area.

    Two faces agree if they run through their common edge in opposite directions. A graph has a
    node for each face as it is, and one for it turned over, and joins the nodes that agree. Each
    surface then makes two components, one for either side.
    """
    count = len(mesh.faces)
    tails, heads = _directed_edges(mesh)
    keys = np.minimum(tails, heads) * len(mesh.vertices) + np.maximum(tails, heads)
    order = np.argsort(keys, kind="stable")
    _, starts, uses = np.unique(keys[order], return_index=True, return_counts=True)
    first = order[starts[uses == 2]]
    second = order[starts[uses == 2] + 1]
    disagree = (tails[first] == tails[second]) & (tails[first] != heads[first])
    if not disagree.any():
        return mesh
    nodes = np.concatenate([first // 3, first // 3 + count])
    agreeing = np.concatenate([second // 3 + count * disagree, second // 3 + count * ~disagree])
    as_it_is, turned = _components(2 * count, nodes, agreeing).reshape(2, count)
    votes = np.bincount(as_it_is, _areas(*mesh), 2 * count)
    is_tied = votes[turned] == votes[as_it_is]
    outvoted = np.where(is_tied, turned < as_it_is, votes[turned] > votes[as_it_is])
    return _with_faces_turned(mesh, outvoted)


def with_holes_capped(mesh: Mesh) -> Mesh:
    """With a fan over each hole of a part whose holes are small, as in a carelessly saved solid."""
    parts, rim, rim_parts = _topology(mesh)
    if not len(rim):
        return mesh
    count = len(mesh.vertices)
    holes = np.unique(_components(count, rim[:, 0], rim[:, 1])[rim[:, 0]], return_inverse=True)[1]
    sums = [np.bincount(holes, column) for column in mesh.vertices[rim[:, 0]].T]
    vertices = np.vstack([mesh.vertices, (sums / np.bincount(holes)).T])
    caps = np.column_stack([rim[:, ::-1], count + holes])
    cap_areas = np.bincount(rim_parts, _areas(vertices, caps), count)
    part_areas = np.bincount(parts, _areas(*mesh), count)
    has_small_holes = cap_areas < _SMALL_HOLES * part_areas
    return Mesh(vertices, np.vstack([mesh.faces, caps[has_small_holes[rim_parts]]]))


def facing_outwards(mesh: Mesh) -> Mesh:
    """With each closed part turned that is inside out.

    A part that faces the other way from a larger one around it is the wall of a cavity, such as
    the inside of an enclosure, and is turned only along with that one.
    """
    parts, closed = connected_parts(mesh)
    parts = np.unique(parts, return_inverse=True)[1]
    corners = mesh.vertices[mesh.faces] - mesh.vertices.mean(axis=0)
    volumes = np.bincount(parts, closed * np.linalg.det(corners))
    if not (volumes < 0).any():
        return mesh
    lows = np.full((len(volumes), 3), np.inf)
    highs = -lows
    np.minimum.at(lows, parts, corners.min(axis=1))
    np.maximum.at(highs, parts, corners.max(axis=1))
    turned = np.zeros(len(volumes), bool)
    for part in range(len(volumes)):
        is_around = (lows <= lows[part]).all(axis=1) & (highs >= highs[part]).all(axis=1)
        outermost = np.abs(volumes * is_around).argmax()
        turned[part] = is_around[outermost] and volumes[outermost] < 0
    return _with_faces_turned(mesh, turned[parts])
