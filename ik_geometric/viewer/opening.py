"""What the view opens on, where the user has not said."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arm import Arm
from ik_geometric.arrays import Floats, as_finite
from ik_geometric.collision.scene import Scene
from ik_geometric.errors import InputError
from ik_geometric.geometry.poses import from_xyz_rpy
from ik_geometric.motion.limits import MotionLimits
from ik_geometric.reach.ball import bounding_ball
from ik_geometric.viewer.controls.joint_sliders import finite_limits
from ik_geometric.viewer.drawing.body import Body
from ik_geometric.viewer.drawing.meshes import corners
from ik_geometric.viewer.page import Page

_FLOOR_THICKNESS, _FLOOR_GAP = 0.02, 0.002  # of the arm's reach


def checked_joints(arm: Arm, joints: ArrayLike) -> Floats:
    q = as_finite(joints, "joints", (len(arm.limits),))
    for name, value, (lower, upper) in zip(arm.joint_names, q, arm.limits, strict=True):
        if not lower - 1e-9 <= value <= upper + 1e-9:
            raise InputError(f"{name} = {value:g} is outside its limits, {lower:g} to {upper:g}")
    return q


def checked_limits(arm: Arm, limits: MotionLimits | None) -> MotionLimits:
    """A caller's `limits`, or else the arm's own."""
    if limits is None:
        return MotionLimits.from_arm(arm)
    if not isinstance(limits, MotionLimits) or limits.joint_names != tuple(arm.joint_names):
        raise InputError("limits must be this arm's, such as MotionLimits.from_arm(arm)")
    return limits


def opening_joints(arm: Arm, size: float, scene: Scene | None) -> Floats:
    """A free, bent posture above the floor with many solutions: zero is singular on most arms."""
    q = _bent_postures(arm, size)
    tips = arm.fk(q)
    agility = np.linalg.svd(arm.jacobian(q), compute_uv=False)[:, -1]
    counts = arm.ik_batch(tips, scene=scene).count if arm.complete else np.ones(len(q))
    free = np.ones(len(q), bool) if scene is None else scene.is_free(q)
    return np.array(q[np.lexsort([agility, counts, tips[:, 2, 3] > 0.15 * size, free])[-1]])


def standing_scene(arm: Arm) -> Scene:
    """The robot on a floor. An arm that mostly reaches below its base is not standing on one."""
    scene = Scene(arm)
    ball = bounding_ball(arm.model)
    reach = float(np.linalg.norm(ball.centre) + ball.radius)
    reach = reach if 0 < reach < 1e3 else 2.0
    q = _bent_postures(arm, reach)
    floored = scene.copy()
    depth = (_FLOOR_GAP + _FLOOR_THICKNESS / 2) * reach
    centre = from_xyz_rpy([0.0, 0.0, -depth], [0.0, 0.0, 0.0])
    floored.add_cylinder("floor", reach, _FLOOR_THICKNESS * reach, centre)
    standing = floored.is_free(q) & (arm.fk(q)[:, 2, 3] > 0)
    return floored if standing.sum() > scene.is_free(q).sum() / 4 else scene


def frame_camera(
    page: Page, body: Body, postures: Floats, scene: Scene | None, target: Floats | None = None
) -> None:
    """On the arm in all `postures` (k, n), the middle of each obstacle in reach, and the target."""
    shown = [body.skeleton(body.link_poses(q))[0].reshape(-1, 3) for q in postures]
    if target is not None:
        shown.append(target[:3, 3])
    items = [] if scene is None else scene.objects.values()
    placed = [item for item in items if not (item.link or item.is_empty)]
    boxes = np.reshape([corners(o) @ o.pose[:3, :3].T + o.pose[:3, 3] for o in placed], (-1, 8, 3))
    middles = boxes.mean(axis=1)
    points = np.vstack([*shown, middles[np.linalg.norm(middles, axis=1) < body.size]])
    extent = float(np.linalg.norm(np.ptp(points, axis=0)))
    centre = (points.min(axis=0) + points.max(axis=0)) / 2
    # The grid would cut its lines out of anything translucent beneath it.
    page.frame(centre, 0.55 * max(extent, body.size), floor=boxes[..., 2].min(initial=0.0))


def _bent_postures(arm: Arm, size: float) -> Floats:
    lower, upper = finite_limits(arm.model, size).T
    margin = 0.15 * (upper - lower)
    swing = np.minimum(1.2, (upper - lower) / 2)
    draws = np.random.default_rng(0).uniform(-1, 1, (64, len(lower)))
    middle = np.clip(0.0, lower, upper)
    return np.asarray(np.clip(middle + swing * draws, lower + margin, upper - margin))
