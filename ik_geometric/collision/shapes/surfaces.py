"""Which parts of a mesh are closed, and closing those that nearly are."""

import numpy as np

from ik_geometric.arrays import Bools, Floats, Ints
from ik_geometric.description.meshes import Mesh

_SMALL_HOLES = 0.05  # of a part's area


def _edges(vertices: Floats, faces: Ints) -> tuple[Ints, Ints, Ints]:
    """Each face's connected part; the *rim*, or edges with no opposite; and their parts."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    # Files repeat a vertex for each of its faces, and not always to the last digit.
    grid = np.round(vertices / (1e-7 * np.ptp(vertices, axis=0).max() + 1e-300))
    order = np.lexsort(grid.T)
    is_first = np.append(True, np.diff(grid[order], axis=0).any(axis=1))
    merged = np.empty(len(grid), np.int64)
    merged[order] = order[is_first][np.cumsum(is_first) - 1]
    tails, heads = merged[faces].ravel(), merged[faces[:, [1, 2, 0]]].ravel()
    edges = coo_matrix((np.ones(len(tails), int), (tails, heads)), shape=(len(grid),) * 2).tocsr()
    labels, excess = connected_components(edges, directed=False)[1], (edges - edges.T).tocoo()
    rim = np.repeat(np.column_stack([excess.row, excess.col]), excess.data.clip(0), axis=0)
    return labels[tails[::3]].astype(np.int64), rim.astype(np.int64), labels[rim[:, 0]]


def connected_parts(vertices: Floats, faces: Ints) -> tuple[Ints, Bools]:
    """Each face's part, and whether that is closed."""
    parts, _, open_parts = _edges(vertices, faces)
    return parts, ~np.isin(parts, open_parts)


def with_holes_capped(mesh: Mesh) -> Mesh:
    """A fan over each hole of a part whose holes are small, as in a carelessly saved solid."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    parts, rim, rim_parts = _edges(*mesh)
    if not len(rim):
        return mesh
    count = len(mesh.vertices)
    graph = coo_matrix((np.ones(len(rim)), tuple(rim.T)), shape=(count, count))
    holes = np.unique(connected_components(graph)[1][rim[:, 0]], return_inverse=True)[1]
    sums = [np.bincount(holes, column) for column in mesh.vertices[rim[:, 0]].T]
    vertices = np.vstack([mesh.vertices, (sums / np.bincount(holes)).T])
    caps = np.column_stack([rim[:, ::-1], count + holes])

    def areas(faces: Ints, of: Ints) -> Floats:
        a, b, c = vertices[faces].swapaxes(0, 1)
        return np.asarray(np.bincount(of, np.linalg.norm(np.cross(b - a, c - a), axis=1), count))

    small = areas(caps, rim_parts) < _SMALL_HOLES * areas(mesh.faces, parts)
    return Mesh(vertices, np.vstack([mesh.faces, caps[small[rim_parts]]]))
