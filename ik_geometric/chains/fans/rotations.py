"""Rotations between a fan's own frame and the caller's. A frame's rows are its axes."""

import numpy as np

from ik_geometric.arrays import Floats


def lifted(points: Floats) -> Floats:
    """Points of the plane as points of space. All the geometry is done in space."""
    if points.shape[-1] == 3:
        return points
    return np.concatenate([points, np.zeros((*points.shape[:-1], 1))], axis=-1)


def norms(vectors: Floats) -> Floats:
    return np.asarray(np.sqrt(np.einsum("...i,...i->...", vectors, vectors)))


def frame_along(axis: Floats, toward: Floats | None = None) -> Floats:
    """A frame with x along `axis`, and y as near `toward` as can be.

    Without `toward`, an axis in the xy plane keeps z as it is. A zero axis stands for +x.
    """
    size = np.linalg.norm(axis)
    x = axis / size if size > 1e-150 else np.array([1.0, 0.0, 0.0])
    y = np.array([-x[1], x[0], 0.0] if abs(x[2]) < 0.9 else [0.0, -x[2], x[1]])
    if toward is not None:
        across = toward - (toward @ x) * x
        if np.linalg.norm(across) > 1e-14 * np.linalg.norm(toward):
            y = across - (across @ x) * x
    y = y / np.linalg.norm(y)
    return np.array([x, y, np.cross(x, y)])


def random_frames(count: int, rng: np.random.Generator, planar: bool) -> Floats:
    """Uniform rotations: a unit quaternion of normal deviates, or one about z."""
    from scipy.spatial.transform import Rotation

    wxyz = rng.standard_normal((count, 4))
    if planar:
        wxyz[:, 1:3] = 0.0
    return np.asarray(Rotation.from_quat(np.roll(wxyz, -1, axis=1)).inv().as_matrix())


def frames_between(first: Floats, last: Floats, progress: Floats, planar: bool) -> Floats:
    """Frames along the shortest steady turn from `first` to `last`."""
    from scipy.spatial.transform import Rotation

    turn = Rotation.from_matrix(last @ first.T).as_rotvec()
    if planar:
        turn[:2] = 0.0
    return np.asarray(Rotation.from_rotvec(progress[:, None] * turn).as_matrix() @ first)


def aligned(points: Floats, guide: Floats, dimension: int) -> Floats:
    """The points after the rigid motion that brings them nearest the guide (Kabsch)."""
    centred = (points - points.mean(axis=0))[:, :dimension]
    centre = guide.mean(axis=0)
    left, _, right = np.linalg.svd(centred.T @ (guide - centre)[:, :dimension])
    left[:, -1] *= np.sign(np.linalg.det(left @ right))
    return np.asarray(lifted(centred @ (left @ right)) + centre)
