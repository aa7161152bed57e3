"""mink, set up as in its examples: a frame task, a weak posture task, and limits."""

from collections.abc import Callable, Sequence

import mink
import mujoco
import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.workcells.robots import Robot
from ik_geometric import Scene
from ik_geometric.arrays import Floats
from ik_geometric.motion import MotionLimits

_COMPILER = (
    '<mujoco><compiler strippath="false" fusestatic="false" balanceinertia="true"/></mujoco>'
)
_DETECTION = 0.05  # metres, within which a pair becomes a constraint


def _model(urdf: str, scene: Scene | None) -> mujoco.MjModel:
    spec = mujoco.MjSpec.from_string(urdf.replace("</robot>", f"{_COMPILER}</robot>"))
    for item in scene.objects.values() if scene else ():
        if item.shape == "box":
            kind, size = mujoco.mjtGeom.mjGEOM_BOX, np.array(item.size) / 2
        else:
            kind, size = mujoco.mjtGeom.mjGEOM_CYLINDER, [item.size[0], item.size[1] / 2, 0]
        turn = np.roll(Rotation.from_matrix(item.pose[:3, :3].copy()).as_quat(), 1)
        spec.worldbody.add_geom(type=kind, size=size, pos=item.pose[:3, 3], quat=turn)
    return spec.compile()


def _pairs(model: mujoco.MjModel, scene: Scene) -> list[tuple[Sequence[int], Sequence[int]]]:
    """Those that our scene checks."""

    def geoms(link: str) -> list[int]:
        return mink.get_body_geom_ids(model, model.body(link).id)

    moving = [geom for geom in range(model.ngeom) if model.body_weldid[model.geom_bodyid[geom]]]
    return [(moving, geoms("world")), *((geoms(a), geoms(b)) for a, b in scene.coverage.pairs)]


def tracker(
    robot: Robot, urdf: str, limits: MotionLimits, start: Floats, period: float, scene: Scene | None
) -> Callable[[Floats], Floats]:
    """A function from a target to the joints after one tick."""
    model = _model(urdf, scene)
    configuration = mink.Configuration(model, start)
    tool = mink.FrameTask(
        robot.tip, "body", position_cost=1.0, orientation_cost=1.0, lm_damping=1.0
    )
    posture = mink.PostureTask(model, cost=1e-2)
    posture.set_target(start)
    velocities = dict(zip(limits.joint_names, limits.velocity, strict=True))
    bounds = [mink.ConfigurationLimit(model), mink.VelocityLimit(model, velocities)]
    if scene is not None:
        avoidance = mink.CollisionAvoidanceLimit(
            model,
            _pairs(model, scene),
            minimum_distance_from_collisions=scene.margin,
            collision_detection_distance=_DETECTION,
        )
        bounds.append(avoidance)

    def track(pose: Floats) -> Floats:
        tool.set_target(mink.SE3.from_matrix(pose))
        try:
            velocity = mink.solve_ik(configuration, [tool, posture], period, "daqp", limits=bounds)
        except mink.NoSolutionFound:
            return configuration.q
        configuration.integrate_inplace(velocity, period)
        return configuration.q

    return track
